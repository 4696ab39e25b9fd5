"""Payments, refunds and deposits."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models

from common.fields import NOT_NEGATIVE, POSITIVE, MoneyField, choices
from common.models import Record
from customers.models import Account, Order
from invoicing.models.invoices import Invoice


def check_invoice(invoice: Invoice | None, account_id: int | None) -> None:
    if invoice and invoice.account_id != account_id:
        raise ValidationError({"invoice": f"{invoice} is the invoice of another account, {invoice.account.ban}."})
    if invoice and invoice.status == "draft":
        raise ValidationError({"invoice": "That invoice is only a draft."})


class Payment(Record):
    reference = models.CharField("ID", max_length=60, unique=True, blank=True, help_text="Made up if left blank.")
    account = models.ForeignKey(Account, models.PROTECT, related_name="payments")
    received = models.DateField()
    amount = MoneyField(validators=POSITIVE)
    invoice = models.ForeignKey(Invoice, models.PROTECT, "+", null=True, blank=True, help_text="Blank for the oldest.")
    check_number = models.CharField("check or bank reference", max_length=60, blank=True)
    returned = models.DateField(null=True, blank=True, help_text="The day on which the bank sent it back.")
    bank_fee = MoneyField(
        null=True, blank=True, validators=NOT_NEGATIVE, help_text="What the bank charged you for that."
    )
    fee_waived = models.BooleanField("waive the returned-check fee", default=False)
    # A returned receipt draws one fee, so this is true only of the first of its payments.
    draws_fee = models.BooleanField(default=True, editable=False)

    class Meta:
        ordering = ["-received", "-pk"]
        indexes = [models.Index(fields=["received", "id"])]

    def __str__(self) -> str:
        return f"Payment {self.reference}"

    def clean(self) -> None:
        check_invoice(self.invoice, self.account_id)
        if self.returned and self.received and self.returned < self.received:
            raise ValidationError({"returned": "It cannot come back before it was received."})
        if self.bank_fee and not self.returned:
            raise ValidationError({"bank_fee": "A bank fee needs the date on which the payment was returned."})

    @property
    def key(self) -> str:
        return f"payment:{self.pk}"

    @property
    def status(self) -> str:
        return "returned" if self.returned else "paid"


class Refund(Record):
    account = models.ForeignKey(Account, models.PROTECT, related_name="refunds")
    date = models.DateField()
    amount = MoneyField(validators=POSITIVE)
    reason = models.CharField(max_length=200)

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"Refund of {self.date}"


class Deposit(Record):
    account = models.ForeignKey(Account, models.PROTECT, related_name="deposits")
    kind = models.CharField(max_length=7, choices=choices("deposit", advance="Advance payment"), default="deposit")
    received = models.DateField()
    amount = MoneyField(validators=POSITIVE)
    monthly_estimate = MoneyField(
        null=True,
        blank=True,
        validators=POSITIVE,
        help_text="A month's bill, for the tariff's cap. Blank: the mean of the last three.",
    )
    order = models.ForeignKey(
        Order, models.PROTECT, "+", null=True, blank=True, help_text="For an advance order's payment."
    )
    released = models.DateField(null=True, blank=True, help_text="Staff chose to return it from this day.")
    interest_paid_to = models.DateField(
        null=True, blank=True, help_text="For a deposit from your old system: the day to which it paid interest."
    )

    class Meta:
        ordering = ["-received", "-pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.received}"

    def clean(self) -> None:
        if self.order and (self.order.account_id != self.account_id or self.kind != "advance"):
            raise ValidationError({"order": "Only an advance payment names an order, and one of its own account."})

    @property
    def key(self) -> str:
        return f"deposit:{self.pk}"


class BankLine(Record):
    """A transaction of a BAI2 file."""

    unaudited = ["digest"]

    digest = models.CharField(max_length=64, unique=True)
    file = models.CharField(max_length=255)
    date = models.DateField()
    amount = MoneyField(default=Decimal(0))
    is_return = models.BooleanField("returned item", default=False)
    reference = models.CharField(max_length=200, blank=True)
    text = models.TextField(blank=True)
    status = models.CharField(max_length=9, choices=choices("unmatched", "matched", "ignored"), default="unmatched")
    payment = models.ForeignKey(Payment, models.PROTECT, "bank_lines", null=True, blank=True)

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"Bank line of {self.date}"
