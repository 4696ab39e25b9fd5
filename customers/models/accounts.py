"""Carriers and their billing accounts."""

from collections.abc import Collection
from datetime import date
from typing import Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator, validate_email
from django.db import models
from django.db.models.functions import Upper

from common.dated import Dated, Earlier
from common.dates import Month
from common.fields import MonthField, choices
from common.models import Record
from common.saving import changed_fields
from common.timeline import Cycle, Timeline
from customers.models.company import company_field, unchecked
from tariffs.models import Tariff


def addresses(text: str) -> list[str]:
    """The email addresses in a list that is separated by commas, semicolons or spaces."""
    return text.replace(",", " ").replace(";", " ").split()


def validate_addresses(text: str) -> None:
    for address in addresses(text):
        validate_email(address)


class Carrier(Record):
    offered_as_filter = True
    picked_by = "name"

    name = models.CharField(max_length=200)
    acna = models.CharField(
        "ACNA", max_length=3, blank=True, help_text="The access customer name abbreviation has three letters."
    )
    contact = models.TextField(blank=True, help_text="List whom to call about bills, orders and PIU reports.")

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name


class Account(Dated):
    """Its dated values change between periods, so their timeline goes by the first day of a period's month."""

    dated_fields = ("tariff", "interstate_tariff", "bill_day", "recording", "ani")
    offered_as_filter = True
    picked_by = "ban"

    ban = models.CharField(
        "BAN",
        max_length=13,
        unique=True,
        validators=[RegexValidator(r"^[A-Za-z0-9][A-Za-z0-9 ._-]*\Z", "Use letters, digits and hyphens.")],
        help_text="The billing account number has up to 13 characters.",
    )
    name = models.CharField(max_length=200, help_text="This is printed on its invoices.")
    carrier = models.ForeignKey(
        Carrier,
        models.PROTECT,
        "accounts",
        null=True,
        blank=True,
        help_text="If you leave it blank on an access account, a carrier with the account's name is added.",
    )
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts")
    interstate_tariff = models.ForeignKey(
        Tariff,
        models.PROTECT,
        "interstate_accounts",
        null=True,
        blank=True,
        help_text="This tariff prices the interstate and VoIP share. If you leave it blank, that share is shown"
        " and not charged.",
    )
    billing_starts = MonthField(help_text="Nothing before this month is billed.")
    billing_ends = MonthField(blank=True, help_text="To close the account, enter the last period to bill.")
    bill_day = models.PositiveSmallIntegerField(
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
        help_text="Enter 1 to 28. With 10, the March period runs from March 10 to April 9, and is billed on April 10.",
    )
    company = company_field("accounts")
    address = models.TextField(blank=True, max_length=400)
    email = models.CharField(
        max_length=400,
        blank=True,
        validators=[validate_addresses],
        help_text="Invoices and notices go here. Separate several addresses with commas.",
    )
    constructive = models.BooleanField(
        "constructively ordered",
        default=False,
        help_text="Select this if the carrier sends traffic without having ordered service.",
    )
    recording = models.BooleanField("buys recording service", default=False)
    ani = models.BooleanField("buys ANI service", default=False)
    status = models.CharField(max_length=10, choices=choices("active", "suspended"), default="active")

    class Meta:
        ordering = ["ban"]
        indexes = [models.Index(Upper("ban"), name="bans_in_capitals")]

    def __str__(self) -> str:
        return f"{self.ban} {self.name}"

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        super().clean_fields(unchecked(self.company_id, exclude))

    def check_own_values(self) -> None:
        """All that can be checked without other accounts."""
        if self.tariff_id and self.tariff.kind == "sheet":
            raise ValidationError({"tariff": f"{self.tariff} is only a rate sheet. Choose a tariff that has terms."})
        if self.billing_ends and self.billing_ends < self.billing_starts:
            raise ValidationError({"billing_ends": "Billing cannot end before it starts."})

    def clean(self) -> None:
        if changed_fields(self, "company_id") and self.entries.exists():
            raise ValidationError(
                {"company": "This account is already on its present company's books. Open a new one."}
            )
        self.check_own_values()
        alike = Account.objects.alias(capitals=Upper("ban")).filter(capitals=(self.ban or "").upper())
        if alike.exclude(pk=self.pk).exclude(ban=self.ban).exists():
            raise ValidationError({"ban": "Another account has this BAN in other capitals."})

    def cycle(self) -> Cycle:
        """Its billing periods, as its bill days cut them."""
        return Cycle(Timeline((starts, version.bill_day) for starts, version in self.timeline()))

    def billing_days(self) -> tuple[date, date]:
        """The first and last day that it is billed for."""
        cycle = self.cycle()
        last = cycle.last(Month(self.billing_ends)) if self.billing_ends else date.max
        return cycle.first(Month(self.billing_starts)), last

    def on(self, day: date) -> Self:
        """The account as of the period that holds this day."""
        return self.timeline().on(self.cycle().period_of(day).first)

    @property
    def recipients(self) -> list[str]:
        return addresses(self.email)


class EarlierAccount(Earlier):
    record = models.ForeignKey(Account, models.CASCADE, related_name="earlier")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    interstate_tariff = models.ForeignKey(Tariff, models.PROTECT, "+", null=True)
    bill_day = models.PositiveSmallIntegerField()
    recording = models.BooleanField()
    ani = models.BooleanField()
