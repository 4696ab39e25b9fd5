"""Finding the rate of an element on a day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from common.codes import in_words
from common.dates import add_months
from common.errors import Gap, Missing
from tariffs.rules.terms import TermDiscount, Terms

MINUTE_UNITS = ("minute", "hundred_minutes", "minute_mile", "minute_host_mile", "minute_termination")
USAGE_UNITS = (*MINUTE_UNITS, "query", "call")
MONTHLY_UNITS = ("month", "month_mile")
RETAIL_UNITS = ("retail_minute", "retail_call", "retail_request")


class Tie(Missing):
    """Two rates fit a call equally well, and differ."""


def band_words(miles_from: int | None, miles_to: int | None) -> str:
    """A mileage band as a tariff prints it, or blank if there is none."""
    if miles_to is None:
        return "" if miles_from is None else f"{miles_from} miles or more"
    first = miles_from or 0
    return f"{first} miles" if first == miles_to else f"{first}-{miles_to} miles"


def tier_words(over_minutes: int | None) -> str:
    return f"over {over_minutes:,} minutes" if over_minutes else ""


@dataclass(frozen=True)
class Element:
    """Something that a tariff charges for. Each field is explained on the model of the same name."""

    code: str
    name: str
    unit: str
    section: str = ""
    traffic: str = "access"
    applies: str = "all"
    pricing: str = "own"
    split: bool = True
    replaces: str = ""
    per_mile_element: str = ""
    install_element: str = ""
    move_element: str = ""
    category: str = ""
    starts: date = date.min
    special_access: bool = False


@dataclass(frozen=True)
class Use:
    """What a rate may depend on."""

    direction: str = ""
    zone: str = ""
    toll_free: bool = False
    territory: str = ""
    period: str = ""
    miles: int | None = None
    office: str = field(default="", compare=False)  # only to name it in a message


@dataclass(frozen=True)
class Rate:
    """An element's price from a day on. A blank condition fits every call."""

    id: int
    sheet: str
    element: str
    effective: date
    rate: Decimal | None  # None: discontinued
    further: Decimal | None = None
    direction: str = ""
    zone: str = ""
    toll_free: str = ""
    period: str = ""
    miles_from: int | None = None
    miles_to: int | None = None
    source: str = ""
    over_minutes: int | None = None  # a volume tier above the rate of the same other conditions

    @property
    def banded(self) -> bool:
        return self.miles_from is not None or self.miles_to is not None

    @cached_property
    def scope(self) -> tuple[str, ...]:
        """The conditions that pick its calls or circuits, in words."""
        toll_free = {"yes": "toll-free", "no": "not toll-free"}.get(self.toll_free)
        band = band_words(self.miles_from, self.miles_to)
        named = (self.direction, self.zone and f"zone {self.zone}", toll_free, self.period, band)
        return tuple(condition for condition in named if condition)

    @property
    def conditions(self) -> tuple[str, ...]:
        """Its scope, and its volume tier."""
        return (*self.scope, tier_words(self.over_minutes)) if self.over_minutes else self.scope

    def holds_miles(self, miles: int | None) -> bool:
        if miles is None:
            return not self.banded
        return (self.miles_from or 0) <= miles and (self.miles_to is None or miles <= self.miles_to)

    def fits(self, use: Use) -> bool:
        return (
            self.direction in ("", use.direction)
            and self.zone in ("", use.zone)
            and self.toll_free in ("", "yes" if use.toll_free else "no")
            and self.period in ("", use.period)
            and self.holds_miles(use.miles)
        )


def precedence(rate: Rate) -> tuple[int, date]:
    """Of the rates that fit a call, the one for which this is greatest is charged."""
    return len(rate.conditions), rate.effective


def _is_ended(rate: Rate, discontinued: Iterable[Rate]) -> bool:
    """Discontinuing an exception ends only that one. Discontinuing the general rate ends all that are older."""
    return any(end.effective > rate.effective and end.conditions in ((), rate.conditions) for end in discontinued)


@dataclass(frozen=True)
class Book:
    """One tariff or rate sheet, with its rates and terms of every date."""

    slug: str
    name: str
    kind: str
    state: str = ""
    mirrors: str = ""
    mirrors_territory: bool = False
    example: bool = False
    elements: Mapping[str, Element] = field(default_factory=dict)
    rates: Mapping[str, Sequence[Rate]] = field(default_factory=dict)
    dated_terms: Sequence[Terms] = ()

    @cached_property
    def banded(self) -> set[str]:
        """The elements that ever had a mileage band."""
        return {code for code, rates in self.rates.items() if any(rate.banded for rate in rates)}

    @cached_property
    def tiered(self) -> set[str]:
        """The elements that ever had a volume tier."""
        return {code for code, rates in self.rates.items() if any(rate.over_minutes for rate in rates)}

    def gap(self, words: str) -> Gap:
        """Something that is fixed on this tariff's page."""
        return Gap(f"{self.name} {words}", "tariff", slug=self.slug)

    def terms(self, day: date) -> Terms:
        if in_force := [terms for terms in self.dated_terms if terms.effective <= day]:
            return max(in_force, key=lambda terms: terms.effective)
        raise Missing(self.gap(f"has no terms in effect on {day}. Add them on the tariff's page."))

    def elements_on(self, day: date, units: Iterable[str]) -> list[Element]:
        return [element for element in self.elements.values() if element.unit in units and element.starts <= day]

    def match(self, code: str, day: date, use: Use) -> Rate | None:
        """The rate that names the most conditions wins, and of those the newest."""
        dated = (rate for rate in self.rates.get(code, ()) if rate.effective <= day)
        fitting = [rate for rate in dated if not rate.over_minutes and rate.fits(use)]
        discontinued = [rate for rate in fitting if rate.rate is None]
        live = [rate for rate in fitting if rate.rate is not None and not _is_ended(rate, discontinued)]
        if not live:
            return discontinued[0] if discontinued else None
        best = max(live, key=precedence)
        for rival in live:
            if precedence(rival) == precedence(best) and rival.rate != best.rate:
                both = f"one for {', '.join(best.conditions)} and one for {', '.join(rival.conditions)}"
                tied_rates = f"has two rates for {in_words(code)} that fit equally well on {day}: {both}"
                raise Tie(self.gap(f"{tied_rates}. Add a rate that names both."))
        return best

    def in_force(self, code: str, day: date) -> list[Rate]:
        """The newest rate for each set of conditions."""
        dated = sorted((r for r in self.rates.get(code, ()) if r.effective <= day), key=lambda r: r.effective)
        newest: dict[tuple[str, ...], Rate] = {}
        for rate in dated:
            if rate.rate is None and not rate.conditions:
                newest = {key: old for key, old in newest.items() if old.effective == rate.effective}
            newest[rate.conditions] = rate
        return sorted(newest.values(), key=_listing_order)

    def term_discount(self, code: str, starts: date, months: int | None, day: date) -> TermDiscount | None:
        """What a special access service that began on `starts`, for a term of `months`, earns on a day."""
        element = self.elements.get(code)
        if not (element and element.special_access and months) or day >= add_months(starts, months):
            return None
        if not any(terms.effective <= day for terms in self.dated_terms):
            return None
        return self.terms(day).monthly.term_discount(months)

    def tiers(self, base: Rate, day: date) -> list[Rate]:
        """The volume tiers in force above a rate, lowest first."""
        if base.element not in self.tiered:
            return []
        alike = (rate for rate in self.in_force(base.element, day) if rate.scope == base.scope)
        return [rate for rate in alike if rate.over_minutes and rate.rate is not None]


def _listing_order(rate: Rate) -> tuple[object, ...]:
    band = (rate.banded, rate.miles_from or 0)
    return rate.direction, rate.zone, rate.toll_free, rate.period, band, rate.scope, rate.over_minutes or 0


@dataclass(frozen=True)
class Library:
    """Every tariff and rate sheet, by short name, so that a mirrored rate can be followed to its sheet."""

    books: Mapping[str, Book]
    standard: Mapping[str, Element] = field(default_factory=dict)  # what a code means where no tariff says
    _found: dict[tuple[str, str, date, Use], Rate] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __getitem__(self, slug: str) -> Book:
        return self.books[slug]

    def mirrored(self, book: Book, territory: str) -> str:
        """The short name of the sheet that the tariff mirrors in this territory, or blank."""
        return territory if book.mirrors_territory else book.mirrors

    def sheets(self, book: Book, territory: str) -> list[Book]:
        """The tariff, then the sheet that it mirrors in this territory."""
        mirror = self.books.get(self.mirrored(book, territory))
        return [book, mirror] if mirror else [book]

    def sources(self, book: Book, element: Element, territory: str = "") -> list[Book]:
        """Where the element's rate is looked for, in order."""
        return self.sheets(book, territory) if element.pricing == "mirror" else [book]

    def in_force(self, book: Book, element: Element, day: date, territory: str = "") -> list[Rate]:
        """The tariff's own rates, and those of its mirror unless one of its own covers every case."""
        found: list[Rate] = []
        for sheet in self.sources(book, element, territory):
            if all(rate.conditions for rate in found):
                found += sheet.in_force(element.code, day)
        return found

    def is_banded(self, book: Book, element: Element, day: date, territory: str = "") -> bool:
        """Whether the element's price depends on miles."""
        if not any(element.code in sheet.banded for sheet in self.sources(book, element, territory)):
            return False
        return any(rate.banded and rate.rate is not None for rate in self.in_force(book, element, day, territory))

    def counts_terminating(self, book: Book, element: Element, day: date, territory: str = "") -> bool:
        """A per-call element counts terminating calls only if one of its rates names them."""
        rates = self.in_force(book, element, day, territory)
        return any(rate.direction == "terminating" and rate.rate is not None for rate in rates)

    def rate(self, book: Book, element: Element, day: date, use: Use) -> Rate:
        """The rate that a bill takes. Raises Missing, with the reason, if there is none."""
        key = book.slug, element.code, day, use
        found = self._found.get(key)
        if found is None:
            found = self._found[key] = self._find(book, element, day, use)
        return found

    def _find(self, book: Book, element: Element, day: date, use: Use) -> Rate:
        sheets = self.sources(book, element, use.territory)
        for sheet in sheets:
            if found := sheet.match(element.code, day, use):
                return found
        raise Missing(self._why_no_rate(book, element, day, use))

    def _why_no_rate(self, book: Book, element: Element, day: date, use: Use) -> str:
        what, sheets = in_words(element.code), self.sources(book, element, use.territory)
        if element.pricing == "icb":
            return f"{book.name} prices {what} on an individual case basis (ICB). Enter its own price."
        slug, name = sheets[-1].slug, sheets[-1].name
        if element.pricing == "mirror" and len(sheets) == 1:
            slug = name = self.mirrored(book, use.territory)
            if not slug:
                return _why_no_sheet(book, what, use.office)
        entered = sheets[-1].in_force(element.code, day)
        zoned = any(rate.zone for rate in entered)
        if zoned and not use.zone:
            words = f"{name} prices {what} by zone, and {use.office or 'the office'} has none. Enter the office's zone."
            return Gap(words, "office", clli=use.office) if use.office else words
        case = f" ({_use_words(use, zoned=zoned)})" if entered else ""
        words = f"There is no rate for {what}{case} in {name} on {day}. Add it under Tariffs."
        return Gap(words, "rate", slug=slug, day=day.isoformat())


def _use_words(use: Use, *, zoned: bool) -> str:
    zone = f"zone {use.zone}" if zoned else ""
    toll_free = "toll-free" if use.toll_free else ""
    miles = "" if use.miles is None else f"{use.miles} miles"
    return ", ".join(filter(None, [use.direction, zone, use.period, toll_free, miles]))


def _why_no_sheet(book: Book, what: str, office: str) -> str:
    if not book.mirrors_territory:
        return book.gap(f"mirrors {what} but names no rate sheet. Name one on the tariff's page.")
    if office:
        return Gap(
            f"{office} has no territory to take rates from. Set it under Setup > Offices.", "office", clli=office
        )
    return (
        f"{book.name} takes its rate for {what} from the office's territory, and none is known. "
        "Name the office, and set its territory under Setup > Offices."
    )
