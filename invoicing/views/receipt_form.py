"""The form that spreads one check over a carrier's open invoices."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q

from common.fields import NOT_NEGATIVE, POSITIVE, NumberInput
from common.money import ZERO, dollars, total
from customers.models import Account, Carrier
from invoicing.forms import BansInput, ConfirmInput, confirm, confirm_future, future_input
from invoicing.models import BankLine, Invoice, OpenItem, Payment
from invoicing.services.receipts import earlier_receipt

CHANGED = "The open invoices have changed since this page was shown. Check the amounts, and record it again."


@dataclass(frozen=True)
class OpenRow:
    """One open invoice, with its fields."""

    item: OpenItem
    invoice: Invoice
    pay: forms.BoundField
    reason: forms.BoundField
    dispute: forms.BoundField | None

    @property
    def owed(self) -> Decimal:
        """What is open and not in dispute."""
        return self.item.open - self.item.disputed


class PayerForm(forms.Form):
    """Whose check it is, which decides the invoices to show."""

    line = forms.ModelChoiceField(BankLine.objects.filter(is_return=False), required=False, widget=forms.HiddenInput)
    carrier = forms.ModelChoiceField(Carrier.objects.all(), required=False)
    accounts = BansInput("Other accounts")

    def chosen(self) -> list[Account]:
        self.is_valid()
        wanted = Q(pk__in=[account.pk for account in self.cleaned_data.get("accounts", [])])
        if carrier := self.cleaned_data.get("carrier"):
            wanted |= Q(carrier=carrier)
        return list(Account.objects.filter(wanted))


class ReceiptForm(PayerForm):
    amount = NumberInput(label="Amount of the check", decimal_places=2, validators=POSITIVE)
    received = forms.DateField()
    check_number = forms.CharField(label="Check or bank reference", max_length=60, required=False)
    future = future_input()
    again = ConfirmInput("This is another check")
    rest_to = forms.ModelChoiceField(
        Account.objects.none(),
        required=False,
        empty_label=None,
        label="Any unapplied amount goes to",
        help_text="It pays that account's oldest open invoice, or stays as an unapplied credit.",
    )

    def __init__(self, *data: Any, payers: Sequence[Account], may_dispute: bool, **options: Any) -> None:
        super().__init__(*data, **options)
        self.payers = payers
        self.fields["accounts"].widget = forms.TextInput()
        rest_to: Any = self.fields["rest_to"]
        rest_to.queryset = Account.objects.filter(pk__in=[account.pk for account in payers])
        items = OpenItem.objects.filter(account__in=payers).select_related("account", "invoice")
        ordered = items.order_by("invoice__bill_date", "invoice_id")
        self.rows = [self.add_row(item, item.invoice, may_dispute) for item in ordered if item.invoice]
        self.credit = ZERO - total(item.open for item in ordered if item.open < 0)

    def add_row(self, item: OpenItem, invoice: Invoice, may_dispute: bool) -> OpenRow:
        fields: dict[str, forms.Field] = {
            "pay": NumberInput(label=f"Pay on {invoice}", required=False, decimal_places=2, validators=NOT_NEGATIVE),
            "reason": forms.CharField(label=f"Why {invoice} is short", required=False, max_length=200),
        }
        if may_dispute:
            fields["dispute"] = forms.BooleanField(label=f"Dispute the rest of {invoice}", required=False)
        bound = {}
        for name, field in fields.items():
            style = "form-check-input" if name == "dispute" else "form-control"
            field.widget.attrs |= {"class": style, "aria-label": field.label}
            self.fields[f"{name}_{invoice.pk}"] = field
            bound[name] = self[f"{name}_{invoice.pk}"]
        return OpenRow(item, invoice, bound["pay"], bound["reason"], bound.get("dispute"))

    @property
    def heading_fields(self) -> list[forms.BoundField]:
        names = ("carrier", "accounts", "amount", "received", "check_number", "future", "again")
        return [self[name] for name in names if not self[name].is_hidden]

    def payment_of(self, row: OpenRow) -> Payment | None:
        """The row's unsaved payment, if it has an amount. What is wrong with it is added to the form's errors."""
        paid, reason = self.cleaned_data.get(row.pay.name), self.cleaned_data.get(row.reason.name, "")
        disputed = row.dispute and self.cleaned_data.get(row.dispute.name)
        if not paid:
            if disputed:
                self.add_error(row.pay.name, "To dispute all of an invoice, use the invoice's own page.")
            return None
        if paid > row.item.open:
            self.add_error(row.pay.name, f"Only {dollars(row.item.open)} is open. Leave the rest unapplied.")
        elif paid < row.owed and not reason:
            self.add_error(row.reason.name, f"This is {dollars(row.owed - paid)} short. Say why.")
        elif disputed and paid >= row.owed:
            self.add_error(row.pay.name, "This is not short, so there is nothing to dispute.")
        reason = reason if paid < row.item.open else ""
        return Payment(account=row.item.account, invoice=row.invoice, amount=paid, short_reason=reason)

    def clean(self) -> None:
        """Leaves the unsaved `payments`, and in `disputed` the positions of those that open a dispute."""
        values = self.cleaned_data
        self.payments: list[Payment] = []
        self.disputed: list[int] = []
        if not self.payers and not self.errors:
            self.add_error("carrier", "Choose the carrier, or enter a BAN.")
        if any(name.startswith("pay_") and name not in self.fields and self.data[name] for name in self.data):
            self.add_error(None, CHANGED)
        for row in self.rows:
            if payment := self.payment_of(row):
                if row.dispute and values.get(row.dispute.name):
                    self.disputed.append(len(self.payments))
                self.payments.append(payment)
        if values.get("amount") and self.payers:
            self.add_rest(values["amount"])
        if not values.get("line"):
            confirm_future(self, values.get("received"))
            if earlier := earlier_receipt(self.payments, values.get("amount", ZERO), values.get("check_number", "")):
                confirm(self, "again", f"{earlier} of {earlier.received} has this check number and amount.")

    def add_rest(self, amount: Decimal) -> None:
        applied = total(payment.amount for payment in self.payments)
        if applied > amount:
            self.add_error("amount", f"The invoices below take {dollars(applied)}, which is more than this.")
        elif applied < amount:
            account = self.cleaned_data.get("rest_to") or self.payers[0]
            self.payments.append(Payment(account=account, amount=amount - applied))
