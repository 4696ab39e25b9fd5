"""Offices, and the routes over which carriers reach them."""

from collections.abc import Collection
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models

from common.dated import Dated, Earlier
from common.fields import PERCENT, ScaledField, choices
from common.models import Record
from common.timeline import Timeline
from customers.models.accounts import Account
from customers.models.company import company_field, unchecked
from tariffs.rules.miles import Point

COORDINATE = [MaxValueValidator(30_000)]
STATES = frozenset(
    "AK AL AR AS AZ CA CO CT DC DE FL GA GU HI IA ID IL IN KS KY LA MA MD ME MI MN MO MP MS MT NC ND NE NH NJ NM NV NY "  # noqa: SIM905
    "OH OK OR PA PR RI SC SD TN TX UT VA VI VT WA WI WV WY".split()
)


def validate_state(code: str) -> None:
    if code not in STATES:
        raise ValidationError(f"{code!r} is not a state. Enter its two capital letters, such as OH.")


def state_field(help_text: str) -> "models.CharField[str, str]":
    return models.CharField(max_length=2, blank=True, validators=[validate_state], help_text=help_text)


class Office(Dated):
    dated_fields = ("kind", "v", "h", "zone", "territory", "host", "lata", "state", "company")
    plain_numbers = ("v", "h")
    offered_as_filter = True
    picked_by = "clli"

    clli = models.CharField(
        "CLLI",
        max_length=11,
        unique=True,
        validators=[RegexValidator(r"^[A-Z0-9][A-Z0-9 _-]*\Z", "Use capitals and digits, as in CLMBOH11DS0.")],
    )
    name = models.CharField(max_length=100, blank=True)
    kind = models.CharField(
        max_length=12, choices=choices("end_office", "remote", "tandem", "wire_center"), default="end_office"
    )
    v = models.PositiveIntegerField(
        "V", validators=COORDINATE, help_text="Enter the vertical coordinate, as the LERG or NECA Tariff 4 gives it."
    )
    h = models.PositiveIntegerField("H", validators=COORDINATE, help_text="Enter the horizontal coordinate.")
    zone = models.CharField(
        max_length=10, blank=True, help_text="If your tariff prices by zone, enter this office's zone, such as 1."
    )
    territory = models.SlugField(
        blank=True,
        help_text="If your tariff mirrors the incumbent's rates, choose the incumbent's rate sheet. If it is not "
        "listed, first add it under Tariffs.",
    )
    host = models.ForeignKey(
        "self", models.PROTECT, "remotes", null=True, blank=True, help_text="For a remote, choose its host office."
    )
    lata = models.CharField("LATA", max_length=5, blank=True)
    state = state_field("If you leave it blank, the fifth and sixth letters of the CLLI are used.")
    company = company_field("offices")
    recording_point = models.CharField(
        max_length=6,
        blank=True,
        validators=[RegexValidator(r"^[0-9A-Z]{6}\Z", "A recording point has six digits.")],
        help_text="EMI records name this office by these six digits.",
    )

    class Meta:
        ordering = ["clli"]
        constraints = [
            models.UniqueConstraint(
                fields=["recording_point"],
                condition=~models.Q(recording_point=""),
                name="one_office_per_recording_point",
                violation_error_message="Another office has this recording point.",
            )
        ]

    def __str__(self) -> str:
        return self.clli

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        super().clean_fields(unchecked(self.company_id, exclude))

    def clean(self) -> None:
        if (self.kind == "remote") != bool(self.host):
            raise ValidationError({"host": "A remote needs its host, and only a remote has one."})
        if self.host and (self.host.kind == "remote" or self.host.pk == self.pk):
            raise ValidationError({"host": f"{self.host} is itself a remote. Choose an office that is not."})

    @property
    def point(self) -> Point:
        return Point(self.v, self.h)

    @property
    def known_state(self) -> str:
        """The state that was entered, else the one in its CLLI, else blank."""
        in_clli = self.clli[4:6]
        return self.state or (in_clli if in_clli in STATES else "")


class EarlierOffice(Earlier):
    record = models.ForeignKey(Office, models.CASCADE, related_name="earlier")
    kind = models.CharField(max_length=12)
    v = models.PositiveIntegerField()
    h = models.PositiveIntegerField()
    zone = models.CharField(max_length=10)
    territory = models.CharField(max_length=50)
    host = models.ForeignKey(Office, models.PROTECT, "+", null=True)
    lata = models.CharField(max_length=5)
    state = models.CharField(max_length=2)
    company = company_field("+")


class OfficeAlias(Record):
    """Another name by which call records give an office."""

    name = models.CharField("name in call records", max_length=40, unique=True)
    office = models.ForeignKey(Office, models.CASCADE, related_name="aliases")

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "office aliases"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.office.get_absolute_url()

    def clean(self) -> None:
        if Office.objects.filter(clli=self.name).exists():
            raise ValidationError({"name": "This is already the CLLI of an office. Enter another name."})


class Route(Record):
    """There is a row for each day from which the route differs."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="routes")
    office = models.ForeignKey(
        Office,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        help_text="Leave it blank to cover all of the account's other offices.",
    )
    wire_center = models.ForeignKey(
        Office,
        models.PROTECT,
        "+",
        help_text="Choose the carrier's serving wire center. Transport miles are measured from it.",
    )
    billing_percent = ScaledField(
        default=Decimal(100),
        validators=PERCENT,
        help_text="Enter your share of a route that you provide jointly with another company.",
    )
    own_tandem = models.BooleanField(
        default=False, help_text="Select this if tandem-routed calls pass through your own tandem."
    )
    terminations = models.PositiveSmallIntegerField(
        default=1,
        validators=[MaxValueValidator(9)],
        help_text="Enter how many ends of the route you provide, or 0 if you only carry its middle.",
    )

    starts = models.DateField(null=True, blank=True, help_text="Leave it blank to cover all earlier calls.")

    class Meta:
        ordering = ["account__ban", "office__clli", models.F("starts").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                fields=["account", *named],
                condition=models.Q(office__isnull="office" not in named, starts__isnull="starts" not in named),
                name="_".join(["one_route_per_account", *named]),
                violation_error_message=f"This account already has a route for {where} from that day.",
            )
            for where, named in (
                ("this office", ["office", "starts"]),
                ("this office", ["office"]),
                ("all other offices", ["starts"]),
                ("all other offices", []),
            )
        ]

    def __str__(self) -> str:
        return f"{self.account.ban}'s route to {self.office or 'all other offices'}"

    def timeline(self) -> Timeline["Route"]:
        rows = Route.objects.filter(account=self.account_id, office=self.office_id)
        return Timeline((row.starts, row) for row in rows)
