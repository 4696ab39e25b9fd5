"""Retail calls, each priced by itself (New Horizons 3.1 and 4)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from zoneinfo import ZoneInfo

from common.dates import Month
from common.errors import Gap, Missing
from common.money import ZERO, half_up, total, up_to_cent
from customers.rules.pricing import Price, Pricer
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import seconds
from invoicing.rules.lines import Line, Rated
from tariffs.rules.book import RETAIL_UNITS, Element, Use
from tariffs.rules.miles import Point, airline_miles
from tariffs.rules.terms import Holiday, RetailTerms
from usage.records import Call

Centers = Mapping[str, Point]  # by NPA-NXX
PAYPHONE_SERVICES = ("travel_card", "prepaid", "toll_free")
UNIT_WORDS = {"retail_minute": "minute", "prepaid_unit": "minute", "retail_call": "call", "retail_request": "request"}


@dataclass(frozen=True)
class CallCharge:
    quantity: Fraction
    amount: Decimal
    prices: tuple[Price, ...]


def jurisdiction_of(call: Call, state: str) -> str:
    """Interstate only if either end is known to be outside the tariff's state."""
    return "interstate" if {call.calling_place, call.called_place} - {None, state} else "intrastate"


def increments(tenths: int, terms: RetailTerms) -> Iterator[tuple[int, int]]:
    """The start and length in seconds of each increment billed. A part of one is a whole one (3.1.1)."""
    start, length = 0, terms.first_increment_seconds
    while start * 10 < tenths:
        yield start, length
        start, length = start + length, terms.increment_seconds


def _is_holiday(moment: datetime, holiday: Holiday) -> bool:
    if moment.month != holiday.month:
        return False
    if holiday.day is not None:
        return moment.day == holiday.day
    if moment.weekday() != holiday.weekday:
        return False
    if holiday.week == -1:  # the month's last
        return (moment + timedelta(days=7)).month != moment.month
    return (moment.day + 6) // 7 == holiday.week


def periods_at(local: datetime, terms: RetailTerms) -> tuple[str, ...]:
    """The rate period of a moment; on a holiday also the holiday's, of which the cheaper counts."""
    now = local.time()
    fitting = (
        p
        for p in terms.periods
        if str(local.weekday()) in p.weekdays and p.starts <= now and (now < p.ends or p.ends == time())
    )
    usual = next((found.period for found in fitting), "night")
    return (usual, terms.holiday_period) if any(_is_holiday(local, day) for day in terms.holidays) else (usual,)


def _miles(call: Call, centers: Centers) -> int:
    ends = (call.calling[:6], call.called[:6])
    if unknown := [prefix for prefix in ends if prefix not in centers]:
        words = f"The prefix {unknown[0] or '(blank)'} has no V&H to find a mileage band by. Import its rate center."
        raise Missing(Gap(words, "rate_center"))
    return airline_miles(centers[ends[0]], centers[ends[1]])


@lru_cache(1024)
def _net_rate(rate: Decimal, discount: Decimal | None) -> Fraction:
    return Fraction(rate) * (100 - Fraction(discount or 0)) / 100


def _cheapest(pricer: Pricer, element: Element, day: date, uses: Iterable[Use]) -> Price | None:
    prices = (pricer.price(element.code, day, use) for use in uses)
    return min(filter(None, prices), key=lambda price: price.rate, default=None)


def charge_call(
    pricer: Pricer, element: Element, call: Call, terms: RetailTerms, zone: ZoneInfo, centers: Centers
) -> CallCharge | None:
    """Each increment takes the period in which it starts, and the sum goes up to the cent (4.7)."""
    day = call.start.astimezone(zone).date()
    rates = pricer.library.in_force(pricer.book, element, day)
    miles = _miles(call, centers) if any(rate.banded for rate in rates) else None
    timed = any(rate.period for rate in rates)
    # A part's size is in sixtieths of the element's unit, which for a minute are seconds.
    if UNIT_WORDS[element.unit] == "minute":
        parts = list(increments(call.tenths, terms))
    else:
        parts = [(0, 60 * (call.requests if element.unit == "retail_request" else 1))]
    by_periods: dict[tuple[str, ...], int] = defaultdict(int)
    for start, size in parts:
        # Added in UTC, so that a change of the clock in mid-call is seen.
        periods = periods_at((call.start + timedelta(seconds=start)).astimezone(zone), terms) if timed else ("",)
        by_periods[periods] += size
    cost, used = Fraction(0), []
    for periods, size in by_periods.items():
        uses = (Use(toll_free=call.service == "toll_free", period=period, miles=miles) for period in periods)
        if price := _cheapest(pricer, element, day, uses):
            cost += Fraction(size, 60) * _net_rate(price.rate, price.discount)
            used.append(price)
    return CallCharge(Fraction(sum(by_periods.values()), 60), up_to_cent(cost), tuple(used)) if used else None


def elements_for(pricer: Pricer | None, call: Call, zone: ZoneInfo) -> list[Element]:
    """The elements that charge for the call: its service's own, and any surcharges."""
    listed = pricer.book.elements_on(call.start.astimezone(zone).date(), RETAIL_UNITS) if pricer else []
    from_payphone = call.payphone and call.service in PAYPHONE_SERVICES
    return [e for e in listed if e.traffic in (call.service, "retail") and (from_payphone or e.applies != "payphone")]


def _line(facts: Facts, key: tuple[Month, str, str, Element], charged: list[tuple[Call, CallCharge]]) -> Line:
    month, number, jurisdiction, element = key
    prices = list(dict.fromkeys(price for _, charge in charged for price in charge.prices))
    first, last = facts.cycle.first(month), facts.cycle.last(month)
    pricer = facts.plan(first).pricer_of(jurisdiction)
    calls = [
        [
            f"{call.start.astimezone(facts.zone):%Y-%m-%d %H:%M}",
            call.calling,
            call.called,
            str(half_up(charge.quantity)),
            str(charge.amount),
            call.key,
            call.called_place or "",
        ]
        for call, charge in charged
    ]
    one_rate = len({price.rate for price in prices}) == 1 and not any(price.discount for price in prices)
    return Line(
        "usage",
        element.code,
        element.name,
        total(charge.amount for _, charge in charged),
        key=f"calls:{month}:{number}:{jurisdiction}:{element.code}",
        jurisdiction=jurisdiction,
        first_day=first,
        last_day=last,
        reference=number,
        seconds=seconds(sum(call.tenths for call, _ in charged)),
        quantity=half_up(sum((charge.quantity for _, charge in charged), Fraction(0))),
        unit=UNIT_WORDS[element.unit],
        rate=prices[0].rate if one_rate else None,
        tariff=pricer.book.slug if pricer and prices else "",
        section=element.section,
        source="; ".join(dict.fromkeys(price.source for price in prices)),
        detail={"calls": calls, "rates": [[p.rate_id, str(p.rate)] for p in prices if p.rate_id]},
    )


def rate_retail(facts: Facts, calls: Iterable[Call], centers: Centers, rated: Rated) -> None:
    """A call of no seconds is unanswered and costs nothing (3.1.3)."""
    found: dict[tuple[Month, str, str, Element], list[tuple[Call, CallCharge]]] = defaultdict(list)
    unpriced = Element("unpriced_calls", "Calls not charged here", "retail_minute")
    for call in calls:
        if not call.tenths:
            continue
        with rated.noting_gaps():
            day = call.start.astimezone(facts.zone).date()
            plan = facts.plan(day)
            book = plan.pricer.book
            if not book.state:
                raise Missing(book.gap("names no state, which retail calls are sorted by. Enter its state."))
            month = facts.cycle.period_of(day)
            jurisdiction = jurisdiction_of(call, book.state)
            pricer = plan.pricer_of(jurisdiction)
            terms = facts.terms(day).retail
            elements = elements_for(pricer, call, facts.zone)
            if jurisdiction == "intrastate" and not any(element.traffic == call.service for element in elements):
                raise Missing(book.gap(f"has no element for {call.service.replace('_', ' ')} calls. Add one."))
            for element in elements:
                if pricer and (charge := charge_call(pricer, element, call, terms, facts.zone, centers)):
                    found[month, call.billed_number, jurisdiction, element].append((call, charge))
            if not elements:
                minutes = Fraction(sum(length for _, length in increments(call.tenths, terms)), 60)
                found[month, call.billed_number, jurisdiction, unpriced].append((call, CallCharge(minutes, ZERO, ())))
    order = sorted(found, key=lambda key: (key[1], key[0], key[2] != "intrastate", key[3].code))
    rated.lines += [_line(facts, key, found[key]) for key in order]
