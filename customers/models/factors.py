"""Jurisdictional factors, their audits, and the reminders to file them."""

from django.core.exceptions import ValidationError
from django.db import models

from common.fields import PERCENT, MonthField, choices
from common.models import Record
from customers.models.accounts import Account
from customers.models.network import Office
from customers.models.services import Service

FACTOR_KEY = ("account", "traffic", "kind", "office", "service", "source", "received")


class Factor(Record):
    account = models.ForeignKey(Account, models.CASCADE, related_name="factors")
    traffic = models.CharField(
        max_length=11, choices=choices("originating", "terminating", "facility", toll_free="Toll-free")
    )
    kind = models.CharField(
        max_length=3,
        choices=choices(piu="PIU", pvu="PVU", plu="PLU"),
        default="piu",
        help_text="Percent interstate, VoIP or local.",
    )
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True, help_text="Blank for all.")
    service = models.ForeignKey(
        Service, models.CASCADE, "+", null=True, blank=True, verbose_name="facility", help_text="Blank for all."
    )
    source = models.CharField(
        max_length=9,
        choices=choices(quarterly="Quarterly report", order="Order", company="Set by the company"),
        default="quarterly",
    )
    received = models.DateField()
    percent = models.PositiveSmallIntegerField(validators=PERCENT, help_text="A whole number from 0 to 100.")
    order = models.ForeignKey("Order", models.PROTECT, "factors", null=True, blank=True, editable=False)
    audited = models.DateField("in place of the factor of", null=True, blank=True, editable=False)

    class Meta:
        ordering = ["-received", "-pk"]
        indexes = [models.Index(fields=["received", "id"])]

    def __str__(self) -> str:
        return f"{self.get_traffic_display()} {self.kind.upper()} of {self.percent}, {self.received}"

    @property
    def scope(self) -> tuple[int, str, str, int | None, int | None, int | None]:
        """Factors of one scope replace each other."""
        order = self.order_id if self.traffic == "facility" else None
        return self.account_id, self.traffic, self.kind, self.office_id, self.service_id, order

    @property
    def figure(self) -> str:
        where = f" at {place}" if (place := self.service or self.office) else ""
        return f"{self.get_traffic_display()} {self.kind.upper()} {self.percent}{where}"

    def clean(self) -> None:
        if self.kind == "pvu" and self.traffic not in ("originating", "terminating"):
            raise ValidationError({"traffic": "A PVU is originating (which covers toll-free) or terminating."})
        if self.kind == "plu" and self.traffic != "terminating":
            raise ValidationError({"traffic": "A PLU is for terminating traffic."})
        if self.service and (self.traffic != "facility" or self.service.account_id != self.account_id):
            raise ValidationError({"service": "Only a facility factor names a facility, and one of its own account."})
        if self.account_id and self.received:
            twins = Factor.objects.filter(**{name: getattr(self, name) for name in FACTOR_KEY})
            if twins.filter(order=self.order_id, audited=self.audited).exclude(pk=self.pk).exists():
                raise ValidationError("This factor was already filed on that day. Edit that one.")

    def predecessor(self) -> "Factor | None":
        scope = {name: getattr(self, name) for name in FACTOR_KEY[:5]}
        return Factor.objects.filter(**scope, received__lt=self.received).first()


class Audit(Record):
    factor = models.ForeignKey(Factor, models.PROTECT, related_name="audits", verbose_name="contested factor")
    requested = models.DateField()
    due = models.DateField("records due")
    status = models.CharField(
        max_length=10, choices=choices("requested", "confirmed", "revised", "no_records"), default="requested"
    )
    closed = models.DateField(null=True, blank=True)
    found = models.PositiveSmallIntegerField("percent found", null=True, blank=True, validators=PERCENT)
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
