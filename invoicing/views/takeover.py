"""The pages of opening items, and of what the old system billed in a parallel month."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.forms import BaseForm

from common.fields import NumberInput
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.sheets import Link
from customers.models import Account
from invoicing.models import Invoice, OldCharge
from invoicing.services import takeover
from invoicing.views.invoices import InvoiceList


class OpeningItemList(InvoiceList):
    title = "Opening items"
    intro = "Your old system's invoices, each with the amount that was still open when you took it over."
    columns = ("number", "account", "bill_date", "due_date", "total", "open_amount", "payment_status")
    more_columns = ("disputed_amount",)
    labels = {"total": "Taken over", "disputed_amount": "In dispute"}
    filters = ("account", "bill_date")
    empty = "There are no opening items yet."

    @classmethod
    def rows(cls) -> QuerySet[Invoice]:
        return super().rows().filter(status="opening")

    def shown_columns(self) -> list[str]:
        return ListPage.shown_columns(self)

    def buttons(self) -> Iterable[Link]:
        yield link("All steps of the takeover", "takeover")
        yield link("Import", "import_table", "opening_items")
        yield link("Add an opening item", "opening_item_add", tone="primary")


class OpeningItemForm(forms.Form):
    account = forms.ModelChoiceField(Account.objects.all())
    number = forms.CharField(label="Old invoice number", max_length=20)
    bill_date = forms.DateField()
    due_date = forms.DateField()
    amount = NumberInput(label="Amount still open", decimal_places=2, help_text="Enter a negative amount for a credit.")


class OpeningItemEdit(ActionPage):
    model = Invoice
    permission = "invoicing.enter_opening_items"
    intro = "It can be corrected until the account's first bill is issued."
    form_class = OpeningItemForm
    done = "The opening item is saved."

    def check_possible(self) -> None:
        if self.record:
            takeover.check_correctable(self.record)

    def heading(self) -> str:
        return f"Correct opening item {self.record}" if self.record else "Add an opening item"

    def initial(self) -> dict[str, Any]:
        if not self.record:
            return {}
        return {"bill_date": self.record.bill_date, "due_date": self.record.due_date, "amount": self.record.total}

    def adjust(self, form: BaseForm) -> None:
        if self.record:
            del form.fields["account"], form.fields["number"]

    def perform(self, form: BaseForm) -> str:
        values = form.cleaned_data
        if self.record:
            takeover.check_correctable(self.record)
            takeover.save_opening_item(self.record.account, self.record.number, **values)
        else:
            takeover.add_opening_item(**values)
        return url_for("opening_item_list")


class OpeningItemDelete(ActionPage):
    model = Invoice
    permission = "invoicing.enter_opening_items"
    title = "Remove opening item {record}?"
    intro = "Do this for one that was entered by mistake. The ledger keeps the entry and its reversal."
    submit = "Remove"
    tone = "danger"
    done = "The opening item is removed."

    def check_possible(self) -> None:
        takeover.check_removable(self.record)

    def perform(self, form: BaseForm) -> str:
        takeover.remove_opening_item(self.record)
        return url_for("opening_item_list")


class OldChargeList(ListPage):
    model = OldCharge
    title = "What the old system billed"
    intro = "These are only compared with your drafts. They are never posted."
    columns = ("period", "account", "element", "jurisdiction", "amount")
    filters = ("account", "period")
    import_kind = "old_invoices"
    empty = "Nothing is imported yet."

    def buttons(self) -> Iterable[Link]:
        yield link("Compare", "parallel")
        yield from super().buttons()


class OldChargeDetail(DetailPage):
    model = OldCharge
    fields = OldChargeList.columns


class OldChargeEdit(EditPage):
    model = OldCharge
    fields = OldChargeList.columns
    intro = "Leave the element blank for the invoice's new charges as a whole."


class OldChargeDelete(DeletePage):
    model = OldCharge
    title = "Delete {record}?"
