"""An amount that a customer disputes on one invoice."""

from django.core.exceptions import ValidationError
from django.db import models

from common.fields import NOT_NEGATIVE, POSITIVE, MoneyField, choices
from common.models import Record, author_field
from customers.models import Account
from disputes.models.claims import UNDECIDED, Claim, ClaimReason
from invoicing.models import Invoice, InvoiceLine
from invoicing.models.payments import check_invoice

DISPUTABLE = ("issued", "opening")  # an invoice's statuses


class Dispute(Record):
    reference = models.CharField(
        "ID", max_length=60, unique=True, blank=True, help_text="It is assigned automatically if you leave it blank."
    )
    claim = models.ForeignKey(Claim, models.PROTECT, "disputes", null=True, blank=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="disputes")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="disputes")
    lines = models.ManyToManyField(
        InvoiceLine, blank=True, related_name="disputes", help_text="Select none if the invoice is disputed as a whole."
    )
    received = models.DateField()
    amount = MoneyField("claimed", validators=POSITIVE)
    withheld = MoneyField(
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="Enter how much of the claim the customer has withheld from its payment.",
    )
    category = models.ForeignKey(ClaimReason, models.PROTECT, "disputes", null=True, blank=True, verbose_name="reason")
    carrier_reason = models.CharField("reason in the carrier's file", max_length=200, blank=True)
    reason = models.TextField("details", blank=True, max_length=4000)
    carrier_reference = models.CharField(
        "carrier's claim number", max_length=60, blank=True, help_text="It is printed with the credit."
    )
    override = models.CharField(
        "reason for accepting",
        max_length=200,
        blank=True,
        help_text="If the tariff bars this claim, for example because it is late, enter your reason for accepting it.",
    )
    status = models.CharField(max_length=12, choices=choices(*UNDECIDED, "decided", "withdrawn"), default="open")
    answer_due = models.DateField(null=True, blank=True)
    resolved = models.DateField(null=True, blank=True)
    upheld = MoneyField(
        "credit granted",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="This is the amount credited to the customer.",
    )
    decision = models.TextField(blank=True, max_length=4000)
    accepted = models.BooleanField("credit accepted", default=False)
    final = models.BooleanField("bars further correction", default=False)
    escalated = models.DateField("taken to the commission", null=True, blank=True)
    commission_case = models.CharField(max_length=60, blank=True)
    entered_by = author_field("entered by")
    decided_by = author_field("decided by")

    class Meta:
        ordering = ["-received", "-pk"]

    def __str__(self) -> str:
        return f"Dispute {self.reference}"

    def clean(self) -> None:
        if self.withheld and self.amount and self.withheld > self.amount:
            raise ValidationError({"withheld": "The amount withheld is more than the amount claimed."})
        if not self.invoice_id:
            return
        check_invoice(self.invoice, self.account_id)
        if self.invoice.status == "cancelled" and not self.pk:
            raise ValidationError({"invoice": f"{self.invoice} was canceled. Dispute the invoice that replaced it."})
        if self.received and self.received < self.invoice.bill_date:
            raise ValidationError(
                {"received": f"That is before {self.invoice} was billed on {self.invoice.bill_date}."}
            )

    @property
    def label(self) -> str:
        """As invoices print it."""
        return f"{self} (your claim {self.carrier_reference})" if self.carrier_reference else str(self)

    @property
    def key(self) -> str:
        return f"dispute:{self.pk}"
