"""Saving nonrecurring charges, and marking them as billed."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db import transaction

from common.dates import add_days
from common.errors import Refused
from common.models import Counter
from common.saving import lock, save_record
from customers.facts import tariff_on
from customers.models import Account, Charge
from customers.models.services import ALREADY_BILLED
from tariffs.library import terms_on


@transaction.atomic
def save_charge(charge: Charge) -> Charge:
    if charge.pk:  # a bill may have taken it since it was read
        charge.invoice_number = lock(Charge(pk=charge.pk)).invoice_number
    charge.reference = charge.reference or Counter.free_name("CHG", Charge)
    return save_record(charge)


def raise_charge(account: Account, day: date, element: str, **details: Any) -> Charge:
    """Add a charge for the next bill. `details` are its other fields."""
    return save_charge(Charge(account=account, date=day, element=element, **details))


def check_not_billed(charge: Charge) -> None:
    if charge.invoice_number:
        raise Refused(ALREADY_BILLED.format(invoice=charge.invoice_number))


@transaction.atomic
def delete_charge(charge: Charge) -> None:
    check_not_billed(lock(charge))
    charge.delete()


def claim_charges(ids: Collection[int], invoice_number: str) -> None:
    """Mark these charges as billed on the invoice that is being issued."""
    claimed = Charge.objects.filter(pk__in=ids, invoice_number="").update(invoice_number=invoice_number)
    if claimed != len(ids):
        raise Refused("A nonrecurring charge changed while this bill was being calculated. Recalculate it.")


def release_charges(invoice_number: str) -> None:
    """Let the next bill take the charges of a canceled invoice."""
    Charge.objects.filter(invoice_number=invoice_number).update(invoice_number="")


def charge_blocked_calls(account: Account, notified: date, since: date, until: date, overflows: int) -> Charge:
    """Overflows beyond the ordered capacity, once a notice has brought no order (IntelePeer 3.1.1.7)."""
    tariff = tariff_on(account, since)
    days = terms_on(tariff, since).blocking_notice_days
    if days is None:
        raise Refused(f"{tariff} has no charge for blocked calls.")
    deadline = add_days(notified, days)
    if since <= deadline:
        raise Refused(f"The carrier has until {deadline} to order more capacity.", "since")
    if until < since:
        raise Refused("The last day is before the first.", "until")
    orders = account.orders.filter(kind="install", received__range=(notified, deadline)).exclude(status="cancelled")
    if order := orders.first():
        raise Refused(f"The carrier ordered more capacity in time, with {order}.")
    words = f"Overflows from {since} to {until}, after the notice of {notified}"
    return raise_charge(account, until, "network_blocking", quantity=overflows, description=words)
