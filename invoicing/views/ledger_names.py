"""What the general ledger calls each account."""

from common.pages.actions import EditPage
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from invoicing.models import LedgerName


class LedgerNameList(ListPage):
    model = LedgerName
    columns = ("code", "name")
    intro = "Journal exports use these names. Make them match your chart of accounts."


class LedgerNameDetail(DetailPage):
    model = LedgerName
    fields = ("name",)


class LedgerNameEdit(EditPage):
    model = LedgerName
    fields = ("name",)
