"""An order from receipt to service."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.dates import DAY, add_days
from common.errors import Refused
from common.models import Counter
from common.money import dollars
from common.saving import lock, save_record, update, validate
from customers.facts import terms_of
from customers.models import Order, OrderItem
from customers.rules import intervals
from customers.services.charges import raise_charge
from customers.services.order_factors import file_facility_piu, file_traffic_pius, has_facility_piu
from customers.services.order_services import start_services, take_out_of_service
from customers.services.quotes import items_of, places_of, quote_order
from tariffs.rules.terms import OrderTerms


def order_terms(order: Order) -> OrderTerms:
    return terms_of(order.account, order.received).orders


def note_step(order: Order, day: date, what: str, user: User | None) -> None:
    order.steps.create(day=day, what=what, author=user)


def _check_status(order: Order, *allowed: str) -> None:
    if order.status in allowed:
        return
    if order.status == "received":
        raise Refused(f"{order} is not confirmed yet. Confirm it first.")
    raise Refused(f"{order} is {order.get_status_display().lower()}, so this cannot be done.")


def check_unconfirmed(order: Order) -> None:
    _check_status(order, "received")


def check_confirmed(order: Order) -> None:
    _check_status(order, "confirmed")


def check_open(order: Order) -> None:
    _check_status(order, "received", "confirmed")


def check_can_accept_quote(order: Order) -> None:
    check_unconfirmed(order)
    if not order.construction:
        raise Refused("This order has no quote for special construction.")


def check_can_confirm(order: Order) -> None:
    check_unconfirmed(order)
    if order.construction and not order.construction_accepted:
        raise Refused("The carrier must first accept the quote for special construction.")


def check_can_complete(order: Order) -> None:
    check_confirmed(order)
    if order.advance and not order.advance_paid:
        raise Refused(f"The advance payment of {dollars(order.advance)} has not been received.")


def begin_step(order: Order, day: date, check: Callable[[Order], None]) -> None:
    """Lock the order, and refuse a step that `check` rules out or that is dated before an earlier step."""
    check(lock(order))
    if day < order.received:
        raise Refused(f"That is before the order was received on {order.received}.", "day")
    if order.confirmed and day < order.confirmed:
        raise Refused(f"That is before the order was confirmed on {order.confirmed}.", "day")


def charge_order(order: Order, day: date, element: str, **details: Any) -> None:
    """Add one of the order's charges, and file the PIU that will split it."""
    if not file_facility_piu(order, day) and not has_facility_piu(order.account):
        file_traffic_pius(order)  # or a fee on a carrier's first order would hold its bill
    raise_charge(order.account, day, element, order=order, office=places_of(order)[0], **details)


def _has_trunks_in_lata(order: Order) -> bool:
    lata = order.office.on(order.received).lata if order.office else ""
    in_service = order.account.orders.filter(kind="install", status="in_service", office__lata=lata)
    return in_service.exists() or order.account.services.filter(office__lata=lata, ends=None).exists()


def _has_own_price(item: OrderItem) -> bool:
    return item.monthly_rate is not None or item.installation is not None


def _require_service_in_place(order: Order, day: date) -> None:
    if not order.service:
        return
    if lock(order.service).ends:
        raise Refused(f"{order.service} already ends on {order.service.ends}.", "service")
    in_place = order.service.on(day).quantity
    if order.quantity and order.quantity > in_place:
        raise Refused(f"{order.service} has a quantity of only {in_place} on {day}.", "quantity")


def _schedule(order: Order) -> intervals.Schedule:
    terms = order_terms(order)
    if order.kind == "disconnect":
        return intervals.disconnection(terms, order.received, order.requested)
    request = intervals.Request(
        order.received,
        order.requested,
        order.offered,
        order.trunks,
        order.bhmc,
        ss7=bool(order.ss7),
        case_by_case=bool(order.construction) or any(map(_has_own_price, items_of(order))),
        toll_free=order.toll_free,
        trunks_in_lata=_has_trunks_in_lata(order),
    )
    return intervals.schedule(terms, request)


@transaction.atomic
def save_order(order: Order, user: User | None = None) -> Order:
    """Enter an order, or amend one that is not yet confirmed."""
    if order.pk:
        check_unconfirmed(lock(Order(pk=order.pk)))
    else:
        order.number = f"ASR-{Counter.take('order'):05}"
    validate(order)
    new = not order.pk
    schedule = _schedule(order)
    _require_service_in_place(order, schedule.due)
    order.interval, order.due = schedule.interval, schedule.due
    order.standard_days, order.standard_date = schedule.standard_days, schedule.standard_date
    order.save()
    if new:
        note_step(order, order.received, "Received", user)
    return order


@transaction.atomic
def add_facility(item: OrderItem) -> None:
    """An ICB price takes the standard interval away, so the date that it gave stands as the one offered."""
    order = item.order
    check_unconfirmed(lock(order))
    if order.kind == "disconnect" and order.service and item.element != order.service.element:
        raise Refused("An order to disconnect can list only the element of the service that it ends.")
    save_record(item)
    if _has_own_price(item):
        order.offered = order.offered or order.standard_date
    save_order(order)


@transaction.atomic
def remove_facility(item: OrderItem) -> None:
    check_unconfirmed(lock(item.order))
    item.delete()
    save_order(item.order)


@transaction.atomic
def accept_quote(order: Order, day: date, user: User | None = None) -> None:
    begin_step(order, day, check_can_accept_quote)
    assert order.construction
    update(order, construction_accepted=day)
    note_step(order, day, f"The carrier accepted special construction at {dollars(order.construction)}", user)


def advance_owed(order: Order) -> Decimal | None:
    """What an advance order pays ahead (3.1.1.1(C)(1))."""
    if order_terms(order).advance_payment == "construction":
        return order.construction
    quote = quote_order(order)
    return quote.monthly_total + quote.one_off_total


@transaction.atomic
def confirm_order(order: Order, day: date, user: User | None = None) -> None:
    begin_step(order, day, check_can_confirm)
    quote_order(order)  # an order that cannot be priced is not confirmed
    update(order, status="confirmed", confirmed=day, first_date=order.due)
    if order.interval == "advance" and (advance := advance_owed(order)):
        due = add_days(day, order_terms(order).advance_due_days, business=True)
        update(order, advance=advance, advance_due=due)
    note_step(order, day, f"Confirmed for {order.due}", user)


@transaction.atomic
def record_advance(order: Order, day: date, amount: Decimal, user: User | None = None) -> None:
    begin_step(order, day, check_confirmed)
    if not order.advance or not order.advance_due or order.advance_paid:
        raise Refused(f"No advance payment is due on {order}.", "order")
    if amount != order.advance:
        raise Refused(f"The advance payment on {order} is {dollars(order.advance)}.", "amount")
    if day > order.advance_due:
        raise Refused(f"It was due by {order.advance_due}, so the order has lapsed.", "received")
    update(order, advance_paid=day)
    note_step(order, day, f"Advance payment of {dollars(amount)} received", user)


@transaction.atomic
def mark_ready(order: Order, day: date, user: User | None = None) -> None:
    begin_step(order, day, check_confirmed)
    update(order, ready=day)
    note_step(order, day, "The carrier was told that service is ready", user)


def forced_start(order: Order) -> date | None:
    """The day on which billing starts although the carrier has not accepted the service."""
    if not (order.ready and order.first_date and order.installs):
        return None
    day = intervals.billing_starts_regardless(order_terms(order), order.first_date)
    return max(day, order.ready) if day else None


@transaction.atomic
def complete_order(order: Order, day: date, user: User | None = None) -> None:
    """Start or end the services, and raise the order's charges for the next bill."""
    begin_step(order, day, check_can_complete)
    _require_service_in_place(order, day)
    forced = forced_start(order)
    if forced and day > forced:
        raise Refused(f"Billing starts by {forced} at the latest (section {order_terms(order).order_section}).", "day")
    if order.kind == "disconnect" and order.due and day < order.due:
        raise Refused(f"Service is billed through {order.due}, the end of the notice.", "day")
    for line in quote_order(order, day).one_off:
        own = {"amount": line.amount, "description": line.description} if line.fixed else {}
        charge_order(order, day, line.element, quantity=line.quantity, **own)
    file_facility_piu(order, day)
    file_traffic_pius(order)
    what = "Disconnected" if order.kind == "disconnect" else "In service"
    if order.installs:
        start_services(order, day)
    if order.service:
        part, whole = order.part(day), order.service.on(day).quantity
        update(order, quantity=part if part < whole else None)
        if part < whole:
            what += f": {part} of the {whole} on {order.service}"
    if order.service and (order.installs or order.kind == "disconnect"):
        last_day = day - DAY if order.installs else day
        billed_through = take_out_of_service(order, last_day)
        if billed_through > last_day:
            what += f", billed through {billed_through} for the minimum period"
    update(order, status="in_service", completed=day)
    note_step(order, day, what, user)
