"""Changing and canceling an order (IntelePeer and Access One 3.1.1.2 and 3.1.1.3; Horizon 2.12.2)."""

import logging
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.dates import DAY, add_months
from common.errors import Refused
from common.money import ZERO, dollars, half_up
from common.saving import update
from customers.facts import tariff_on
from customers.models import Order, OrderItem
from customers.rules import fees, intervals
from customers.services.orders import (
    advance_owed,
    begin_step,
    charge_order,
    check_confirmed,
    check_open,
    complete_order,
    forced_start,
    note_step,
    order_terms,
    save_order,
)
from customers.services.quotes import quote_order
from tariffs.services import copy_of

log = logging.getLogger(__name__)
PROGRESS = ("confirmed", "first_date", "ready", "completed", "advance", "advance_due", "advance_paid")


def _charge_fee(order: Order, day: date, element: str) -> None:
    """Nothing is charged if the tariff has no such fee."""
    if tariff_on(order.account, day).elements.filter(code=element).exists():
        charge_order(order, day, element)


def _require_modifiable(order: Order, day: date) -> None:
    begin_step(order, day, check_confirmed)
    if order.ready and order.due and day > max(order.ready, order.due):
        section = order_terms(order).order_section
        raise Refused(f"Service is ready and was due on {order.due}, so it is too late (section {section}).", "day")


def _follow_up(order: Order, day: date, user: User | None, **changes: Any) -> Order:
    """A new order that copies this one, received on that day."""
    fresh = dict.fromkeys((*PROGRESS, "offered")) | {"status": "received", "received": day, "replaces": order}
    return save_order(copy_of(order, **fresh | changes), user)


def _advance_kept(order: Order, share: Fraction, costs: Decimal, salvage: Decimal) -> Decimal:
    """The advance comes back as a credit on the same bill, so what is kept is charged."""
    if not (order.advance and order.advance_paid):
        return ZERO
    kept_before = sum(charge.amount or 0 for charge in order.charges.filter(element="advance_forfeited"))
    kept = half_up(Fraction(order.advance - kept_before) * share)
    if share == 1 and order_terms(order).advance_payment == "construction":
        return min(kept, fees.cancellation_charge(costs, salvage, None))
    return kept


def _costs_owed(order: Order, share: Fraction, costs: Decimal, salvage: Decimal) -> Decimal:
    cap = None
    if costs and order_terms(order).cancellation_capped and not order.construction:
        quote = quote_order(order)
        cap = half_up(Fraction(quote.one_off_total + quote.monthly_total) * share)
    return fees.cancellation_charge(costs, salvage, cap)


def _cancellation(order: Order, day: date, share: Fraction, costs: Decimal, salvage: Decimal) -> Decimal:
    """Add the charge for canceling this share of the order, and give its amount."""
    if order.interval == "advance":
        amount = _advance_kept(order, share, costs, salvage)
        element, words, split = "advance_forfeited", "Advance payment not refunded", False
    else:
        amount = _costs_owed(order, share, costs, salvage)
        words = "Cancellation" if share == 1 else "Partial cancellation"
        element, split = "cancellation", True
    if amount:
        charge_order(order, day, element, amount=amount, description=words, split=split)
    return amount


@transaction.atomic
def cancel_order(
    order: Order,
    day: date,
    reason: str,
    *,
    costs: Decimal = ZERO,
    salvage: Decimal = ZERO,
    act_of_god: bool = False,
    user: User | None = None,
) -> None:
    begin_step(order, day, check_open)
    forced = forced_start(order)
    if forced and day >= forced:
        raise Refused(
            f"Billing starts on {forced}, so it is too late to cancel. Disconnect the service instead.", "day"
        )
    late = (day - order.due).days if order.due and not order.ready else 0
    free = order.interval != "advance" and fees.cancellation_is_free(order_terms(order), late, act_of_god=act_of_god)
    charge = ZERO if free else _cancellation(order, day, Fraction(1), costs, salvage)
    update(order, status="cancelled", completed=day)
    note_step(order, day, f"Canceled at a charge of {dollars(charge)}: {reason}", user)


@transaction.atomic
def change_date(order: Order, day: date, wanted: date, *, costs: Decimal = ZERO, user: User | None = None) -> Order:
    """Move the due date. Returns the order that goes on, which is a new one if the move is too far."""
    begin_step(order, day, check_confirmed)
    terms = order_terms(order)
    assert order.first_date
    if wanted == order.due or wanted < day:
        raise Refused("Enter a different due date that is not before the day of the request.", "wanted")
    if order.kind == "disconnect":
        intervals.disconnection(terms, order.received, wanted)
    elif intervals.needs_reissue(terms, order.first_date, wanted):
        reason = f"{wanted} is over {terms.date_change_days} days past the first date (section {terms.order_section})"
        cancel_order(order, day, reason, costs=costs, user=user)
        reissued = _follow_up(order, day, user, requested=wanted)
        for item in order.items.all():
            copy_of(item, order=reissued).save()
        note_step(order, day, f"Reissued as {reissued}", user)
        return save_order(reissued)
    else:
        last = add_months(order.standard_date or order.first_date, terms.negotiated_months)
        if terms.date_change_days is None and wanted > last:
            raise Refused(f"A negotiated date must be by {last} (section {terms.order_section}).", "wanted")
        _charge_fee(order, day, "service_date_change")
    note_step(order, day, f"Due date changed from {order.due} to {wanted}", user)
    update(order, due=wanted)
    return order


@transaction.atomic
def change_design(order: Order, day: date, what: str, wanted: date | None = None, user: User | None = None) -> Order:
    _require_modifiable(order, day)
    _charge_fee(order, day, "design_change")
    note_step(order, day, f"Design changed: {what}", user)
    return change_date(order, day, wanted, user=user) if wanted else order


def _for_quantity(item: OrderItem, quantity: int) -> Decimal | None:
    """An ICB installation is priced for the whole quantity, so it follows it in proportion."""
    return None if item.installation is None else half_up(Fraction(item.installation) * quantity / item.quantity)


@transaction.atomic
def change_quantity(
    order: Order,
    day: date,
    quantity: int,
    *,
    facilities: dict[int, int] | None = None,
    costs: Decimal = ZERO,
    wanted: date | None = None,
    user: User | None = None,
) -> Order:
    """More is a new order for the increase; fewer is a partial cancellation.

    `quantity` is in the order's own measure, trunks or BHMC. `facilities` gives new quantities by item.
    """
    _require_modifiable(order, day)
    measure = "trunks" if order.trunks else "bhmc"
    before = getattr(order, measure)
    if quantity == before or quantity < 1 or not before:
        raise Refused("Enter a different quantity. To cancel all of it, cancel the order.", "quantity")
    items = [(item, (facilities or {}).get(item.pk, item.quantity)) for item in order.items.all()]
    if any((count - item.quantity) * (quantity - before) < 0 for item, count in items):
        raise Refused("Facilities must go the same way as the trunks: all up, or all down.")
    if quantity > before:
        sizes = {"trunks": 0, "bhmc": 0, measure: quantity - before}
        offered = max(order.due or day, day) if order.standard_date is None else None
        more = _follow_up(
            order, day, user, requested=wanted, offered=offered, construction=None, construction_accepted=None, **sizes
        )
        for item, count in items:
            added = count - item.quantity
            if added > 0:
                copy_of(item, order=more, quantity=added, circuit="", installation=_for_quantity(item, added)).save()
        note_step(order, day, f"Raised to {quantity}; the increase is {more}", user)
        return save_order(more)
    charge = _cancellation(order, day, Fraction(before - quantity, before), costs, ZERO)
    for item, count in items:
        if count:
            update(item, installation=_for_quantity(item, count), quantity=count)
        else:
            item.delete()
    update(order, **{measure: quantity})
    if order.advance and not order.advance_paid:
        update(order, advance=advance_owed(order))
    note_step(order, day, f"Cut from {before} to {quantity} at a charge of {dollars(charge)}", user)
    return order


def keep_order_deadlines(today: date) -> None:
    """Lapse unpaid advance orders, and start billing on the 31st day."""
    for order in Order.objects.filter(status="confirmed").select_related("account"):
        try:
            if order.advance_due and not order.advance_paid and today > order.advance_due:
                cancel_order(order, order.advance_due + DAY, "the advance payment did not come in time")
            elif (forced := forced_start(order)) and today >= forced:
                complete_order(order, forced)
        except Refused as refusal:
            log.warning("%s needs a person: %s", order, refusal)
