"""All that a tariff says beside its rates, as one dated record whose fields are grouped by subject."""

from django.core.exceptions import ValidationError
from django.db import models

from common.models import Record
from common.pages.base import url_for
from tariffs.models.tariff import Revision, Tariff
from tariffs.models.terms.fields import SOURCES, validate_chain
from tariffs.models.terms.payment import Deposits, Disconnection, Disputes, Payment
from tariffs.models.terms.service import Interruptions, Monthly, Orders
from tariffs.models.terms.usage import Commitment, Jurisdiction, Reports, Retail

__all__ = ["SOURCES", "Terms", "topics", "validate_chain"]

SUBJECTS: dict[str, type[models.Model]] = {
    "Jurisdiction": Jurisdiction,
    "Quarterly reports and audits": Reports,
    "Monthly minimum": Commitment,
    "Monthly charges": Monthly,
    "Payment": Payment,
    "Disputes and overpayments": Disputes,
    "Disconnection": Disconnection,
    "Deposits": Deposits,
    "Interruptions": Interruptions,
    "Orders": Orders,
    "Retail": Retail,
}


class Terms(
    Jurisdiction,
    Reports,
    Commitment,
    Monthly,
    Payment,
    Disputes,
    Disconnection,
    Deposits,
    Interruptions,
    Orders,
    Retail,
    Record,
):
    """A tariff's terms from one date until the next set."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="terms", help_text="Whose terms these are.")
    effective = models.DateField(help_text="They hold from this day until a later set takes effect.")
    revision = models.ForeignKey(Revision, models.CASCADE, "terms", null=True, blank=True)

    class Meta:
        ordering = ["tariff", "effective"]
        verbose_name_plural = "terms"
        constraints = [models.UniqueConstraint(fields=["tariff", "effective"], name="one_set_of_terms_per_day")]

    def __str__(self) -> str:
        return f"{self.tariff} terms from {self.effective}"

    def get_absolute_url(self) -> str:
        return url_for("tariff", self.tariff_id)

    def clean(self) -> None:
        chains = f"{self.originating_chain} {self.terminating_chain} {self.toll_free_chain}"
        if "default" in chains.split() and self.default_piu is None:
            raise ValidationError({"default_piu": "A chain uses the default PIU, so give it."})
        if self.dispute_days is not None and self.dispute_months is not None:
            raise ValidationError({"dispute_months": "Give the window in days or in months, not both."})


def topics() -> dict[str, list[str]]:
    """The names of the fields of Terms under their headings."""
    return {heading: [field.name for field in subject._meta.fields] for heading, subject in SUBJECTS.items()}
