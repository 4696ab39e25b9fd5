"""The taxes and surcharges that a company must charge."""

from auditlog.registry import auditlog
from django.core.exceptions import ValidationError
from django.db import models

from common.fields import PERCENT, POSITIVE, MoneyField, ScaledField, choices
from common.models import Record
from customers.models import Account
from tariffs.models import Tariff


class Tax(Record):
    name = models.CharField(max_length=80, help_text="This is printed on invoices.")
    authority = models.CharField(
        max_length=100, blank=True, help_text="Enter the law or tariff section that requires it."
    )
    percent = ScaledField(
        null=True, blank=True, validators=PERCENT, help_text="This is a percent of the charges that you select below."
    )
    on_usage = models.BooleanField(default=True)
    on_monthly = models.BooleanField("on monthly charges, less interruption credits", default=True)
    on_one_off = models.BooleanField("on nonrecurring charges", default=True)
    on_late = models.BooleanField("on late charges", default=False)
    on_prepaid = models.BooleanField("on prepaid calls", default=False)
    jurisdiction = models.CharField(
        max_length=10, blank=True, choices=choices("intrastate", "interstate"), help_text="Leave it blank for all."
    )
    flat = MoneyField(
        "flat amount",
        null=True,
        blank=True,
        validators=POSITIVE,
        help_text="Or enter a flat amount for each bill that charges for service.",
    )
    per_number = models.BooleanField(default=False, help_text="The flat amount is for each retail number in service.")
    tariff = models.ForeignKey(
        Tariff, models.PROTECT, "+", null=True, blank=True, help_text="Leave it blank for the accounts of every tariff."
    )
    starts = models.DateField(help_text="A bill has this tax if it is in effect on the last day of the bill's period.")
    ends = models.DateField(null=True, blank=True, help_text="For a new percent, end this one and add another.")
    exempt = models.ManyToManyField(Account, blank=True, related_name="+", verbose_name="exempt accounts")

    class Meta:
        ordering = ["name", "starts"]
        verbose_name = "tax or surcharge"
        verbose_name_plural = "taxes and surcharges"

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if (self.percent is None) == (self.flat is None):
            raise ValidationError({"percent": "Give either a percent or a flat amount."})
        if self.percent is not None and not (self.kinds or self.on_prepaid):
            raise ValidationError({"percent": "Select the charges that it is a percent of."})
        if self.per_number and self.flat is None:
            raise ValidationError({"per_number": "Only a flat amount can be charged for each number."})
        if self.ends and self.starts and self.ends < self.starts:
            raise ValidationError({"ends": "It ends before it starts."})

    @property
    def kinds(self) -> list[str]:
        chosen = {"usage": self.on_usage, "nonrecurring": self.on_one_off, "late_charge": self.on_late}
        chosen |= dict.fromkeys(("recurring", "interruption_credit"), self.on_monthly)
        return [kind for kind, taxed in chosen.items() if taxed]


auditlog.register(Tax, exclude_fields=["id"], m2m_fields={"exempt"})
