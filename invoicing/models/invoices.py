"""Invoices and their lines."""

from functools import cached_property

import msgspec
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone

from common.codes import Named
from common.fields import MoneyField, MonthField, RateField, ScaledField, choices
from common.models import Record, author_field
from customers.models import Account, Service
from invoicing.rules.lines import KINDS, arithmetic, in_trade_words
from invoicing.rules.snapshot import Inputs, Printed


def json_field(default: type = dict) -> models.JSONField:
    return models.JSONField(default=default, encoder=DjangoJSONEncoder, blank=True)


class Invoice(Record):
    picked_by = "number"
    unaudited = ["terms", "summary", "fingerprint", "services", "late", "snapshot", "cancellation", "document"]

    account = models.ForeignKey(Account, models.PROTECT, related_name="invoices")
    period = MonthField(db_index=True)
    status = models.CharField(
        max_length=9,
        choices=choices("draft", "issued", "cancelled", opening="Opening item"),
        default="draft",
    )
    number = models.CharField(max_length=20, blank=True, db_index=True)
    bill_date = models.DateField()
    due_date = models.DateField()
    previous_balance = MoneyField()
    payments = MoneyField()
    total = MoneyField()
    balance_due = MoneyField()
    services = MoneyField(help_text="What it adds to the account's debt that can bear a late charge.")
    late = MoneyField(help_text="Its late charges, which bear none.")
    terms = json_field()  # the payment terms that it was issued under
    summary = json_field()
    fingerprint = models.CharField(max_length=64)
    drafted_by = author_field("drafted by")
    issued_by = author_field("issued by")
    issued_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-period", "-pk"]
        indexes = [models.Index(fields=["status", "period", "total"])]
        permissions = [
            ("issue_invoice", "Can issue and email invoices"),
            ("cancel_invoice", "Can cancel and re-rate invoices"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "period"],
                condition=models.Q(status__in=["draft", "issued"]),
                name="one_invoice_per_period",
            ),
            models.UniqueConstraint(
                fields=["number"], condition=~models.Q(status__in=["draft", "opening"]), name="one_invoice_per_number"
            ),
            models.UniqueConstraint(
                fields=["account", "number"], condition=models.Q(status="opening"), name="one_opening_item_per_number"
            ),
            models.CheckConstraint(
                condition=models.Q(status="draft", number="") | (~models.Q(status="draft") & ~models.Q(number="")),
                name="numbered_when_issued",
            ),
            models.CheckConstraint(
                condition=models.Q(balance_due=models.F("previous_balance") - models.F("payments") + models.F("total")),
                name="balance_adds_up",
            ),
        ]

    def __str__(self) -> str:
        return self.number or f"Draft for {self.period}"


class Snapshot(models.Model):
    """All else that an invoice keeps. Read `face` as `printed`, and `basis` as `inputs`."""

    invoice = models.OneToOneField(Invoice, models.CASCADE, primary_key=True, related_name="snapshot")
    face = json_field()
    basis = json_field()
    workings = json_field()

    def __str__(self) -> str:
        return f"Snapshot of {self.invoice}"

    @cached_property
    def printed(self) -> Printed:
        return msgspec.convert(self.face, Printed)

    @cached_property
    def inputs(self) -> Inputs:
        return msgspec.convert(self.basis, Inputs)


class InvoiceLine(models.Model):
    """The stored form of rules.lines.Line, which explains its fields."""

    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="lines")
    position = models.PositiveIntegerField("line")
    kind = models.CharField(max_length=20, choices=choices(*KINDS))
    element = models.CharField(max_length=60)
    description = models.TextField()
    amount = MoneyField()
    key = models.CharField(max_length=200, blank=True)
    jurisdiction = models.CharField(
        max_length=10, blank=True, choices=choices("intrastate", "interstate", "local", voip="VoIP")
    )
    office = models.CharField(max_length=11, blank=True)
    direction = models.CharField(max_length=11, blank=True)
    routing = models.CharField(max_length=6, blank=True)
    traffic = models.CharField(max_length=10, blank=True)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    reference = models.CharField(max_length=200, blank=True)
    seconds = ScaledField(null=True)
    quantity = MoneyField(null=True)
    unit = models.CharField(max_length=10, blank=True)
    rate = RateField(null=True)
    multipliers = json_field()
    tariff = models.CharField(max_length=50, blank=True)
    section = models.CharField(max_length=30, blank=True)
    source = models.TextField("rate from", blank=True)
    rate_id = models.BigIntegerField(null=True)
    service = models.ForeignKey(Service, models.PROTECT, "+", null=True, db_index=False)
    group = models.CharField(max_length=200, blank=True)
    detail = json_field()
    ledger = models.CharField(max_length=20, blank=True)
    applied = models.BooleanField(default=False)
    corrects = models.ForeignKey(Invoice, models.PROTECT, "+", null=True, db_index=False)
    charge = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["invoice_id", "position"]
        permissions = [("view_retail_calls", "Can see the detail of retail and prepaid calls")]
        indexes = [
            # Each bill reads its account's earlier lines, but never the many of usage.
            models.Index(fields=["invoice"], condition=~models.Q(kind="usage"), name="lines_beside_usage"),
            models.Index(fields=["service"], condition=models.Q(service__isnull=False), name="lines_by_service"),
            models.Index(fields=["corrects"], condition=models.Q(corrects__isnull=False), name="lines_that_correct"),
        ]

    def __str__(self) -> str:
        return f"Line {self.position}"

    def get_absolute_url(self) -> str:
        return reverse("invoiceline", args=[self.pk])

    @property
    def name(self) -> Named:
        return in_trade_words(self.description)

    @property
    def arithmetic(self) -> str:
        return "" if "calls" in self.detail else arithmetic(self.quantity, self.rate, self.multipliers)

    @property
    def traffic_words(self) -> str:
        traffic = "" if self.traffic == "ordinary" else self.traffic.replace("_", "-")
        return ", ".join(filter(None, [self.direction, self.routing, traffic]))


class Cancellation(models.Model):
    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="cancellation")
    reason = models.CharField(max_length=200)
    calls = json_field(list)  # those that it had billed, as evidence
    by = author_field()
    at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.reason} ({self.by or 'system'}, {timezone.localtime(self.at):%Y-%m-%d})"
