"""What a completed order does to services: it starts some, and ends all or part of another."""

from datetime import date

from common import dated
from common.dates import DAY, Month, add_days
from common.errors import Refused
from common.saving import save_record
from customers.facts import terms_of
from customers.models import Order, Service
from customers.services.order_factors import pass_on_factors
from customers.services.quotes import items_of, places_of

KEPT_IN_A_MOVE = ("own_price_covers", "term_months", "billing_percent")


def start_services(order: Order, day: date) -> None:
    """One that takes another's place stays under its contracts, and keeps its PIU unless the order gives one."""
    office, wire_center = places_of(order)
    old = order.service
    kept = {name: getattr(old.on(day), name) for name in KEPT_IN_A_MOVE} if old and order.kind == "move" else {}
    facilities = [item for item in items_of(order, day) if not item.one_off]
    for position, item in enumerate(facilities, 1):
        reference = item.circuit
        if not reference or Service.objects.filter(reference=reference).exists():
            reference = f"{item.circuit[:40]} {order.number}-{position}".strip()
        service = Service(
            reference=reference,
            account=order.account,
            element=item.element,
            quantity=item.quantity,
            monthly_rate=item.monthly_rate,
            office=office,
            wire_center=wire_center,
            starts=day,
            order=order,
            **kept,
        )
        save_record(service)
        if old:
            service.contracts.set(old.contracts.all())
        if old and order.facility_piu is None:
            pass_on_factors(old, service)


def _first_day_past_minimum(service: Service) -> date:
    """The day after the service's minimum period, or its first day if it has none."""
    account, cycle = service.account, service.account.cycle()
    if service.starts < cycle.first(Month(account.billing_starts)):
        return service.starts
    terms = terms_of(account, service.starts).monthly
    if account.constructive and terms.constructive_exempt and not service.order_id:
        return service.starts
    day, owed = service.starts, terms.minimum_days
    while owed > 0:
        period = cycle.period_of(day)
        following = cycle.last(period) + DAY
        days = 30 if day == cycle.first(period) else (following - day).days
        day = following if days <= owed else add_days(day, owed)
        owed -= days
    return day


def take_out_of_service(order: Order, last_day: date) -> date:
    """End the order's service, or lower its quantity. Gives the last day for which that much is billed."""
    service = order.service
    assert service
    taken = order.part(last_day + DAY)
    if taken == service.on(last_day + DAY).quantity:
        service.ends = last_day
        save_record(service)
        return last_day
    starts = max(last_day + DAY, _first_day_past_minimum(service))
    timeline = Service.objects.get(pk=service.pk).timeline()  # a copy, which the changes below leave as it is
    for day in [starts, *(day for day in timeline.days if day > starts)]:
        quantity = timeline.on(day).quantity - taken
        if quantity < 0:
            raise Refused(f"{service} has a quantity of only {quantity + taken} from {day}.", "day")
        if not quantity:
            service.ends = day - DAY
            save_record(service)
            break
        dated.change(service, day, quantity=quantity)
    return starts - DAY
