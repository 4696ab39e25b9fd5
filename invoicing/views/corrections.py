"""Cancelling and re-rating invoices."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms

from common.errors import Refused
from common.forms import reason_field
from common.pages.actions import ActionPage
from customers.forms import DayForm
from invoicing.books.replay import day_for_next_bill
from invoicing.models import Invoice
from invoicing.services.invoices import cancel_invoice, check_cancellable
from invoicing.services.rerating import rerate_invoice, work_out_rerating
from invoicing.views.adjustments import changes_sheet


class ReasonForm(forms.Form):
    reason = reason_field()


class InvoiceCancel(ActionPage):
    model = Invoice
    permission = "invoicing.cancel_invoice"
    title = "Cancel {record}?"
    intro = "It keeps its number and is reversed in the ledger. Its calls and charges can then be billed again."
    form_class = ReasonForm
    submit = "Cancel the invoice"
    tone = "danger"
    done = "The invoice is cancelled."

    def panels(self) -> Iterable[Any]:
        check_cancellable(self.record)  # say no before a reason is typed
        return []

    def perform(self, form: Any) -> None:
        cancel_invoice(self.record, form.cleaned_data["reason"], self.user)


class RerateForm(DayForm):
    reason = reason_field()


class InvoiceRerate(ActionPage):
    model = Invoice
    permission = "invoicing.cancel_invoice"
    title = "Re-rate {record}"
    intro = "The same calls and factors at the rates and routes as now corrected. The difference goes on the next bill."
    form_class = RerateForm
    submit = "Post the difference"
    done = "The difference is recorded."
    atomic = False

    def initial(self) -> dict[str, Any]:
        return {"day": max(day_for_next_bill(self.record.account), self.record.bill_date)}

    def panels(self) -> Iterator[Any]:
        yield changes_sheet(work_out_rerating(self.record).changes)

    def perform(self, form: Any) -> Any:
        if adjustment := rerate_invoice(self.record, **form.cleaned_data, user=self.user):
            return adjustment
        raise Refused("Nothing would change. Correct the rate or route first.")
