"""Accounts' services, charges, outages, deposits, cash and taxes as plain records, each kind in one query."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from common.timeline import Timeline
from customers.models import Charge, Service
from invoicing.books.balances import change_to
from invoicing.models import Deposit, Entry, Payment, ServiceCredit, Snapshot, Tax
from invoicing.models.ledger import CASH_KINDS
from invoicing.rules import deposits, monthly
from invoicing.rules.account_lines import Returned
from invoicing.rules.facilities import Circuit, OneOff
from invoicing.rules.outages import Outage
from invoicing.rules.taxes import Levy
from tariffs.library import plain


@dataclass(frozen=True)
class CashEntry:
    """A payment, return or refund in the ledger."""

    id: int
    source: str
    kind: str
    date: date
    memo: str
    amount: Decimal  # what it took off the account's debt


@dataclass(frozen=True)
class DatedLevy:
    """A tax, with the days, the tariff and the accounts that it applies to."""

    levy: Levy
    starts: date
    ends: date
    tariff: int | None
    exempt: Collection[int]


def services_by_account(closes: Mapping[int, date]) -> dict[int, list[monthly.Service]]:
    """No service runs past the day on which its account closes."""
    found = defaultdict(list)
    rows = Service.objects.filter(account__in=closes).select_related("office", "wire_center", "order")
    for service in rows.prefetch_related("earlier"):
        ends = min(service.ends or date.max, closes[service.account_id])
        undated = {
            "ends": None if ends == date.max else ends,
            "office": service.office.clli if service.office else "",
            "wire_center": service.wire_center.clli if service.wire_center else "",
            "order": service.order.number if service.order else "",
        }
        versions = ((day, plain(Circuit, version, **undated)) for day, version in service.timeline())
        found[service.account_id].append(Timeline(versions))
    return found


def charges_by_account(charges: QuerySet[Charge]) -> dict[int, list[OneOff]]:
    found = defaultdict(list)
    for charge in charges.select_related("office", "order").order_by("date", "pk"):
        order = f"{charge.order.number} (PON {charge.order.pon})" if charge.order else ""
        found[charge.account_id].append(
            plain(OneOff, charge, office=charge.office.clli if charge.office else "", order=order)
        )
    return found


def outages_by_account(accounts: Collection[int]) -> dict[int, list[Outage]]:
    found = defaultdict(list)
    for credit in ServiceCredit.objects.filter(service__account__in=accounts).select_related("service"):
        reference = f"{credit.service.reference}, {credit.label}"[:200]
        found[credit.service.account_id].append(
            plain(Outage, credit, reference=reference, share=Fraction(credit.share))
        )
    return found


def deposits_by_account(accounts: Collection[int]) -> dict[int, list[deposits.Deposit]]:
    rows = list(Deposit.objects.filter(account__in=accounts).select_related("order").order_by("pk"))
    forfeits: dict[int | None, list[tuple[date, Decimal | None]]] = defaultdict(list)
    charges = Charge.objects.filter(
        order__in=[row.order_id for row in rows if row.order_id], element="advance_forfeited"
    )
    for order_id, day, amount in charges.values_list("order", "date", "amount"):
        forfeits[order_id].append((day, amount))
    found = defaultdict(list)
    for row in rows:
        order, ended = (row.order.number, row.order.completed) if row.order else ("", None)
        about = {"name": str(row), "order": order, "order_ended": ended, "forfeits": forfeits[row.order_id]}
        found[row.account_id].append(plain(deposits.Deposit, row, **about))
    return found


def returns_by_account(accounts: Collection[int]) -> dict[int, list[Returned]]:
    found = defaultdict(list)
    returned = Payment.objects.filter(account__in=accounts, returned__isnull=False, fee_waived=False)
    for payment in returned.order_by("pk"):
        found[payment.account_id].append(plain(Returned, payment))
    return found


def cash_not_shown(accounts: Collection[int]) -> dict[int, list[CashEntry]]:
    """The payments, returns and refunds that no issued invoice shows."""
    entries = list(Entry.objects.filter(account__in=accounts, kind__in=CASH_KINDS).order_by("date", "pk"))
    issued = Snapshot.objects.filter(invoice__account__in={one.account_id for one in entries}, invoice__status="issued")
    shown = {pk for some in issued.values_list("basis__entries", flat=True) for pk in some}
    found = defaultdict(list)
    for entry in entries:
        if entry.pk not in shown:
            found[entry.account_id or 0].append(plain(CashEntry, entry, amount=-change_to(entry)))
    return found


def all_levies() -> list[DatedLevy]:
    exempt = defaultdict(set)
    for tax, account in Tax.exempt.through.objects.values_list("tax", "account"):
        exempt[tax].add(account)
    return [
        DatedLevy(plain(Levy, tax), tax.starts, tax.ends or date.max, tax.tariff_id, exempt[tax.pk])
        for tax in Tax.objects.all()
    ]


def levies_on(levies: Iterable[DatedLevy], day: date, tariff: int, account: int) -> list[Levy]:
    """The taxes that one account pays on that day."""
    in_force = (one for one in levies if one.starts <= day <= one.ends and one.tariff in (None, tariff))
    return [one.levy for one in in_force if account not in one.exempt]


def taxes_on(day: date, tariff_id: int) -> list[Tax]:
    """The taxes in force under a tariff, for prepaid cards, which have no account to be exempt."""
    in_force = Tax.objects.filter(starts__lte=day).exclude(ends__lt=day)
    return [tax for tax in in_force if tax.tariff_id in (None, tariff_id)]
