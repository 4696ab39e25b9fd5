"""The PIUs that an order brings with it, or takes over from the service that it moves or changes."""

from datetime import date

from common.saving import upsert
from customers.facts import terms_of
from customers.filed import factors_by_account, struck_factors
from customers.models import Account, Factor, Order, Service
from customers.rules import factors
from tariffs.services import copy_of


def has_facility_piu(account: Account) -> bool:
    """Whether the account has a factor for charges that bring none of their own."""
    general = account.factors.filter(kind="piu", service=None).exclude(traffic="facility", order__isnull=False)
    return general.filter(traffic__in=["originating", "facility"]).exists()


def _file(order: Order, traffic: str, percent: factors.Percent, received: date) -> None:
    key = {"account": order.account, "order": order, "traffic": traffic, "kind": "piu", "source": "order"}
    upsert(Factor, key, {"received": received, "percent": percent})


def own_piu(service: Service, day: date) -> factors.Factor | None:
    """The service's facility PIU, if it is not simply its account's or its office's."""
    known = factors_by_account([service.account_id])[service.account_id]
    # A charge of this day is on a bill dated after it.
    cycle = service.account.cycle()
    bill_date = cycle.bill_date(cycle.period_of(day))
    counting = factors.in_effect(known, terms_of(service.account, day).jurisdiction, bill_date)
    office = service.office.clli if service.office else ""
    found = factors.filed(counting, "facility", office=office, service=service.pk, order=service.order_id)
    return found if found and (found.service or found.order) else None


def file_facility_piu(order: Order, day: date) -> bool:
    """Says whether the order now has a facility PIU to split its charges."""
    if order.facility_piu is not None:
        _file(order, "facility", order.facility_piu, order.received)
        return True
    if order.service and (kept := own_piu(order.service, day)):
        _file(order, "facility", kept.percent, kept.as_of)
        return True
    return False


def file_traffic_pius(order: Order) -> None:
    """They count for all the account's calls, until it reports."""
    for traffic, percent in (("originating", order.originating_piu), ("terminating", order.terminating_piu)):
        if percent is not None:
            _file(order, traffic, percent, order.received)


def pass_on_factors(old: Service, new: Service) -> None:
    """What was filed for one facility goes with it."""
    struck = struck_factors([old.account_id])
    for factor in Factor.objects.filter(service=old).exclude(pk__in=struck):
        copy_of(factor, service=new).save()
