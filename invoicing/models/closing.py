"""Closed months, and what is kept so that their reports never change."""

from collections.abc import Sequence
from datetime import date

from django.db import models

from common.dates import DAY, Month
from common.fields import MonthField, choices
from common.models import Record, author_field
from customers.models import Account
from invoicing.models.invoices import json_field


class Closing(Record):
    unaudited = ["chart", "last_day"]

    month = MonthField(unique=True)
    last_day = models.DateField()  # for the database's own guard
    status = models.CharField(max_length=8, choices=choices("open", "closed", "reopened"), default="open")
    closed_at = models.DateTimeField(null=True, blank=True)
    closed_by = author_field("closed by")
    reason = models.CharField("last reopened because", max_length=200, blank=True)
    unpriced = models.TextField("left out of the accrual", blank=True)
    chart = json_field()  # the ledger's names and mappings when it was closed

    warnings: Sequence[str] = ()  # what closing it has just found, for whoever did that

    class Meta:
        ordering = ["-month"]
        verbose_name = "closed month"
        permissions = [("close_books", "Can close and reopen a month")]

    def __str__(self) -> str:
        return f"Closing of {Month(self.month).label}"

    @property
    def key(self) -> str:
        return f"closing:{self.pk}"

    @classmethod
    def latest(cls) -> "Closing | None":
        """The last closed month. All months before it are closed too."""
        return cls.objects.filter(status="closed").first()

    @classmethod
    def first_open_day(cls) -> date:
        last = cls.objects.filter(status="closed").values_list("last_day", flat=True).first()
        return last + DAY if last else date.min


class ClosedAccount(models.Model):
    """An account as a closed month had it."""

    closing = models.ForeignKey(Closing, models.CASCADE, related_name="accounts")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    ban = models.CharField(max_length=13)
    name = models.CharField(max_length=200)
    market = models.CharField(max_length=6)
    history = json_field(list)  # each day from which its open items differ, with those items

    class Meta:
        constraints = [models.UniqueConstraint(fields=["closing", "account"], name="one_closed_account")]

    def __str__(self) -> str:
        return f"{self.ban} {self.name}"
