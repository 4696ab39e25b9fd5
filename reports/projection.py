"""What a draft revision would do, judged from the lines of issued invoices: a year of revenue, and calls affected."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.db.models import Max, QuerySet
from django.db.models.functions import Coalesce

from common.dates import Month, add_months
from common.errors import Missing
from common.money import ZERO
from customers.models import Office
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.lines import product
from reports.names import named_element
from tariffs.library import load_library
from tariffs.models import Revision
from tariffs.rules.book import Library, Use
from tariffs.rules.precedence import Clash


class Charge(NamedTuple):
    """All that picks a line's rate."""

    tariff: str
    element: str
    day: date
    use: Use
    over_minutes: int
    further: bool


@dataclass
class Amounts:
    billed: Decimal = ZERO
    standing: Decimal = ZERO  # at the published rates of the coming year
    revised: Decimal = ZERO


@dataclass
class Projection:
    months: list[Month] = field(default_factory=list)  # those that had lines
    amounts: dict[tuple[str, str], Amounts] = field(default_factory=lambda: defaultdict(Amounts))  # by carrier, element
    problems: dict[str, str] = field(default_factory=dict)  # why an element is left as billed


def anniversary(day: date, starts: date) -> date:
    """The same day of the year, in the twelve months from `starts`."""
    moved = add_months(day, 12 * (starts.year - day.year))
    return moved if moved >= starts else add_months(day, 12 * (starts.year - day.year + 1))


def _rate(library: Library, charge: Charge) -> Decimal:
    book = library[charge.tariff]
    base = library.rate(book, book.elements[charge.element], charge.day, charge.use)
    if base.rate is None:
        return ZERO
    if charge.further and base.further is not None:
        return base.further
    tiers = library[base.sheet].tiers(base, charge.day)
    reached = [base, *(tier for tier in tiers if (tier.over_minutes or 0) <= charge.over_minutes)]
    return reached[-1].rate or ZERO


def _tariffs_reached(library: Library, slug: str) -> Iterator[str]:
    """The revised tariff, and those that may mirror it."""
    for book in library.books.values():
        if slug in (book.slug, book.mirrors) or (book.mirrors_territory and library[slug].kind == "sheet"):
            yield book.slug


def _last_year(tariffs: list[str]) -> QuerySet:
    """The lines for days of the twelve months that end with the last period billed."""
    last = Invoice.objects.filter(status="issued").aggregate(last=Max("period"))["last"]
    if not last:
        return InvoiceLine.objects.none()
    days = (Month(last).plus(-11).first, Month(last).last)
    lines = InvoiceLine.objects.filter(invoice__status="issued", tariff__in=tariffs, first_day__range=days)
    return lines.filter(kind__in=["usage", "recurring", "nonrecurring"], rate__isnull=False).order_by()


def _is_toll_free(line: InvoiceLine) -> bool:
    return line.traffic == "toll_free" or line.unit == "query"


def _miles(line: InvoiceLine) -> int | None:
    """Those that picked the line's mileage band."""
    miles = line.detail.get("band_miles", line.multipliers.get("miles"))
    return None if miles is None else int(miles)


def _charge(line: InvoiceLine, office: Office | None, starts: date) -> Charge | None:
    """None for an own or contract price, which no revision moves, and for retail calls, which are rounded singly."""
    if ", effective " not in line.source or "calls" in line.detail or not line.first_day:
        return None
    use = Use(
        direction=line.direction,
        zone=office.zone if office else "",
        toll_free=_is_toll_free(line),
        territory=office.territory if office else "",
        miles=_miles(line),
    )
    further = line.kind == "nonrecurring" and line.description.endswith(", each further")
    day, tier = anniversary(line.first_day, starts), line.detail.get("over_minutes", 0)
    return Charge(line.tariff, line.element, day, use, tier, further)


def project(revision: Revision) -> Projection:
    """The same quantities, a year on, at the published rates and at the draft's."""
    standing, revised = load_library(), load_library(revision)
    offices = {office.clli: office for office in Office.objects.all()}
    rates = cache(lambda charge: (_rate(standing, charge), _rate(revised, charge)))
    found, months = Projection(), set()
    lines = _last_year(list(_tariffs_reached(revised, revision.tariff.slug)))
    carrier = Coalesce("invoice__account__carrier__name", "invoice__account__name")
    for line in lines.annotate(carrier=carrier).iterator():
        element = standing[line.tariff].elements.get(line.element)
        before = after = line.amount
        charge = _charge(line, offices.get(line.office), revision.effective)
        if element and charge:
            try:
                before, after = (product(line.quantity, rate, line.multipliers) for rate in rates(charge))
            except Missing as gap:
                found.problems.setdefault(element.name, str(gap))
        name = element.name if element else named_element(line.element, {})
        amounts = found.amounts[line.carrier, name]
        amounts.billed += line.amount
        amounts.standing += before
        amounts.revised += after
        months.add(Month.of(line.first_day))
    found.months = sorted(months)
    return found


def minutes_affected(clash: Clash) -> tuple[Month, Decimal] | None:
    """The last period that billed these calls at the older rate, and its quantity of them."""
    lines = InvoiceLine.objects.filter(invoice__status="issued", kind="usage", rate_id=clash.old.id if clash.old else 0)
    cell, use = clash.cell, clash.cell.use(clash.element)
    period = lines.aggregate(last=Max("invoice__period"))["last"]
    if not period:
        return None
    zones = dict(Office.objects.values_list("clli", "zone"))
    quantity = ZERO
    for line in lines.filter(invoice__period=period, direction=use.direction):
        zone = zones.get(line.office, "")
        in_zone = cell.row.zone == (zone if zone in clash.zones else "")
        miles = _miles(line)
        in_band = miles is None or clash.new.holds_miles(miles)
        if in_zone and in_band and _is_toll_free(line) == use.toll_free:
            quantity += line.quantity or ZERO
    return Month(period), quantity
