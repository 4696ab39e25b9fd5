"""Corrections, and what the disputes app tells the books."""

from decimal import Decimal

import msgspec
from django.core.exceptions import ValidationError
from django.db import models

from common.fields import MoneyField, choices
from common.models import Record, author_field
from customers.models import Account, Service
from invoicing.models.invoices import Invoice, json_field
from invoicing.models.payments import check_invoice
from invoicing.rules.differences import Difference


class Adjustment(Record):
    """A credit (negative) counts from its date. A charge is owed only once a bill has shown it."""

    unaudited = ["changes", "lines", "moves"]

    account = models.ForeignKey(Account, models.PROTECT, related_name="adjustments")
    kind = models.CharField(
        max_length=10,
        choices=choices("adjustment", write_off="Write-off", rerating="Re-rating", dispute="Dispute credit"),
    )
    invoice = models.ForeignKey(Invoice, models.PROTECT, "adjustments", null=True, blank=True)
    date = models.DateField()
    amount = MoneyField()
    reason = models.CharField(max_length=200)
    billing_error = models.BooleanField(
        default=False,
        help_text="Select this if the amount was billed in error. It then bears no late charge, and the "
        "customer may be owed interest.",
    )
    status = models.CharField(
        max_length=17,
        choices=choices("awaiting_approval", "posted", "declined", "reversed"),
        default="awaiting_approval",
    )
    entered_by = author_field("entered by")
    approved_by = author_field("approved by")
    unrelated = models.BooleanField(
        "kept apart from later corrections",
        default=False,
        help_text="It does not count toward a later correction of its invoice.",
    )
    changes = json_field(list)  # what it does to each charge that it names; read them as `parts`
    moves = json_field(list)  # the calls that a re-rating takes off its invoice
    lines = json_field(list)  # and its invoice's lines as they should have been

    class Meta:
        ordering = ["-date", "-pk"]
        permissions = [("approve_adjustment", "Can approve large credits, write off and refund")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.date}"

    def clean(self) -> None:
        check_invoice(self.invoice, self.account_id)
        if self.billing_error and not self.invoice:
            raise ValidationError({"invoice": "Name the invoice that had the error."})
        if self.invoice and self.invoice.status == "cancelled" and self.kind != "dispute":
            raise ValidationError({"invoice": f"{self.invoice} was canceled."})
        if self.invoice and self.date and self.date < self.invoice.bill_date:
            raise ValidationError({"date": f"That is before {self.invoice} was billed on {self.invoice.bill_date}."})

    @property
    def key(self) -> str:
        return f"adjustment:{self.pk}"

    @property
    def names_only_invoice(self) -> bool:
        return self.invoice_id is not None and self.kind != "rerating" and not self.changes

    @property
    def parts(self) -> list[Difference]:
        """One for each charge that it names, or one for all of it."""
        if self.changes or self.kind == "rerating":
            return msgspec.convert(self.changes, list[Difference])
        return [Difference("", self.amount, ledger="bad_debt" if self.kind == "write_off" else "allowances")]


class Hold(models.Model):
    """An amount in dispute."""

    key = models.CharField(max_length=80, unique=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="holds")
    label = models.CharField(max_length=150)
    amount = MoneyField()
    opened = models.DateField()
    decided = models.DateField(null=True)
    won = MoneyField(default=Decimal(0))  # what the decision itself credited
    charges = json_field(list)  # the identities of the charges that it names
    known = json_field(list)  # the corrections that came before it, and so do not shrink it
    given_back = MoneyField(default=Decimal(0))  # by corrections while it was open; set when it is decided
    credit = models.ForeignKey(Adjustment, models.PROTECT, "+", null=True)  # what its decision posted
    final = models.BooleanField(default=False)  # a settlement that bars further correction of the invoice

    def __str__(self) -> str:
        return self.label


class ServiceCredit(models.Model):
    """The share of a month that an interruption earned. Bills put the price on it."""

    key = models.CharField(max_length=80, unique=True)
    service = models.ForeignKey(Service, models.CASCADE, related_name="credits")
    label = models.CharField(max_length=200)
    reported = models.DateField()
    restored = models.DateField()
    share = models.CharField(max_length=40)  # an exact fraction, such as 4/75
    words = models.CharField(max_length=400)
    section = models.CharField(max_length=30, blank=True)
    only_over = MoneyField(default=Decimal(0))

    def __str__(self) -> str:
        return self.words
