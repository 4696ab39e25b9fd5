"""Warnings about tariffs: rates still to enter, and the federal limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Missing
from customers.models import Account, Company, Office
from invoicing.models import Snapshot
from tariffs.library import federal_limits, load_library
from tariffs.models.rates import PERIODS
from tariffs.rules import federal
from tariffs.rules.book import RETAIL_UNITS, USAGE_UNITS, Book, Element, Library, Use

Pair = tuple[str, str | None]  # a tariff, and the interstate tariff beside it


PAIR = ("tariff__slug", "interstate_tariff__slug")


def _places() -> list[Use]:
    offices = Office.objects.filter(kind__in=["end_office", "remote"]).order_by("territory", "zone")
    return [
        Use(zone=zone, territory=territory) for zone, territory in offices.values_list("zone", "territory").distinct()
    ] or [Use()]


def pairs_in_use() -> list[Pair]:
    return list(Account.objects.order_by(*PAIR).values_list(*PAIR).distinct())


def _cases(element: Element) -> dict[str, Use]:
    """The kinds of use for which a bill may ask the element's rate."""
    if element.unit == "query" or (element.unit == "call" and element.applies == "payphone"):
        return {"": Use("originating", toll_free=True)}
    if element.traffic == "local":
        return {"": Use("terminating")}
    if element.unit in USAGE_UNITS:
        cases = {"originating": Use("originating"), "toll-free": Use("originating", toll_free=True)}
        return cases if element.unit == "call" else cases | {"terminating": Use("terminating")}
    if element.unit in (*RETAIL_UNITS, "prepaid_unit"):
        return {period: Use(toll_free=element.traffic == "toll_free", period=period, miles=1) for period, _ in PERIODS}
    return {"": Use(period="day")}


def _lacks(library: Library, book: Book, element: Element, day: date, place: Use) -> list[str]:
    cases, lacking = _cases(element), []
    for name, use in cases.items():
        try:
            library.rate(book, element, day, replace(use, zone=place.zone, territory=place.territory))
        except Missing:
            lacking.append(name)
    return [""] if len(lacking) == len(cases) else lacking


def missing_rates(day: date, only: str = "") -> Iterator[tuple[str, Element | None, str, str]]:
    """Sheet, element, the cases that lack a rate, and the tariff that needs it: one tariff, or all in use."""
    library, places = load_library(), _places()
    for slug in [only] if only else dict.fromkeys(slug for pair in pairs_in_use() for slug in pair if slug):
        book = library[slug]
        if not book.elements:
            yield slug, None, "It lists no element, so nothing is charged by it", slug
        for element in book.elements.values():
            gaps: dict[str, set[str]] = defaultdict(set)
            for place in places if element.pricing != "icb" and element.starts <= day else []:
                sheet = library.mirrored(book, place.territory) if element.pricing == "mirror" else slug
                zoned = sheet in library.books and any(r.zone for r in library[sheet].in_force(element.code, day))
                for case in _lacks(library, book, element, day, place):
                    gaps[sheet].add(" ".join(filter(None, [case, f"zone {place.zone or 'not set'}" * zoned])))
            for sheet, cases in gaps.items():
                yield sheet, element, ", ".join(sorted(filter(None, cases))) or "All", slug


def unpriced_interstate(day: date) -> Iterator[tuple[str, str | None, list[Element]]]:
    """For each pair in use, the elements whose interstate share a bill would show and not charge."""
    library = load_library()
    for slug, interstate in pairs_in_use():
        listed = library[interstate].elements if interstate else {}
        elements = library[slug].elements_on(day, (*USAGE_UNITS, *RETAIL_UNITS))
        if unlisted := [e for e in elements if e.code not in listed and e.traffic not in ("local", "prepaid")]:
            yield slug, interstate, unlisted


def rate_warnings(pairs: Iterable[Pair], day: date) -> list[str]:
    library, limits = load_library(), federal_limits(day, Company.current().incumbent)
    found: list[str] = []
    for place in _places():
        for slug, interstate in pairs:
            found += federal.rate_warnings(
                library, library[slug], library[interstate] if interstate else None, day, place, limits
            )
    return sorted(set(found))


def stimulation_warnings(period: Month) -> list[str]:
    minutes: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    snapshots = Snapshot.objects.filter(invoice__period=period).exclude(invoice__status="cancelled")
    for rows in snapshots.values_list("face__minutes", flat=True):
        for month, office, direction, jurisdiction, amount in rows:
            minutes[office, direction] += Decimal(amount) * (month == period and jurisdiction == "interstate")
    company = Company.current()
    limits = federal_limits(period.last, company.incumbent)
    warnings = (
        federal.stimulation_warning(
            o, minutes[o, "terminating"], minutes[o, "originating"], limits, revenue_sharing=company.revenue_sharing
        )
        for o in sorted({office for office, _ in minutes})
    )
    return list(filter(None, warnings))
