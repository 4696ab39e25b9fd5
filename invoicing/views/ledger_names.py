"""What the general ledger calls each account."""

from collections.abc import Iterable

from django.forms import BaseForm

from common.money import count
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.sheets import Link
from invoicing.models import LedgerMapping, LedgerName
from invoicing.services.closing import adopt_part32


class LedgerNameList(ListPage):
    model = LedgerName
    columns = ("code", "name")
    intro = "Journal exports use these names. Make them match your chart of accounts."

    def buttons(self) -> Iterable[Link]:
        yield link("Map by element and jurisdiction", "ledgermapping_list")


class LedgerNameDetail(DetailPage):
    model = LedgerName
    fields = ("name",)


class LedgerNameEdit(EditPage):
    model = LedgerName
    fields = ("name",)


class MappingList(ListPage):
    model = LedgerMapping
    columns = ("name", "chart", "code", "element", "jurisdiction", "market")
    export_labels = {"code": "Account"}
    filters = ("chart", "code")
    search = ("name", "element")
    intro = (
        "Each amount uses the most specific row that matches it. If none matches, it stays under its "
        "ledger name. An asterisk stands for any ending."
    )

    def buttons(self) -> Iterable[Link]:
        yield link("Use Part 32 in the journal", "ledgermapping_adopt")
        yield from super().buttons()


class MappingDetail(DetailPage):
    model = LedgerMapping
    fields = MappingList.columns


class MappingEdit(EditPage):
    model = LedgerMapping
    fields = (*MappingList.columns[1:], "name")
    intro = "The journal of a closed month keeps the mappings that it was closed with."


class MappingDelete(DeletePage):
    model = LedgerMapping


class MappingAdopt(ActionPage):
    permission = "invoicing.add_ledgermapping"
    title = "Use Part 32 accounts in the journal?"
    intro = "This copies the Part 32 worksheet's mappings, which you can then edit. Closed months do not change."
    submit = "Copy the mappings"

    def perform(self, form: BaseForm) -> str:
        self.done = f"The journal has {count(adopt_part32(), 'new mapping')}."
        return url_for("ledgermapping_list", chart="journal")
