"""Corrections that wait to be made, and permission to bill past a back-billing limit."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from common.fields import MoneyField
from common.models import Record, author_field
from common.pages.base import url_for
from customers.models import Account
from invoicing.models.invoices import Invoice


class Finding(models.Model):
    """An issued invoice that today's facts would bill differently, as of the last check."""

    invoice = models.OneToOneField(Invoice, models.CASCADE, related_name="+")
    amount = MoneyField("difference")
    text = models.TextField("why")
    found = models.DateTimeField("checked", default=timezone.now)

    class Meta:
        ordering = ["invoice__period", "invoice__number"]
        verbose_name = "correction to make"
        verbose_name_plural = "corrections to make"

    def __str__(self) -> str:
        return f"{self.invoice}: {self.text}"

    def get_absolute_url(self) -> str:
        return url_for("invoice", self.invoice_id)


class BackBilling(Record):
    """A manager's decision to bill an account for days that its tariff's limit would bar."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="back_billings")
    since = models.DateField("bill back to", help_text="Enter the earliest day whose calls and charges may be billed.")
    expires = models.DateField("on bills dated through", help_text="After this day, the tariff's limit holds again.")
    reason = models.CharField(max_length=200, help_text="Give the reason, such as the carrier's written agreement.")
    by = author_field()

    class Meta:
        ordering = ["-pk"]
        verbose_name = "back-billing approval"

    def __str__(self) -> str:
        return f"Back-billing to {self.since}"

    def clean(self) -> None:
        if self.since and self.expires and self.expires < self.since:
            raise ValidationError({"expires": "This is before the day that you bill back to."})
