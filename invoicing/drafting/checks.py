"""Warnings about tariffs: rates still to enter, and the federal limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Missing
from customers.models import Account, Company, Office
from customers.models.accounts import EarlierAccount
from invoicing.models import Snapshot
from tariffs.library import federal_limits, load_library
from tariffs.models.rates import PERIODS
from tariffs.rules import federal
from tariffs.rules.book import RETAIL_UNITS, USAGE_UNITS, Book, Element, Library, Use
from tariffs.rules.grid import Grid

Pair = tuple[str, str | None]  # a tariff, and the interstate tariff beside it
PAIR = ("tariff__slug", "interstate_tariff__slug")


def _places(day: date, company: Company | None = None, state: str = "") -> list[Use]:
    """Each zone and territory that an office has on that day, leaving out offices entered as in another state."""
    offices = Office.objects.filter(kind__in=["end_office", "remote"]).prefetch_related("earlier")
    if company:
        offices = offices.filter(company=company.pk)
    dated = (office.on(day) for office in offices)
    places = sorted({(office.territory, office.zone) for office in dated if not state or office.state in ("", state)})
    return [Use(zone=zone, territory=territory) for territory, zone in places] or [Use()]


def pairs_in_use(day: date = date.max, company: Company | None = None) -> list[Pair]:
    """The tariffs that accounts are under on that day, each with its interstate tariff."""
    accounts = Account.objects.filter(company=company.pk) if company else Account.objects.all()
    earlier = EarlierAccount.objects.filter(record__in=accounts, ends__gte=day)
    then = {pk: (slug, other) for pk, slug, other in earlier.order_by("-ends").values_list("record", *PAIR)}
    unchanged = accounts.exclude(pk__in=earlier.values("record")).order_by().values_list(*PAIR).distinct()
    return sorted({*unchanged, *then.values()}, key=lambda pair: (pair[0], pair[1] or ""))


def _cases(element: Element) -> dict[str, Use]:
    """The kinds of use for which a bill may ask the element's rate."""
    if element.unit == "query" or (element.unit == "call" and element.applies == "payphone"):
        return {"": Use("originating", toll_free=True)}
    if element.traffic == "local":
        return {"": Use("terminating")}
    if element.unit in USAGE_UNITS:
        cases = {"originating": Use("originating")}
        if element.traffic == "access":
            cases["toll-free"] = Use("originating", toll_free=True)
        return cases if element.unit == "call" else cases | {"terminating": Use("terminating")}
    if element.unit in (*RETAIL_UNITS, "prepaid_unit"):
        return {period: Use(toll_free=element.traffic == "toll_free", period=period) for period, _ in PERIODS}
    return {"": Use(period="day")}


def _lacks(library: Library, book: Book, element: Element, day: date, place: Use) -> list[str]:
    """The cases that have no rate, or one blank for all of them."""
    rows = Grid(library, book, element, day, place.territory).rows()
    lengths = dict.fromkeys(row.miles for row in rows)
    cases = {(name, miles): replace(use, miles=miles) for name, use in _cases(element).items() for miles in lengths}
    lacking = []
    for (name, miles), use in cases.items():
        try:
            library.rate(book, element, day, replace(use, zone=place.zone, territory=place.territory))
        except Missing:
            band = "" if miles is None else f"at {miles} miles"
            lacking.append(f"{name} {band}".strip())
    return [""] if len(lacking) == len(cases) else lacking


def missing_rates(day: date, only: str = "") -> Iterator[tuple[str, Element | None, str, str]]:
    """Sheet, element, the cases that lack a rate, and the tariff that needs it: one tariff, or all in use."""
    library = load_library()
    slugs = [only] if only else [slug for pair in pairs_in_use(day) for slug in pair if slug]
    for slug in dict.fromkeys(slugs):
        book = library[slug]
        places = _places(day, state=book.state)
        if not book.elements:
            yield slug, None, "It lists no element, so nothing is charged by it", slug
        for element in book.elements.values():
            if element.pricing == "icb" or element.starts > day:
                continue
            gaps: dict[str, set[str]] = defaultdict(set)
            for place in places:
                sheet = library.mirrored(book, place.territory) if element.pricing == "mirror" else slug
                zoned = sheet in library.books and any(r.zone for r in library[sheet].in_force(element.code, day))
                for case in _lacks(library, book, element, day, place):
                    gaps[sheet].add(f"{case} zone {place.zone or 'not set'}".strip() if zoned else case)
            for sheet, cases in gaps.items():
                yield sheet, element, ", ".join(sorted(filter(None, cases))) or "All", slug


def unpriced_interstate(day: date) -> Iterator[tuple[str, str | None, list[Element]]]:
    """For each pair in use, the elements whose interstate share a bill would show and not charge."""
    library = load_library()
    for slug, interstate in pairs_in_use(day):
        listed = library[interstate].elements if interstate else {}
        elements = library[slug].elements_on(day, (*USAGE_UNITS, *RETAIL_UNITS))
        shared = (e for e in elements if e.split and e.traffic not in ("local", "prepaid"))
        if unlisted := [element for element in shared if element.code not in listed]:
            yield slug, interstate, unlisted


def rate_warnings(pairs: Iterable[Pair], day: date, company: Company | None = None) -> list[str]:
    """Where these tariffs' rates on that day break a federal limit."""
    library = load_library()
    limits = federal_limits(day, (company or Company.current()).incumbent)
    found: list[str] = []
    for place in _places(day, company):
        for slug, interstate in pairs:
            found += federal.rate_warnings(
                library, library[slug], library[interstate] if interstate else None, day, place, limits
            )
    return sorted(set(found))


def _interstate_minutes(company: Company, periods: Sequence[Month]) -> dict[tuple[str, str], Decimal]:
    """By office and direction, from the drafts and invoices of those periods."""
    minutes: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    bills = Snapshot.objects.filter(invoice__period__in=periods, invoice__account__company=company.pk)
    for rows in bills.exclude(invoice__status="cancelled").values_list("face__minutes", flat=True):
        for month, office, direction, jurisdiction, amount in rows or ():
            if month in periods and jurisdiction == "interstate":
                minutes[office, direction] += Decimal(amount)
    return minutes


def _stimulation_of(company: Company, period: Month) -> Iterator[str]:
    limits = federal_limits(period.last, company.incumbent)
    sharing = company.revenue_sharing
    rate_of_return = company.incumbent == "rate_of_return"
    if sharing or not (rate_of_return and company.is_incumbent):
        minutes = _interstate_minutes(company, [period])
        for office in sorted({office for office, _ in minutes}):
            terminating, originating = minutes[office, "terminating"], minutes[office, "originating"]
            yield federal.stimulation_warning(office, terminating, originating, limits, revenue_sharing=sharing)
    if rate_of_return:
        minutes = _interstate_minutes(company, list(period.plus(-2).through(period)))
        for office in sorted({office for office, _ in minutes}):
            terminating, originating = minutes[office, "terminating"], minutes[office, "originating"]
            yield federal.rate_of_return_warning(office, terminating, originating, limits)


def stimulation_warnings(period: Month) -> list[str]:
    """The offices whose interstate traffic meets a federal test for access stimulation."""
    return [text for company in Company.objects.all() for text in _stimulation_of(company, period) if text]


def federal_warnings(period: Month) -> list[str]:
    """All that the federal checks find in a period's rates and traffic, for every company."""
    on_rates = {
        text
        for company in Company.objects.all()
        for text in rate_warnings(pairs_in_use(period.last, company), period.last, company)
    }
    return [*sorted(on_rates), *stimulation_warnings(period)]
