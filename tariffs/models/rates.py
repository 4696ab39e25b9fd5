"""What a tariff charges for, and its dated rates."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.text import slugify

from common.codes import named_code
from common.fields import NOT_NEGATIVE, RateField, choices
from common.models import Record
from common.pages.base import url_for
from common.saving import changed_fields, stored
from tariffs.models.tariff import Revision, Tariff, published_or_in
from tariffs.rules import book, effect
from tariffs.standard import standard_elements

CODE = [RegexValidator("^[a-z][a-z0-9_]*$", "Use lowercase letters, digits and _, as in local_switching.")]
PERIODS = choices("day", "evening", night="Night and weekend")
UNITS = {
    "minute": "minute",
    "hundred_minutes": "100 minutes",
    "minute_mile": "minute and route mile, times the billing percent",
    "minute_host_mile": "minute and mile from host to remote",
    "minute_termination": "minute and termination",
    "query": "toll-free query",
    "call": "access call",
    "month": "month",
    "month_mile": "month and mile",
    "each": "occurrence (nonrecurring)",
    "retail_minute": "retail minute",
    "retail_call": "retail call",
    "retail_request": "number asked of directory assistance",
    "prepaid_unit": "prepaid unit (a card program)",
    "prepaid_card": "prepaid card, once after its first call",
}
CONDITIONS = {
    "all": "All",
    "tandem": "Tandem-routed",
    "direct": "Direct-routed",
    "tandem_or_remote": "Tandem-routed, and all at a remote",
    "terminated": "Tandem-routed, unless the route has no terminations",
    "own_tandem": "Through the company's own tandem",
    "remote": "At a remote",
    "basic_query": "Basic queries",
    "premium_query": "Premium queries",
    "recording": "Completed calls of accounts that take recording",
    "ani": "Attempts of accounts that take ANI without recording",
    "payphone": "Completed toll-free and card calls from a payphone",
}
TRAFFIC = choices(
    access="Access (ordinary and toll-free)",
    transit="Transit",
    local="Local",
    one_plus="Retail: 1+",
    toll_free="Retail: toll-free",
    travel_card="Retail: travel card",
    directory_assistance="Retail: directory assistance",
    prepaid="Retail: prepaid card",
    retail="Retail: every service",
)
RATE_KEY = (
    "element",
    "effective",
    "direction",
    "zone",
    "toll_free",
    "period",
    "miles_from",
    "miles_to",
    "over_minutes",
)
ELEMENT_FIELDS = [field.name for field in fields(book.Element) if field.name != "starts"]
RATE_PRICE = ("rate", "further", "discontinued")
USED = (
    "A bill used this rate, so it cannot be changed or deleted. For a new price, add a rate with a later date. "
    "If it was wrong, choose Correct a rate on the tariff's page and then re-rate the invoices."
)


def code_field(help_text: str) -> "models.CharField[str, str]":
    return models.CharField(max_length=60, blank=True, validators=CODE, help_text=help_text)


def code_from(name: str) -> str:
    """Local switching becomes local_switching, and 8YY query becomes element_8yy_query."""
    code = re.sub("[^a-z0-9]+", "_", slugify(name.replace("/", " "))).strip("_")
    return (code if code[:1].isalpha() else f"element_{code}")[:60].rstrip("_")


class Element(Record):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="elements")
    code = code_field(
        "Files name the element by this, such as local_switching. If you leave it blank, it is made from the name."
    )
    name = models.CharField(max_length=80, help_text="This is printed on invoices.")
    section = models.CharField(max_length=30, blank=True, help_text="Enter the tariff section that states its rate.")
    unit = models.CharField(
        "charged per", max_length=20, choices=UNITS, help_text="Choose the unit that the rate is for."
    )
    traffic = models.CharField(
        max_length=20,
        choices=TRAFFIC,
        default="access",
        help_text="For usage, choose the calls that are charged for it.",
    )
    applies = models.CharField(
        "applies to",
        max_length=20,
        choices=CONDITIONS,
        default="all",
        help_text="For usage, you can narrow it to some of those calls.",
    )
    pricing = models.CharField(
        max_length=6,
        choices=choices(own="Its own rates", mirror="Mirrors the incumbent", icb="Individual case basis"),
        default="own",
        help_text="Choose where its price comes from.",
    )
    split = models.BooleanField(
        "split by PIU",
        default=True,
        help_text="If not, all of it takes this tariff's rate, whatever the PIU or PVU, as transit often does.",
    )
    special_access = models.BooleanField(
        default=False, help_text="A circuit is wholly interstate or wholly intrastate, and earns term discounts."
    )
    replaces = code_field("Enter the code of an element that is not charged where this one is.")
    per_mile_element = code_field("For a monthly element, enter the code of its per-mile part.")
    install_element = code_field("For a monthly element, enter the code of its installation charge.")
    move_element = code_field("For a monthly element, enter the code of its rearrangement charge, if it has one.")
    category = models.CharField(
        max_length=12,
        blank=True,
        choices=choices("end_office", transport="Tandem and transport", query="Toll-free query"),
        help_text="Choose what the federal checks count it as.",
    )
    revision = models.ForeignKey(
        Revision,
        models.CASCADE,
        "elements",
        null=True,
        blank=True,
        help_text="Choose the revision that introduces it, or leave it blank if it was always in the tariff.",
    )

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="one_element_per_code")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return url_for("tariff", self.tariff_id)

    def clean(self) -> None:
        self.code = self.code or code_from(self.name)
        before = stored(self)
        if before and before.code != self.code and self.tariff.rates.filter(element=before.code).exists():
            raise ValidationError({"code": "Rates refer to this code, so it cannot change."})
        if self.unit not in UNITS or not self.tariff_id:
            return
        refuse(effect.element_faults(self.plain(), self.tariff.kind))
        if changed_fields(self, "unit", "traffic", "applies"):
            for rate in self.tariff.rates.filter(element=self.code, superseded=False):
                faults = effect.rate_faults(rate.plain(), self.plain())
                refuse(("unit", f"Its rate from {rate.effective} would no longer apply. {why}") for _, why in faults)

    def check_references(self, others: Mapping[str, book.Element] | None = None) -> None:
        """Refuse an element that its tariff, or the elements that it names, cannot back."""
        tariff = self.tariff
        if self.pricing == "mirror" and not (tariff.mirrors or tariff.mirrors_territory):
            raise ValidationError({"pricing": f"{self.name} is mirrored. Name the sheet that the tariff mirrors."})
        refuse(effect.reference_faults(self.plain(), known_elements(tariff) if others is None else others))

    @classmethod
    def from_plain(cls, tariff: Tariff, element: book.Element) -> "Element":
        return cls(tariff=tariff, **{name: getattr(element, name) for name in ELEMENT_FIELDS})

    def plain(self) -> book.Element:
        return book.Element(**{name: getattr(self, name) for name in ELEMENT_FIELDS})


class Rate(Record):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="rates")
    element = models.CharField(max_length=60, validators=CODE, help_text="Enter the element that it prices.")
    effective = models.DateField(help_text="The rate applies from this day.")
    direction = models.CharField(
        max_length=11, blank=True, choices=choices("originating", "terminating"), help_text="Leave it blank for both."
    )
    zone = models.CharField(
        max_length=10, blank=True, help_text="Enter the office's pricing zone, or leave it blank for all zones."
    )
    toll_free = models.CharField(
        "toll-free", max_length=3, blank=True, choices=choices("yes", "no"), help_text="Leave it blank for all calls."
    )
    period = models.CharField(
        max_length=7, blank=True, choices=PERIODS, help_text="This is for retail calls. Leave it blank for all hours."
    )
    miles_from = models.PositiveIntegerField(
        null=True, blank=True, help_text="Enter the first mile of the mileage band."
    )
    miles_to = models.PositiveIntegerField(
        null=True, blank=True, help_text="Enter its last mile, or leave it blank for no end."
    )
    over_minutes = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="For a volume tier, the rate applies to the account's minutes in a period beyond this many.",
    )
    rate = RateField(
        null=True, blank=True, validators=NOT_NEGATIVE, help_text="Enter it in dollars. Enter 0 if there is no charge."
    )
    further = RateField(
        "each additional",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="For a nonrecurring charge, enter the rate for each unit after the first.",
    )
    discontinued = models.BooleanField(default=False, help_text="Select this if it is no longer charged from this day.")
    revision = models.ForeignKey(Revision, models.CASCADE, "rates", null=True, blank=True)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="correction")
    superseded = models.BooleanField(default=False)
    used = models.BooleanField("used by a bill", default=False)

    class Meta:
        ordering = ["element", "effective", "pk"]

    def __str__(self) -> str:
        return f"{named_code(self.element).label} from {self.effective}"

    def get_absolute_url(self) -> str:
        return url_for("tariff", self.tariff_id)

    def twins(self) -> "models.QuerySet[Rate]":
        """The tariff's other rates with the same element, date and conditions, drafts included."""
        key = {name: getattr(self, name) for name in RATE_KEY}
        return Rate.objects.filter(tariff_id=self.tariff_id, superseded=False, **key).exclude(pk=self.pk)

    def clean(self) -> None:
        if self.used and changed_fields(self, *RATE_KEY, *RATE_PRICE):
            raise ValidationError(USED)
        if self.discontinued == (self.rate is not None):
            raise ValidationError("Enter a rate (0 for no charge), or leave it blank and select Discontinued.")
        if self.miles_to is not None and self.miles_to < (self.miles_from or 0):
            raise ValidationError({"miles_to": "The band ends before it starts."})
        if self.tariff_id and self.effective and not self.superseded and self.twins().exists():
            raise ValidationError("The tariff, or a draft of it, has a rate with this date and these conditions.")
        if self.tariff_id and not self.used:
            element = element_of(self.tariff, self.element)
            if element:
                refuse(effect.rate_faults(self.plain(), element))

    def check_element(self) -> None:
        """Refuse a code that the tariff does not have, and suggest the nearest."""
        if not element_of(self.tariff, self.element):
            close = difflib.get_close_matches(self.element, list(known_elements(self.tariff)), 1)
            hint = f"did you mean {close[0]}?" if close else "add the element to the tariff first"
            raise ValidationError({"element": f"{self.tariff} has no element {self.element!r}; {hint}"})

    def plain(self) -> book.Rate:
        values = {name: getattr(self, name) for name in (*RATE_KEY, "rate", "further")}
        return book.Rate(id=self.pk or 0, sheet="", **values)

    def neighbors(self) -> "models.QuerySet[Rate]":
        """The element's other rates that count together with this one."""
        counting = published_or_in(self.revision_id)
        return self.tariff.rates.filter(counting, element=self.element, superseded=False).exclude(pk=self.pk)

    def _may_clash(self) -> bool:
        """A quick look, which spares most rows of a long sheet the loading of their neighbors."""
        if self.over_minutes or self.plain().banded:
            return True
        narrower = Q(miles_from__isnull=False) | Q(miles_to__isnull=False)
        for name in ("direction", "zone", "toll_free", "period"):
            if not getattr(self, name):
                narrower |= ~Q(**{name: ""})
        return self.neighbors().filter(narrower, effective__lt=self.effective).exists()

    def check_neighbors(self, others: Iterable["Rate"] | None = None) -> None:
        """Refuse a rate to which the element's other rates, or the terms, leave no call."""
        if others is None:
            others = self.neighbors() if self._may_clash() else []
        if element := element_of(self.tariff, self.element):
            refuse(effect.neighbor_faults(self.plain(), element, [other.plain() for other in others]))
        if self.period and self.tariff.kind == "retail" and not self.tariff.terms.exclude(rate_periods=None).exists():
            raise ValidationError({"period": "The tariff's terms have no rate periods. Add their hours first."})


def refuse(faults: Iterable[effect.Fault]) -> None:
    """Raise the first fault, if there is one, as an error of its field."""
    for field, reason in faults:
        raise ValidationError({field: reason})


def known_elements(tariff: Tariff) -> dict[str, book.Element]:
    """The elements that a tariff can price. A sheet can also price the standard and mirrored ones."""
    known = {row.code: row.plain() for row in tariff.elements.all()} if tariff.pk else {}
    if tariff.kind == "sheet":
        mirrored = {row.code: row.plain() for row in Element.objects.filter(pricing="mirror")}
        for code, element in [*standard_elements().items(), *mirrored.items()]:
            known.setdefault(code, element)
    return known


def element_of(tariff: Tariff, code: str) -> book.Element | None:
    """One of `known_elements`, without loading them all where that can be avoided."""
    if own := tariff.elements.filter(code=code).first():
        return own.plain()
    return known_elements(tariff).get(code) if tariff.kind == "sheet" else None
