"""How far back each account may still be billed."""

from collections.abc import Mapping
from datetime import date

from common.dates import Month, add_months
from customers.models import Account
from customers.models.company import today
from invoicing.models.corrections import BackBilling
from tariffs.library import terms_on
from tariffs.models import Terms


def oldest_days(limits: Mapping[int, tuple[date, int | None]]) -> dict[int, date]:
    """From each account's bill date and its tariff's months. A manager's approval reaches further."""
    found = {pk: add_months(day, -months) for pk, (day, months) in limits.items() if months is not None}
    for approval in BackBilling.objects.filter(account__in=found):
        if approval.expires >= limits[approval.account_id][0]:
            found[approval.account_id] = min(found[approval.account_id], approval.since)
    return found


def oldest_days_now() -> dict[int, date]:
    """For a bill of the latest period that has ended."""
    limited = Terms.objects.exclude(back_billing_months=None).filter(effective__lte=today()).values("tariff")
    limits, months = {}, {}
    for account in Account.objects.filter(tariff__in=limited).select_related("tariff").prefetch_related("earlier"):
        cycle = account.cycle()
        bill_date = cycle.first(Month(cycle.period_of(today())))
        if account.tariff_id not in months:
            months[account.tariff_id] = terms_on(account.tariff, today()).back_billing_months
        limits[account.pk] = bill_date, months[account.tariff_id]
    return oldest_days(limits)
