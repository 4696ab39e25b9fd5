"""Prepaid cards, their batches and their history."""

from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from common.fields import POSITIVE, MoneyField, choices
from common.models import Record, author_field
from tariffs.models import Element


class CardBatch(Record):
    program = models.ForeignKey(Element, models.PROTECT, "+", limit_choices_to={"unit": "prepaid_unit"})
    face_value = MoneyField(validators=POSITIVE)
    size = models.PositiveIntegerField("cards", validators=[MinValueValidator(1), MaxValueValidator(5000)])
    printed_expiry = models.DateField(
        "printed expiration date", null=True, blank=True, help_text="Enter it only if a date is printed on the cards."
    )
    issued = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "card batches"

    def __str__(self) -> str:
        return f"Card batch {self.pk}"


class Card(Record):
    unaudited = ["code_hash"]

    batch = models.ForeignKey(CardBatch, models.PROTECT, related_name="cards")
    serial = models.CharField(max_length=12, unique=True)
    code_hash = models.CharField(max_length=64, unique=True)
    status = models.CharField(max_length=7, choices=choices("unsold", "active", "expired"), default="unsold")
    sold = models.DateField(null=True, blank=True)
    expires = models.DateField("last day", null=True, blank=True)
    balance = MoneyField(default=Decimal(0))

    class Meta:
        ordering = ["serial"]
        verbose_name = "prepaid card"
        constraints = [models.CheckConstraint(condition=models.Q(balance__gte=0), name="card_never_below_zero")]

    def __str__(self) -> str:
        return f"Card {self.serial}"


class CardEvent(models.Model):
    card = models.ForeignKey(Card, models.PROTECT, related_name="events")
    kind = models.CharField(
        max_length=10, choices=choices("sale", "recharge", "call", "fee", "credit", "expiry", "correction")
    )
    date = models.DateField()
    amount = MoneyField()
    balance = MoneyField()
    text = models.CharField("what", max_length=300)
    problem = models.CharField(max_length=200, blank=True)
    key = models.CharField(max_length=60, blank=True)  # a call is debited once, and credited once
    subject = models.CharField(max_length=80, blank=True)  # the call, fee or expiry that it debits or corrects
    tax = MoneyField(default=Decimal(0))  # the part of the amount that is tax
    detail = models.JSONField(default=dict, blank=True)  # a call's full price, whatever the card could pay
    by = author_field()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["card", "key"], condition=~models.Q(key=""), name="one_event_per_call")
        ]

    def __str__(self) -> str:
        return self.text
