"""Rating by the rules alone, over the shipped tariffs and made-up rate sheets."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from django.db import transaction

from common.dates import Month
from common.timeline import Timeline
from customers.rules.factors import Factor
from customers.rules.pricing import Pricer
from invoicing.rules.access import rate_access
from invoicing.rules.facts import Facts, Path, Plan, Site
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Rated
from tariffs.files import shipped_names
from tariffs.library import load_library
from tariffs.rules.book import Book, Library, Rate
from tariffs.rules.miles import Point
from tariffs.standard import standard_elements
from tests.support.shipped import ship
from usage.records import DaySum
from usage.store.sums import MEASURES

WIRE_CENTER = Site("WIRE", Point(6002, 2564))
DOWNTOWN = Site("DOWNTOWN", Point(5972, 2554), "1", "att-ohio")  # 10 miles from the wire center
NORTH = Site("NORTH", Point(5949, 2572), "2", "embarq")  # 17 miles from it
LAKE = Site("LAKE", Point(5930, 2590), "3", "embarq", NORTH)  # a remote, 9 miles from its host
BARE = Site("BARE", Point(5972, 2554))
ROUTE = Path(WIRE_CENTER)


@cache
def shipped():
    """The five tariffs as plain values. The first call needs the database, and leaves nothing in it."""
    with transaction.atomic():
        ship(*shipped_names())
        library = load_library()
        transaction.set_rollback(True)
    return library


def rate(element, price, effective="2025-07-01", **conditions):
    return Rate(0, "", element, date.fromisoformat(effective), price and Decimal(price), **conditions)


def with_rates(book, *rates):
    found = defaultdict(list, {code: list(some) for code, some in book.rates.items()})
    for one in rates:
        found[one.element].append(replace(one, sheet=book.slug))
    return replace(book, rates=dict(found))


def sheet(slug, *rates, **prices):
    rates = [*rates, *(rate(code, price) for code, price in prices.items())]
    elements = {one.element: standard_elements()[one.element] for one in rates}
    return with_rates(Book(slug, slug.title(), "sheet", elements=elements), *rates)


def mirror(slug, *rates, **prices):
    """A sheet with the given rates, and zero for every other standard element."""
    named = {one.element for one in rates}
    return sheet(slug, *rates, **{code: "0" for code in standard_elements() if code not in named} | prices)


def with_terms(book, part, **changes):
    terms = book.dated_terms[0]
    return replace(book, dated_terms=[replace(terms, **{part: replace(getattr(terms, part), **changes)})])


def calls(direction="originating", *, intra=0, inter=0, unknown=0, day="2026-03-10", office="DOWNTOWN", **more):
    """A day's calls, with their times in seconds."""
    within, across, rest = (int(Decimal(str(seconds)) * 10) for seconds in (intra, inter, unknown))
    values = dict.fromkeys(MEASURES, 0) | {"calls": 1, "answered": 1, "tenths": within + across + rest}
    values |= {"intrastate": within, "intrastate_by_lrn": within, "interstate": across, "interstate_by_lrn": across}
    values |= {"routing": "direct", "service": "access", "toll_free": False, "estimated": False}
    return DaySum(office=office, day=date.fromisoformat(day), direction=direction, **values | more)


def factor(traffic, percent, kind="piu", source="order", received="2025-12-01", office=""):
    return Factor(percent + 1, traffic, kind, source, date.fromisoformat(received), percent, office)


def facts(tariff, *, interstate=None, sheets=(), factors=(), recorded=(), paths=None, **options):
    book = shipped()[tariff] if isinstance(tariff, str) else tariff
    library = Library({**shipped().books, **{b.slug: b for b in filter(None, [book, interstate, *sheets])}})
    return Facts(
        period=Month("2026-03"),
        plans=Timeline.always(Plan(Pricer(library, book), interstate and Pricer(library, interstate), **options)),
        factors=factors,
        measurements=Measurements(lambda month: [row for row in recorded if Month.of(row.day) == month]),
        sites={site.clli: Timeline.always(site) for site in (DOWNTOWN, NORTH, LAKE, BARE)},
        paths={name: Timeline.always(path) for name, path in ({"": ROUTE} if paths is None else paths).items()},
        zone=ZoneInfo("America/New_York"),
    )


def rated(tariff, *sums, earlier=(), **options):
    result = Rated()
    rate_access(facts(tariff, recorded=[*sums, *earlier], **options), sums, result)
    return result


def minutes(result, direction=None):
    """By jurisdiction."""
    assert not result.missing
    found = defaultdict(Decimal)
    for _, _, way, jurisdiction, amount in result.minutes:
        if direction in (None, way):
            found[jurisdiction] += amount
    return dict(found)


def charges(result, jurisdiction="intrastate"):
    """By element, leaving out what costs nothing."""
    assert not result.missing
    found = defaultdict(Decimal)
    for line in result.lines:
        if line.jurisdiction == jurisdiction and line.amount:
            found[line.element] += line.amount
    return {element: str(amount) for element, amount in found.items()}
