"""Receipts and their payments, refunds, deposits, and the lines of bank files."""

from collections.abc import Sequence
from decimal import Decimal

import msgspec
from django.core.exceptions import ValidationError
from django.db import models

from common.fields import NOT_NEGATIVE, POSITIVE, MoneyField, choices
from common.models import Record
from customers.models import Account, Order
from invoicing.banking.items import Stated
from invoicing.models.invoices import Invoice, json_field

ASSIGNED = "It is assigned automatically if you leave it blank."


def check_invoice(invoice: Invoice | None, account_id: int | None) -> None:
    if invoice and invoice.account_id != account_id:
        raise ValidationError({"invoice": f"{invoice} is the invoice of another account, {invoice.account.ban}."})
    if invoice and invoice.status == "draft":
        raise ValidationError({"invoice": "That invoice is only a draft."})


class Receipt(Record):
    """One check, wire or ACH credit. All but its ID is kept up from its payments."""

    reference = models.CharField("ID", max_length=60, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="receipts", verbose_name="first account")
    received = models.DateField()
    amount = MoneyField()
    check_number = models.CharField("check or bank reference", max_length=60, blank=True)
    returned = models.DateField(null=True, blank=True)

    warnings: Sequence[str] = ()  # what saving it has just found, for whoever entered it

    class Meta:
        ordering = ["-received", "-pk"]
        indexes = [models.Index(fields=["received", "id"])]

    def __str__(self) -> str:
        return f"Receipt {self.reference}"

    @property
    def status(self) -> str:
        return _status(self)


def _status(money: "Receipt | Payment") -> str:
    if not money.amount:
        return "replaced"
    return "returned" if money.returned else "paid"


class Payment(Record):
    """The part of a receipt that goes to one account. One that a bank line posted is set to zero if it is replaced."""

    reference = models.CharField("ID", max_length=60, unique=True, blank=True, help_text=ASSIGNED)
    receipt = models.ForeignKey(Receipt, models.PROTECT, "payments", null=True, blank=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="payments")
    received = models.DateField()
    amount = MoneyField(validators=POSITIVE)
    invoice = models.ForeignKey(
        Invoice,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        help_text="Leave it blank to pay the oldest open invoice first.",
    )
    check_number = models.CharField("check or bank reference", max_length=60, blank=True)
    returned = models.DateField(null=True, blank=True, help_text="Enter the day on which the bank returned it.")
    bank_fee = MoneyField(
        null=True, blank=True, validators=NOT_NEGATIVE, help_text="Enter what the bank charged you for the return."
    )
    fee_waived = models.BooleanField("waive the returned-check fee", default=False)
    # A returned receipt draws one fee, so this is true only of the first of its payments.
    draws_fee = models.BooleanField(default=True, editable=False)
    short_reason = models.CharField("why it is short", max_length=200, blank=True)
    from_bank = models.BooleanField("posted from a bank file", default=False, editable=False)

    warnings: Sequence[str] = ()  # what saving it has just found, for whoever entered it

    class Meta:
        ordering = ["-received", "-pk"]
        indexes = [models.Index(fields=["received", "id"])]

    def __str__(self) -> str:
        return f"Payment {self.reference}"

    def clean(self) -> None:
        check_invoice(self.invoice, self.account_id)
        if self.returned and self.received and self.returned < self.received:
            raise ValidationError({"returned": "It cannot be returned before it was received."})
        if self.bank_fee and not self.returned:
            raise ValidationError({"bank_fee": "A bank fee needs the date on which the payment was returned."})

    @property
    def key(self) -> str:
        return f"payment:{self.pk}"

    @property
    def status(self) -> str:
        return _status(self)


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
    reference = models.CharField("ID", max_length=60, blank=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="deposits")
    kind = models.CharField(max_length=7, choices=choices("deposit", advance="Advance payment"), default="deposit")
    received = models.DateField()
    amount = MoneyField(validators=POSITIVE)
    monthly_estimate = MoneyField(
        null=True,
        blank=True,
        validators=POSITIVE,
        help_text="The tariff's cap is based on a month's bill. Leave it blank to use the average of the last three.",
    )
    order = models.ForeignKey(
        Order, models.PROTECT, "+", null=True, blank=True, help_text="For an advance order's payment, choose the order."
    )
    released = models.DateField(
        null=True, blank=True, help_text="It is returned early, on the first bill dated this day or later."
    )
    interest_paid_to = models.DateField(
        "interest paid through",
        null=True,
        blank=True,
        help_text="For a deposit from your old system, enter the day through which it paid interest.",
    )
    taken_over = models.BooleanField(
        "held by the old system", default=False, help_text="The money came in before you moved to this system."
    )

    warnings: Sequence[str] = ()  # what saving it has just found, for whoever entered it

    class Meta:
        ordering = ["-received", "-pk"]
        constraints = [
            models.UniqueConstraint(fields=["reference"], condition=~models.Q(reference=""), name="one_deposit_per_id")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.received}"

    def clean(self) -> None:
        if self.order and (self.order.account_id != self.account_id or self.kind != "advance"):
            raise ValidationError({"order": "Only an advance payment names an order, and one of its own account."})
        if self.interest_paid_to and self.received and self.interest_paid_to < self.received:
            raise ValidationError({"interest_paid_to": "That is before the deposit was received."})

    @property
    def key(self) -> str:
        return f"deposit:{self.pk}"

    @property
    def line_keys(self) -> list[str]:
        """The keys of the invoice lines that credit it, its interest, or a part of it."""
        return [self.key, f"{self.key}:interest", f"{self.key}:used"]


class BankLine(Record):
    """One transaction of a file. Lines from several kinds of file may be tied to the same payments."""

    unaudited = ["digest", "group", "detail"]

    digest = models.CharField(max_length=64, unique=True)
    file = models.CharField(max_length=255)
    format = models.CharField(
        max_length=5,
        choices=choices(bai2="BAI2", x12="X12 820", nacha="NACHA", table="Remittance table"),
        default="bai2",
    )
    date = models.DateField(db_index=True)
    amount = MoneyField(default=Decimal(0))
    is_return = models.BooleanField("returned item", default=False)  # or any other debit, which is set aside
    type_code = models.CharField(max_length=3, blank=True)
    bank_account = models.CharField(max_length=40, blank=True)
    reference = models.CharField(max_length=200, blank=True)  # the bank's reference, then the payer's
    bank_reference = models.CharField(max_length=100, blank=True)
    text = models.TextField(blank=True)
    provisional = models.BooleanField("from a same-day or interim file", default=False)
    group = models.CharField(max_length=64, blank=True)  # lines that a file lists side by side are different money
    detail = json_field(list)  # read it as `stated`
    status = models.CharField(
        max_length=9, choices=choices("unmatched", "matched", ignored="Set aside"), default="unmatched"
    )
    why = models.TextField(blank=True, help_text="Why it waits, or was set aside.")
    payment = models.ForeignKey(Payment, models.PROTECT, "bank_lines", null=True, blank=True)  # the first of them
    payments = models.ManyToManyField(Payment, blank=True, related_name="tied_lines")

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"Bank line of {self.date}"

    @property
    def stated(self) -> list[Stated]:
        return msgspec.convert(self.detail, list[Stated])
