"""Who pays for a carrier code: where, and on which days."""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from common.models import Record
from common.timeline import Timeline
from customers.models.accounts import Account
from customers.models.network import Office, state_field

SCOPE = ("code", "ocn", "state", "lata", "office")


class PresentCics(models.Manager["Cic"]):
    def get_queryset(self) -> models.QuerySet["Cic"]:
        return super().get_queryset().filter(ends=None).exclude(code="")


class Cic(models.Model):
    """The table of payers, seen as `account.cics`: only the CICs that have no end. `Payer` sees every row."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="cics", verbose_name="account")
    code = models.CharField(
        "CIC",
        max_length=4,
        blank=True,
        db_index=True,
        validators=[RegexValidator(r"^[0-9]{4}\Z", "A CIC has four digits.")],
    )
    ocn = models.CharField(
        "OCN",
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"^[0-9A-Z]{4}\Z", "An OCN has four digits or capitals.")],
        help_text="Use an OCN for a wireless or local carrier whose calls have no CIC.",
    )
    state = state_field("Enter a state to cover only the calls at offices in it.")
    lata = models.CharField(
        "LATA", max_length=5, blank=True, help_text="Enter a LATA to cover only the calls at offices in it."
    )
    office = models.ForeignKey(
        Office, models.PROTECT, "+", null=True, blank=True, help_text="Choose an office to cover only the calls at it."
    )
    starts = models.DateField(null=True, blank=True, help_text="Leave it blank to cover all earlier calls.")
    ends = models.DateField(
        null=True, blank=True, help_text="Enter the last day, or leave it blank if there is no end."
    )
    listed = models.BooleanField(default=True, editable=False)  # it comes from the account's own list of CICs

    objects = PresentCics()

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class Payer(Cic, Record):
    """Assigns the calls of a CIC or OCN to an account, perhaps only in one place or on some days."""

    objects = models.Manager["Payer"]()  # type: ignore[misc]
    unaudited = ["listed"]

    class Meta:
        proxy = True
        ordering = ["code", "ocn", "state", "lata", models.F("starts").asc(nulls_first=True), "pk"]

    def __str__(self) -> str:
        code = f"CIC {self.code}" if self.code else f"OCN {self.ocn}"
        place = self.office or (self.lata and f"LATA {self.lata}") or self.state
        return f"{code} in {place}" if place else code

    def clean(self) -> None:
        if bool(self.code) == bool(self.ocn):
            raise ValidationError({"code": "Enter either a CIC or an OCN."})
        if self.starts and self.ends and self.ends < self.starts and not self.listed:
            raise ValidationError({"ends": "The payer ends before it starts."})
        if not self.account_id:
            return
        if self.office:
            self._check_office(self.office)
        if twin := self.same_scope().filter(starts=self.starts).exclude(pk=self.pk).first():
            since = f"from {self.starts}" if self.starts else "from the beginning"
            raise ValidationError(
                f"Account {twin.account.ban} already pays for {self} {since}. "
                "Enter a later start, or a narrower state, LATA or office."
            )

    def _check_office(self, office: Office) -> None:
        if self.state or self.lata:
            raise ValidationError({"office": "If you choose an office, leave the state and LATA blank."})
        if all(version.company_id != self.account.company_id for version in office.timeline().values):
            raise ValidationError({"office": f"{office} belongs to another company than account {self.account.ban}."})

    def same_scope(self) -> models.QuerySet["Payer"]:
        """The payers of the same code and place, on any days. Those of another company are never among them."""
        scope = {name: getattr(self, name) for name in SCOPE}
        return Payer.objects.filter(**scope, account__company=self.account.company_id).select_related("account")

    def timeline(self) -> Timeline["Payer"]:
        return Timeline((row.starts, row) for row in self.same_scope())
