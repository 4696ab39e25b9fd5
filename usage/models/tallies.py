"""What an invoice claims of a call file."""

from django.db import models

from common.fields import MonthField, choices
from usage.models.manifest import Part


class Tally(models.Model):
    """A part's calls of one payer and office on some days. It is split when an invoice claims only some of them."""

    part = models.ForeignKey(Part, models.PROTECT, related_name="tallies")
    month = MonthField()
    kind = models.CharField(max_length=7, choices=choices("access", "retail", "prepaid"))
    payer = models.CharField(max_length=100)  # the CIC, OCN, billed number or card serial
    office = models.CharField(max_length=40, blank=True)
    first_day = models.DateField()
    last_day = models.DateField()
    calls = models.PositiveBigIntegerField()
    tenths = models.PositiveBigIntegerField()
    invoice_number = models.CharField(max_length=20, blank=True)
    written_off = models.CharField(max_length=200, blank=True)  # why nobody is to be billed

    class Meta:
        indexes = [models.Index(fields=["payer", "month"]), models.Index(fields=["invoice_number", "month"])]

    def __str__(self) -> str:
        return f"{self.payer} {self.office} {self.month}"
