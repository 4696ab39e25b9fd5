"""A carrier's claim over several invoices, the reasons that it may give, and the layout of its spreadsheet."""

from django.core.exceptions import ValidationError
from django.db import models

from common.fields import MoneyField
from common.models import Record, author_field
from customers.models import Carrier

UNDECIDED = ("open", "under_review")
COLUMNS = ("invoice", "ban", "period", "bill_date", "amount", "withheld", "reason", "details", "claim", "received")


class ClaimReason(Record):
    offered_as_filter = True

    name = models.CharField(max_length=80, unique=True)
    codes = models.CharField(
        "carriers' codes",
        max_length=400,
        blank=True,
        help_text="List other words or codes that carriers' spreadsheets use for this reason, separated by commas.",
    )
    active = models.BooleanField(default=True, help_text="Clear this to stop offering it. Earlier disputes keep it.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def spellings(self) -> set[str]:
        return {word.strip().casefold() for word in [self.name, *self.codes.split(",")] if word.strip()}

    def clean(self) -> None:
        for other in ClaimReason.objects.exclude(pk=self.pk):
            if shared := self.spellings & other.spellings:
                raise ValidationError(f"{min(shared)!r} already stands for the reason {other}.")

    @classmethod
    def named(cls, words: str) -> "ClaimReason | None":
        """The active reason that has this name or code."""
        for reason in cls.objects.filter(active=True):
            if words.casefold() in reason.spellings:
                return reason
        return None


class Claim(Record):
    """A carrier's claim as a whole. It has a dispute for each invoice and reason."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="claims")
    number = models.CharField("carrier's claim number", max_length=60, help_text="It is printed with each credit.")
    received = models.DateField()
    override = models.CharField(
        "reason for accepting",
        max_length=200,
        blank=True,
        help_text="If the tariff bars this claim, for example because it is late, enter your reason for accepting it.",
    )
    entered_by = author_field("entered by")
    settled = models.DateField(null=True, blank=True)
    settlement = MoneyField("lump sum", null=True, blank=True)

    class Meta:
        ordering = ["-received", "-pk"]
        constraints = [models.UniqueConstraint(fields=["carrier", "number"], name="one_claim_per_number")]

    def __str__(self) -> str:
        return f"Claim {self.number}"

    def clean(self) -> None:
        twins = Claim.objects.filter(carrier=self.carrier_id, number__iexact=self.number).exclude(pk=self.pk)
        if twin := twins.first():
            raise ValidationError({"number": f"This carrier's claim was already entered, on {twin.received}."})


def column(verbose_name: str, help_text: str = "") -> "models.CharField[str, str]":
    return models.CharField(verbose_name, max_length=200, blank=True, help_text=help_text)


class ClaimLayout(Record):
    """Which column of a carrier's own spreadsheet holds what. Each is named by its heading."""

    name = models.CharField(max_length=80, unique=True)
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="claim_layouts")
    headings = models.JSONField(default=list, blank=True)
    invoice = column("invoice number", "Or choose the BAN, with the period or the bill date.")
    ban = column("BAN")
    period = column("period")
    bill_date = column("bill date")
    amount = column("amount claimed")
    withheld = column("amount withheld")
    reason = column("reason", "Its words or codes are looked up in your list of reasons.")
    details = column("details")
    claim = column("claim number", "If there is no such column, you enter the number with each file.")
    received = column("date received", "If there is no such column, you enter the date with each file.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def columns(self) -> dict[str, str]:
        """The heading chosen for each value."""
        return {name: getattr(self, name) for name in COLUMNS if getattr(self, name)}

    def clean(self) -> None:
        if not self.amount:
            raise ValidationError({"amount": "Choose the column of the amount claimed."})
        if not (self.invoice or (self.ban and (self.period or self.bill_date))):
            raise ValidationError({"invoice": "Choose the invoice number, or the BAN with the period or bill date."})
