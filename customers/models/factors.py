"""Jurisdictional factors, their audits, and the reminders to file them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from common.errors import Missing
from common.fields import PERCENT, MonthField, ScaledField, choices
from common.models import Record
from common.money import plain
from customers.models.accounts import Account
from customers.models.network import Office
from customers.models.services import Service
from tariffs.library import terms_on

FACTOR_KEY = ("account", "traffic", "kind", "office", "service", "source", "received")
WHOLE_ONLY = "This account's tariff takes whole-number factors. Its terms can allow two decimals."


def as_percent(value: Decimal | int) -> Decimal | int:
    """An int if it is whole, and otherwise without trailing zeros."""
    return int(value) if value == int(value) else Decimal(plain(value))


def allows_percent(account: Account, day: date, percent: Decimal | int) -> bool:
    if percent == int(percent):
        return True
    try:
        return terms_on(account.on(day).tariff, day).factor_decimals
    except Missing:
        return False


class FactorField(ScaledField):
    """A percent of up to two decimals. A whole one is an int, so that it reads as it was filed."""

    places = 2

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        number = super().from_db_value(value, expression, connection)
        return None if number is None else as_percent(number)

    def clean(self, value: Any, model_instance: Any) -> Any:
        number = super().clean(value, model_instance)
        return None if number is None else as_percent(number)


class Factor(Record):
    account = models.ForeignKey(Account, models.CASCADE, related_name="factors")
    traffic = models.CharField(
        max_length=11, choices=choices("originating", "terminating", "facility", toll_free="Toll-free")
    )
    kind = models.CharField(
        max_length=3,
        choices=choices(piu="PIU", pvu="PVU", plu="PLU"),
        default="piu",
        help_text="A PIU is the percent interstate, a PVU the percent VoIP, and a PLU the percent local.",
    )
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True, help_text="Leave it blank for all.")
    service = models.ForeignKey(
        Service,
        models.CASCADE,
        "+",
        null=True,
        blank=True,
        verbose_name="facility",
        help_text="Choose one only if this is the PIU of a single facility.",
    )
    source = models.CharField(
        max_length=9,
        choices=choices(quarterly="Quarterly report", order="Order", company="Set by the company"),
        default="quarterly",
    )
    received = models.DateField()
    percent = FactorField(
        validators=PERCENT, help_text="Enter 0 to 100. It must be a whole number unless the tariff allows decimals."
    )
    order = models.ForeignKey("Order", models.PROTECT, "factors", null=True, blank=True, editable=False)
    audited = models.DateField("in place of the factor of", null=True, blank=True, editable=False)

    class Meta:
        ordering = ["-received", "-pk"]
        indexes = [models.Index(fields=["account", "received"]), models.Index(fields=["received", "id"])]

    def __str__(self) -> str:
        return f"{self.get_traffic_display()} {self.kind.upper()} of {self.percent}%, received {self.received}"

    @property
    def scope(self) -> tuple[int, str, str, int | None, int | None, int | None]:
        """Factors of one scope replace each other."""
        order = self.order_id if self.traffic == "facility" else None
        return self.account_id, self.traffic, self.kind, self.office_id, self.service_id, order

    @property
    def dates(self) -> tuple[date, date]:
        """For putting factors in order. An audit's finding comes just after the factor that was contested."""
        return self.audited or self.received, self.received

    @property
    def figure(self) -> str:
        """In short, such as Terminating PIU 40."""
        place = self.service or self.office
        where = f" at {place}" if place else ""
        return f"{self.get_traffic_display()} {self.kind.upper()} {self.percent}{where}"

    def clean(self) -> None:
        if self.kind == "pvu" and self.traffic not in ("originating", "terminating"):
            raise ValidationError({"traffic": "A PVU is originating (which covers toll-free) or terminating."})
        if self.kind == "plu" and self.traffic != "terminating":
            raise ValidationError({"traffic": "A PLU is for terminating traffic."})
        if self.service and (self.traffic != "facility" or self.service.account_id != self.account_id):
            raise ValidationError(
                {"service": "Choose a facility only for a facility factor, and from the same account."}
            )
        if self.account_id and self.received:
            if isinstance(self.percent, Decimal) and not allows_percent(self.account, self.received, self.percent):
                raise ValidationError({"percent": WHOLE_ONLY})
            twins = Factor.objects.filter(**{name: getattr(self, name) for name in FACTOR_KEY})
            if twins.filter(order=self.order_id, audited=self.audited).exclude(pk=self.pk).exists():
                raise ValidationError("This factor was already filed on that day. Edit that one.")

    def predecessor(self, among: "Iterable[Factor] | None" = None) -> "Factor | None":
        """The factor that this one replaced. `among` saves a query, for a caller that has the account's factors."""
        others = Factor.objects.filter(account=self.account_id) if among is None else among
        earlier = (other for other in others if other.scope == self.scope and other.dates < self.dates)
        return max(earlier, key=lambda other: (other.dates, other.pk), default=None)


class Audit(Record):
    factor = models.ForeignKey(Factor, models.PROTECT, related_name="audits", verbose_name="contested factor")
    requested = models.DateField()
    due = models.DateField("records due")
    status = models.CharField(
        max_length=10, choices=choices("requested", "confirmed", "revised", "no_records"), default="requested"
    )
    closed = models.DateField(null=True, blank=True)
    found = FactorField("percent found", null=True, blank=True, validators=PERCENT)
    reverted = models.BooleanField("earlier PIU restored", default=False)

    class Meta:
        ordering = ["-requested", "-pk"]

    def __str__(self) -> str:
        return f"Audit of {self.requested}"


class Reminder(models.Model):
    account = models.ForeignKey(Account, models.CASCADE, related_name="reminders")
    quarter = MonthField()
    sent = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "quarter"], name="one_reminder_per_quarter")]

    def __str__(self) -> str:
        return f"Reminder of {self.sent}"
