"""When an order is due (Horizon 3.4.2; IntelePeer and Access One 3.1.1.1)."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from math import ceil

from common.dates import add_days, add_months, days_between
from common.errors import Refused
from tariffs.rules.terms import OrderTerms


@dataclass(frozen=True)
class Request:
    received: date
    requested: date | None = None
    offered: date | None = None
    trunks: int = 0
    bhmc: int = 0
    ss7: bool = False
    case_by_case: bool = False  # an ICB price or special construction
    toll_free: bool = False
    trunks_in_lata: bool = False


@dataclass(frozen=True)
class Schedule:
    interval: str
    due: date
    standard_days: int | None = None
    standard_date: date | None = None


def trunk_count(terms: OrderTerms, trunks: int, bhmc: int) -> int:
    """An order in BHMC is taken to convert at the tariff's own 720 BHMC to 24 trunks, rounded up."""
    return trunks or ceil(Fraction(bhmc * terms.advance_trunks, terms.advance_bhmc or 1))


def standard_days(terms: OrderTerms, request: Request) -> int | None:
    """The length of the standard interval, or None if the order has none."""
    if request.case_by_case or (request.ss7 and terms.ss7_negotiated) or (request.toll_free and terms.toll_free_months):
        return None
    trunks = trunk_count(terms, request.trunks, request.bhmc)
    fitting = [step for step in terms.intervals if step.up_to_trunks is None or trunks <= step.up_to_trunks]
    return min(fitting, key=lambda step: step.up_to_trunks or 10**9).days if fitting else None


def _refuse(terms: OrderTerms, why: str) -> Refused:
    return Refused(f"{why} (section {terms.order_section})." if terms.order_section else f"{why}.", "requested")


def _is_advance(terms: OrderTerms, request: Request, wanted: date) -> bool:
    large = request.trunks >= terms.advance_trunks or request.bhmc >= terms.advance_bhmc
    if terms.advance_payment == "none" or not large or wanted < add_months(request.received, terms.advance_from_months):
        return False
    last = add_months(request.received, terms.advance_to_months)
    if wanted > last:
        raise _refuse(terms, f"An advance order is at most {terms.advance_to_months} months ahead, so by {last}")
    return True


def _toll_free_limit(terms: OrderTerms, request: Request) -> date | None:
    if not request.toll_free or terms.toll_free_months is None:
        return None
    if request.trunks_in_lata and terms.toll_free_days is not None:
        return add_days(request.received, terms.toll_free_days)
    return add_months(request.received, terms.toll_free_months)


def schedule(terms: OrderTerms, request: Request) -> Schedule:
    """The interval and due date of an order. A date that the tariff forbids is refused."""
    days = standard_days(terms, request)
    standard = add_days(request.received, days, business=terms.interval_business_days) if days else None
    wanted = request.requested or standard or request.offered
    if wanted is None:
        raise _refuse(terms, "This order has no standard interval, so enter the date agreed with the carrier")
    if wanted < request.received:
        raise Refused("The service date is before the order was received.", "requested")
    limit = _toll_free_limit(terms, request)
    if limit and wanted > limit:
        raise _refuse(terms, f"Toll-free service must be set up by {limit}")
    if _is_advance(terms, request, wanted):
        return Schedule("advance", wanted, days, standard)
    base = standard or request.offered
    last = add_months(base, terms.negotiated_months) if base else date.max
    if wanted > last:
        which = "standard" if standard else "offered"
        raise _refuse(
            terms, f"A negotiated date is at most {terms.negotiated_months} months past the {which} date, so by {last}"
        )
    expedited = standard is not None and wanted < standard and terms.expedite_cap_percent is not None
    return Schedule("standard" if wanted == standard or expedited else "negotiated", wanted, days, standard)


def disconnection(terms: OrderTerms, received: date, requested: date | None) -> Schedule:
    """Service is billed to the end of the notice at least (Horizon 2.12.1, IntelePeer 2.6.4)."""
    earliest = add_days(received, terms.customer_notice_days)
    if requested and requested < earliest:
        raise _refuse(terms, f"The customer owes {terms.customer_notice_days} days' notice, so not before {earliest}")
    return Schedule("standard", requested or earliest)


def days_gained(terms: OrderTerms, standard: date | None, due: date) -> int:
    """How many days before the standard date an order is due, where the tariff charges for expediting."""
    if standard is None or terms.expedite_cap_percent is None:
        return 0
    return max(days_between(due, standard, business=terms.interval_business_days), 0)


def needs_reissue(terms: OrderTerms, first_date: date, wanted: date) -> bool:
    """Whether a new date is so far past the first that the order is canceled and entered again."""
    return terms.date_change_days is not None and (wanted - first_date).days > terms.date_change_days


def billing_starts_regardless(terms: OrderTerms, first_date: date) -> date | None:
    """The 31st day, on which a service that is ready but not accepted is billed (3.1.1.3(A))."""
    return None if terms.acceptance_days is None else add_days(first_date, terms.acceptance_days + 1)
