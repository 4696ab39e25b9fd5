"""Who pays for each CIC or OCN."""

from collections.abc import Iterable, Iterator

from django.contrib import messages
from django.db.models import Q
from django.forms import ModelForm

from common import dated
from common.pages.actions import DeletePage
from common.pages.base import link
from common.pages.dated import RowEditPage, affected_sheet, timeline_sheet
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Panel
from customers.models import Account, Payer
from customers.models.company import today
from customers.services.payers import add_payer, invoices_behind, scope_warning

FIELDS = ("account", "code", "ocn", "state", "lata", "office", "starts", "ends")
WHO_WINS = (
    "A payer assigns the calls of a CIC or OCN to a BAN. Where several match a call, the most "
    "specific is used (office, then LATA, then state), and then the one that started last."
)


class PayerList(ListPage):
    model = Payer
    intro = WHO_WINS
    columns = ("name", "account", "starts", "ends")
    more_columns = FIELDS[1:6]
    labels = {"name": "CIC or OCN"}
    filters = ("account", "code", "ocn", "state", "office")
    subsets = {"not_ended": lambda rows: rows.filter(Q(ends=None) | Q(ends__gte=today()))}
    import_kind = "payers"
    empty = "There are no payers yet. Give an account its CICs, or add a payer for one state, LATA, office or OCN."


class PayerDetail(DetailPage):
    model = Payer
    fields = FIELDS

    def panels(self) -> Iterator[Panel]:
        yield timeline_sheet(self.record.timeline(), ["account"], "payer_edit")


class PayerEdit(RowEditPage):
    model = Payer
    intro = WHO_WINS
    fields = FIELDS
    dated_fields = FIELDS[:-1]

    def save_undated(self, form: ModelForm) -> Payer:
        payer = add_payer(form.instance)
        for warning in scope_warning(payer):
            messages.warning(self.request, warning)
        others = dated.invoices_using(payer, payer.starts, payer.ends).exclude(account=payer.account)
        if invoice := others.first():
            self.done = f"Saved. {invoice} billed calls of this code on these days. Re-rate it if they should move."
        return payer


class PayerDelete(DeletePage):
    model = Payer
    intro = "Delete a payer that was entered by mistake. If it was right until some day, edit it and give it an end."

    def panels(self) -> Iterable[Panel]:
        return affected_sheet(invoices_behind(self.record))


@extends(Account, "customers.view_payer", 61)
def payers_of(account: Account) -> Iterator[Panel]:
    if account.tariff.kind == "access":
        yield PayerList.panel("Pays for", link("Add payer", "payer_add", account=account), account=account)
