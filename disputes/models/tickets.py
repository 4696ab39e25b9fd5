"""Interruption tickets."""

from datetime import datetime

from auditlog.registry import auditlog
from django.core.exceptions import ValidationError
from django.db import models

from common.fields import choices
from common.models import Record
from customers.models import Service


def moment(help_text: str) -> "models.DateTimeField[datetime | None, datetime | None]":
    return models.DateTimeField(null=True, blank=True, help_text=help_text)


class Ticket(Record):
    reference = models.CharField(
        "ID", max_length=60, unique=True, blank=True, help_text="It is assigned automatically if you leave it blank."
    )
    services = models.ManyToManyField(Service, related_name="tickets")
    summary = models.CharField(max_length=200, blank=True)
    reported = models.DateTimeField(help_text="Enter times in the company's time zone.")
    released = moment("Enter when it was released for testing, if that was later than the report.")
    restored = moment("Leave it blank while service is out.")
    began = moment("Enter when the trouble began, if you know.")
    discovered = moment("Enter when you found it yourself, if that was before the report.")
    cause = models.CharField(
        max_length=11,
        choices=choices(
            "company", "customer", "third_party", maintenance="Agreed maintenance", act_of_god="Act of God"
        ),
        default="company",
    )
    impaired = models.BooleanField(
        "only impaired",
        default=False,
        help_text="Select this if the service was still in use, or was not released for testing.",
    )
    company_credited = models.BooleanField("the underlying carrier credits the company", default=False)
    credit_requested = models.BooleanField("the customer asks for credit for maintenance", default=False)

    class Meta:
        ordering = ["-reported", "-pk"]
        verbose_name = "interruption ticket"

    def __str__(self) -> str:
        return f"Ticket {self.reference}"

    def clean(self) -> None:
        if not self.reported:
            return
        problems = {}
        for name in ("released", "restored"):
            if getattr(self, name) and getattr(self, name) < self.reported:
                problems[name] = f"The service cannot be {name} before it was reported."
        for name in ("began", "discovered"):
            if getattr(self, name) and getattr(self, name) > self.reported:
                problems[name] = "This must be before the report."
        if self.released and self.restored and self.restored < self.released:
            problems["restored"] = "The service cannot be restored before it was released."
        if problems:
            raise ValidationError(problems)

    @property
    def status(self) -> str:
        return "restored" if self.restored else "open"


auditlog.register(Ticket, exclude_fields=["id"], m2m_fields={"services"})
