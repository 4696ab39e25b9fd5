"""All that a tariff says beside its rates, as one dated record whose fields are grouped by subject."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import models

from common.models import Record
from common.pages.base import url_for
from common.saving import default_of
from tariffs.models.tariff import Revision, Tariff
from tariffs.models.terms.fields import SOURCES, validate_chain
from tariffs.models.terms.needs import NEEDS, Need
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
NOT_FOR = {"access": (Retail,), "retail": (Jurisdiction, Reports, Commitment)}
CHAINS = ("originating_chain", "terminating_chain", "toll_free_chain")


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

    tariff = models.ForeignKey(
        Tariff, models.CASCADE, related_name="terms", help_text="Choose the tariff that these terms belong to."
    )
    effective = models.DateField(help_text="They apply from this day until a later set takes effect.")
    revision = models.ForeignKey(Revision, models.CASCADE, "terms", null=True, blank=True)

    class Meta:
        ordering = ["tariff", "effective"]
        verbose_name_plural = "terms"
        constraints = [models.UniqueConstraint(fields=["tariff", "effective"], name="one_set_of_terms_per_day")]

    def __str__(self) -> str:
        return f"{self.tariff} terms from {self.effective}"

    def get_absolute_url(self) -> str:
        return url_for("tariff", self.tariff_id)

    def is_set(self, name: str) -> bool:
        """Whether the term has another value than its default."""
        return getattr(self, name) != default_of(Terms, name)

    def unmet(self, needs: Iterable[Need]) -> dict[str, str]:
        """The terms that are set and lack what they need, each with the reason."""
        return {name: need.reason for need in needs for name in need.fields if self.is_set(name) and not need.met(self)}

    @property
    def names_default_piu(self) -> bool:
        return any("default" in getattr(self, name).split() for name in CHAINS)

    def _use_default_piu(self) -> None:
        """A default PIU that no chain names is the last source of all three."""
        named = self.names_default_piu
        if named and self.default_piu is None:
            raise ValidationError({"default_piu": "Enter the default PIU, since it is a source under Jurisdiction."})
        if self.default_piu is not None and not named:
            for name in CHAINS:
                setattr(self, name, f"{getattr(self, name)} default".strip())

    def of_another_kind(self) -> dict[str, str]:
        """The terms that are set, and that only the other kind of tariff uses."""
        kind = self.tariff.kind
        idle = (field.name for subject in NOT_FOR.get(kind, ()) for field in subject._meta.fields)
        reason = f"This term has no effect in {'a retail' if kind == 'retail' else 'an access'} tariff."
        return {name: reason for name in idle if self.is_set(name) and not name.endswith("_section")}

    def clean(self) -> None:
        required = (field for field in self._meta.concrete_fields if not field.null and not field.primary_key)
        if any(getattr(self, field.attname) is None for field in required):
            return  # the field says so itself
        if faults := self.of_another_kind() | self.unmet(NEEDS):
            raise ValidationError(faults)
        self._use_default_piu()


def topics(kind: str = "") -> dict[str, list[str]]:
    """The names of the fields of Terms under their headings: all, or those that a kind of tariff uses."""
    subjects = {heading: subject for heading, subject in SUBJECTS.items() if subject not in NOT_FOR.get(kind, ())}
    return {heading: [field.name for field in subject._meta.fields] for heading, subject in subjects.items()}
