"""What the services under a contract would have paid in the rest of its term."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.dates import DAY, Month
from common.money import half_up, total
from common.timeline import Cycle
from customers.facts import pricer_for, terms_of
from customers.models import Account, Contract, Service
from customers.rules.pricing import Pricer
from customers.services.quotes import Quoter
from tariffs.library import load_library


@dataclass(frozen=True)
class Remainder:
    """One service's share of the remaining term."""

    service: Service
    first: date
    last: date
    amounts: dict[Month, Decimal]


def covered_services(contract: Contract, day: date) -> list[Service]:
    """Those that it names; if it names none, those whose elements it prices; if it prices no element, all."""
    if not contract.account:
        return []
    if named := list(contract.services.prefetch_related("earlier")):
        return named
    services = list(contract.account.services.prefetch_related("earlier"))
    priced = {price.element for price in contract.prices.all()}
    if not priced or "" in priced:
        return services
    by_the_mile = contract.under.elements.filter(per_mile_element__in=priced).values_list("code", flat=True)
    priced.update(by_the_mile)
    return [service for service in services if service.on(day).element in priced]


def _own_end(contract: Contract, service: Service, day: date, cycle: Cycle, *, for_cause: bool) -> date | None:
    """Its end date as it stood before the disconnection."""
    before = contract.before_suspension
    if before and str(service.pk) in before["ends"]:
        ends = before["ends"][str(service.pk)]
        return date.fromisoformat(ends) if ends and ends != before["day"] else None
    if service.ends == day:
        return None
    disconnections = service.later_orders.filter(kind="disconnect", status="in_service", completed=service.ends)
    ordered_out = service.ends and service.ends >= cycle.first(cycle.period_of(day)) and disconnections.exists()
    return None if ordered_out and not for_cause else service.ends


def _months(
    account: Account, service: Service, first: date, last: date, pricers: dict[int, Pricer]
) -> Iterator[tuple[Month, Decimal]]:
    """A whole period is a whole month. A part is its days over 30, unless the tariff counts actual days."""
    cycle = account.cycle()
    for period in cycle.period_of(first).through(cycle.period_of(last)):
        starts, ends = max(first, cycle.first(period)), min(last, cycle.last(period))
        tariff = account.on(starts).tariff_id
        if tariff not in pricers:
            pricers[tariff] = pricer_for(account, load_library(), starts)
        quoter = Quoter(account, starts, service.office, service.wire_center, pricers[tariff])
        monthly = total(line.amount for line in quoter.monthly(service.on(starts)))
        days = (ends - starts).days + 1
        length = (cycle.last(period) - cycle.first(period)).days + 1
        if days < length:
            actual = terms_of(account, starts).monthly.proration == "actual_days"
            monthly = half_up(Fraction(monthly) * days / (length if actual else 30))
        yield period, monthly


def remaining_term(contract: Contract, day: date, *, for_cause: bool) -> list[Remainder]:
    """From the period after the one in which each service stops, or else after the one that holds this day."""
    account = contract.account
    if not account:
        return []
    cycle = account.cycle()
    pricers: dict[int, Pricer] = {}
    found = []
    called_in = contract.before_suspension.get("called_in", {})
    for service in covered_services(contract, day):
        if service.starts > day:
            continue
        stops = min(day, service.ends or day)
        first = cycle.last(cycle.period_of(stops)) + DAY
        if str(service.pk) in called_in:  # under another contract
            first = max(first, date.fromisoformat(called_in[str(service.pk)]) + DAY)
        own_end = _own_end(contract, service, day, cycle, for_cause=for_cause)
        last = min(contract.ends, own_end or date.max)
        if first <= last:
            found.append(Remainder(service, first, last, dict(_months(account, service, first, last, pricers))))
    return found
