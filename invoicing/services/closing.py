"""Closing months, and reopening the last one."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import msgspec
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Min
from django.utils import timezone

from common.dates import DAY, Month
from common.errors import Refused
from common.models import Counter
from common.saving import lock, update
from customers.models import Account
from customers.models.company import today
from invoicing.books.accruals import Accruals, Accrued, accruals_at
from invoicing.books.balances import change_to
from invoicing.books.charts import chart_now, market_of
from invoicing.books.daily import Daily, between, daily_items
from invoicing.models import ClosedAccount, Closing, Entry, LedgerMapping, MonthTotal
from invoicing.services import ledger
from invoicing.services.totals import add_to_totals

TRIES_WITHOUT_THE_LOCK = 3
# Each accrual's own account, with the revenue account that it moves, which way, and its words.
ACCRUALS = {
    "unbilled": ("usage", 1, "Usage earned and not yet billed"),
    "advance_billing": ("recurring", -1, "Monthly charges billed in advance"),
}


@dataclass(frozen=True)
class Figures:
    """All that closing needs of the books. It takes a while to gather, so that is done before the lock is taken."""

    accruals: dict[Month, Accruals]
    open_items: list[tuple[Account, Daily]]


def months_to_close(last: Month) -> list[Month]:
    """The open months up to this one. The first closing starts with the first month that has anything in it."""
    if latest := Closing.latest():
        return Month(latest.month).plus(1).through(last)
    posted = Entry.objects.aggregate(day=Min("booked"))["day"]
    billed = Account.objects.aggregate(month=Min("billing_starts"))["month"]
    first_posted = Month.of(posted) if posted else last
    first_billed = Month(billed or last)
    return min(first_posted, first_billed, last).through(last)


def _gather(last: Month) -> Figures:
    months = months_to_close(last)
    found = daily_items(months[0].first, last.last) if months else []
    return Figures({month: accruals_at(month) for month in months}, found)


def _accrued_before(closing: Closing) -> dict[Accrued, Decimal]:
    """What an earlier closing of this month posted."""
    found: dict[Accrued, Decimal] = defaultdict(Decimal)
    for entry in Entry.objects.filter(source=closing.key, date=closing.last_day):
        code = entry.debit if entry.debit in ACCRUALS else entry.credit
        key = Accrued(entry.account_id or 0, code, entry.element, entry.jurisdiction)
        found[key] += change_to(entry, code) * ACCRUALS[code][1]
    return found


def _post_accruals(closing: Closing, accruals: Accruals) -> None:
    """On the month's last day, and reversed on the next. Closing a month again posts only the difference."""
    before = _accrued_before(closing)
    changes: dict[tuple[int, str], list[tuple[Accrued, Decimal]]] = defaultdict(list)
    for key in sorted(before.keys() | accruals.amounts.keys()):
        if change := accruals.amounts[key] - before[key]:
            changes[key.account, key.code].append((key, change))
    postings = []
    for (account, code), some in changes.items():
        revenue, side, words = ACCRUALS[code]
        memo = f"{words} at the end of {Month(closing.month).label}"
        for day, sign, text in ((closing.last_day, side, memo), (closing.last_day + DAY, -side, f"{memo}, reversed")):
            entries = [
                ledger.entry_for(code, revenue, sign * amount, key.element, key.jurisdiction) for key, amount in some
            ]
            postings.append(ledger.Posting("accrual", day, account, closing.key, text, entries))
    ledger.post_all(postings)


def _keep_accounts(closing: Closing, found: list[tuple[Account, Daily]]) -> None:
    """Each account that had anything open or posted in the month, under the name that it then had."""
    month = Month(closing.month)
    posted = Entry.objects.filter(booked__range=(month.first, month.last)).order_by()
    active = set(posted.exclude(account=None).values_list("account", flat=True).distinct())
    kept = {account: between(history, month.first, month.last) for account, history in found}
    for account in Account.objects.select_related("tariff").in_bulk(active - {one.pk for one in kept}).values():
        kept[account] = []
    ClosedAccount.objects.bulk_create(
        ClosedAccount(
            closing=closing,
            account=account,
            ban=account.ban,
            name=account.name,
            market=market_of(account.tariff.kind),
            history=msgspec.to_builtins(history),
        )
        for account, history in kept.items()
        if history or account.pk in active
    )


def _close(month: Month, figures: Figures, user: User | None) -> Closing:
    closing = Closing.objects.get_or_create(month=month, last_day=month.last)[0]
    _post_accruals(closing, figures.accruals[month])
    _keep_accounts(closing, figures.open_items)
    chart = msgspec.to_builtins(chart_now())
    unpriced = "\n".join(figures.accruals[month].unpriced)
    return update(closing, status="closed", closed_at=timezone.now(), closed_by=user, chart=chart, unpriced=unpriced)


def _close_all(figures: Figures, user: User | None) -> list[Closing]:
    return [_close(month, figures, user) for month in figures.accruals]


def close_books(month: Month, user: User | None = None) -> list[Closing]:
    """Close this month and all before it. Gives those that were still open, oldest first."""
    if month.last >= today():
        raise Refused(f"{month.label} has not ended yet, so it cannot be closed.", "month")
    for _ in range(TRIES_WITHOUT_THE_LOCK):
        moves, figures = Counter.last("books"), _gather(month)
        with transaction.atomic():
            ledger.lock_books()
            if Counter.last("books") == moves + 1:  # no money moved meanwhile
                return _close_all(figures, user)
    with transaction.atomic():
        ledger.lock_books()
        return _close_all(_gather(month), user)


def _book_again(first_open: date) -> None:
    """Move what was held out of the month back into it."""
    late = Entry.objects.filter(booked__gt=F("date")).filter(booked__gt=first_open)
    late.filter(date__lt=first_open).update(booked=first_open)
    late.update(booked=F("date"))
    for row in MonthTotal.objects.filter(month__gt=F("period")):
        if Month(row.month).first > first_open:
            row.delete()
            add_to_totals(row.period, {(row.dimension, row.label): row.amount}, 1, row.company)


def check_reopenable(closing: Closing) -> None:
    if closing.status != "closed":
        raise Refused(f"{Month(closing.month).label} is already open.")
    if (latest := Closing.latest()) and latest != closing:
        raise Refused(f"Only the last closed month can be reopened, and that is {Month(latest.month).label}.")


@transaction.atomic
def reopen_books(closing: Closing, reason: str) -> None:
    """Late entries about the month go back into it, so export its journal and the next month's again."""
    ledger.lock_books()
    if not reason.strip():
        raise Refused("Say why the month is reopened.", "reason")
    check_reopenable(lock(closing))
    update(closing, status="reopened", reason=reason[:200])
    closing.accounts.all().delete()
    _book_again(Closing.first_open_day())


@transaction.atomic
def adopt_part32() -> int:
    """Copy the Part 32 worksheet's mappings to the journal, keeping any that it has. Gives how many were added."""
    added = 0
    for row in LedgerMapping.objects.filter(chart="part32"):
        conditions = {name: getattr(row, name) for name in ("code", "element", "jurisdiction", "market")}
        _, is_new = LedgerMapping.objects.get_or_create(chart="journal", **conditions, defaults={"name": row.name})
        if is_new:
            added += 1
    return added
