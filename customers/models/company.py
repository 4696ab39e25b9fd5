"""The companies that bill, and the installation's time zone."""

from collections.abc import Collection
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils import timezone

from common.fields import choices
from common.models import Counter, Record
from common.saving import changed_or_new

FIRST = 1  # the id of the first company


def counter_for(prefix: str) -> str:
    """Each prefix has its own run of numbers, so that no two invoices can share one."""
    return "invoice" if prefix == "INV-" else f"invoice:{prefix}"


def validate_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(f"{name!r} is not a time zone such as America/New_York.")


class Company(Record):
    """A company that bills. The first one's time zone serves the whole installation."""

    picked_by = "ocn"
    offered_as_filter = True

    name = models.CharField(max_length=200)
    ocn = models.CharField("OCN", max_length=4, blank=True, help_text="This is your operating company number.")
    address = models.TextField(blank=True, max_length=400)
    remit_to = models.TextField(
        blank=True, max_length=400, help_text="Enter where payments go, if that is not the address above."
    )
    ach_details = models.TextField(
        "ACH details", blank=True, max_length=200, help_text="Enter your bank, routing number and account number."
    )
    invoice_message = models.TextField(blank=True, max_length=300, help_text="It is printed on each new invoice.")
    logo = models.CharField(max_length=100, blank=True, editable=False)  # a stored PNG, which is never replaced
    phone = models.CharField(max_length=40, blank=True, help_text="Customers use this for billing questions.")
    email = models.EmailField(blank=True)
    time_zone = models.CharField(
        max_length=60,
        default="America/New_York",
        validators=[validate_zone],
        help_text="A call belongs to the day on which it started in this zone. Set it before you load calls.",
    )
    reminder_days = models.PositiveIntegerField(
        "PIU reminder days",
        default=10,
        help_text="Carriers that have not filed their quarterly PIU are emailed this many days before the "
        "deadline. Enter 0 for no reminders.",
    )
    incumbent = models.CharField(
        max_length=14,
        blank=True,
        choices=choices("price_cap", "rate_of_return"),
        help_text="Choose the kind of ILEC that you are or compete with. It decides when the federal limit on "
        "terminating rates took effect.",
    )
    is_incumbent = models.BooleanField(
        "we are the incumbent",
        default=False,
        help_text="Select this if you are the ILEC. A rate-of-return ILEC has a different access stimulation test.",
    )
    revenue_sharing = models.BooleanField(
        default=False,
        help_text="Select this if you have an access revenue sharing agreement. It lowers the ratio that marks "
        "access stimulation.",
    )
    invoice_prefix = models.CharField(
        max_length=9,
        blank=True,
        validators=[RegexValidator(r"^[A-Z0-9][A-Z0-9-]*\Z", "Use capitals, digits and hyphens.")],
        help_text="Invoice numbers start with this. If you leave it blank, the first company uses INV and any "
        "other its OCN.",
    )
    next_invoice_number = models.PositiveIntegerField(
        "first invoice number",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(999_999_999)],
        help_text="Enter it before your first invoice, to continue another system's numbering.",
    )

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "companies"

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk is None:  # the first company is saved under its id, which PostgreSQL's sequence never hears of
            self.pk = Company.objects.aggregate(last=models.Max("pk", default=0))["last"] + 1
            kwargs["force_insert"] = True
        if self.pk != FIRST:
            self.time_zone = Company.current().time_zone
        super().save(*args, **kwargs)

    def clean(self) -> None:
        others = list(Company.objects.exclude(pk=self.pk))
        if others and self.pk != FIRST and not self.ocn:
            raise ValidationError({"ocn": "Each additional company needs its OCN."})
        for other in others:
            if self.ocn and other.ocn == self.ocn:
                raise ValidationError({"ocn": f"{other} already has this OCN."})
            if other.prefix == self.prefix:
                raise ValidationError({"invoice_prefix": f"The invoices of {other} already start with {self.prefix}."})
        last = Counter.last(counter_for(self.prefix))
        if last and self.next_invoice_number not in (None, last + 1) and changed_or_new(self, "next_invoice_number"):
            words = f"Numbers are issued without gaps, and the next one with this prefix is {last + 1}."
            raise ValidationError({"next_invoice_number": words})

    @classmethod
    def current(cls) -> "Company":
        """The first company."""
        return cls.objects.first() or cls(pk=FIRST)

    @classmethod
    def several(cls) -> bool:
        return cls.objects.exclude(pk=FIRST).exists()

    @property
    def prefix(self) -> str:
        """What its invoice numbers start with, hyphen included."""
        is_first = self.pk == FIRST or (self.pk is None and not Company.objects.exists())
        usual = "INV" if is_first else self.ocn
        return (self.invoice_prefix or usual).rstrip("-") + "-"

    @property
    def coming_number(self) -> str:
        """The number that its next invoice will take."""
        last = Counter.last(counter_for(self.prefix))
        number = last + 1 if last else self.next_invoice_number or 1
        return f"{self.prefix}{number:06}"

    def take_invoice_numbers(self, how_many: int) -> list[str]:
        """Call it in the issuing transaction, which then holds the counter."""
        taken = Counter.take_several(counter_for(self.prefix), how_many, self.next_invoice_number or 1)
        return [f"{self.prefix}{number:06}" for number in taken]

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


def company_field(related_name: str) -> "models.ForeignKey[Company, Company]":
    """Offices and accounts may be entered before the first company is, so the database does not check it."""
    return models.ForeignKey(Company, models.PROTECT, related_name, default=FIRST, db_constraint=False)


def unchecked(company_id: int | None, exclude: Collection[str] | None) -> set[str]:
    """The fields that validation skips: the company too, if it is the first, which may not be entered yet."""
    return {*(exclude or ()), "company"} if company_id == FIRST else set(exclude or ())


def local_day(moment: datetime) -> date:
    return moment.astimezone(Company.current().zone).date()


def today() -> date:
    """The date in the company's time zone."""
    return local_day(timezone.now())
