"""What was open on each day of a month, in the form that closing keeps."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import msgspec

from customers.models import Account
from invoicing.books.histories import load_histories
from invoicing.books.replay import open_items
from invoicing.models import ClosedAccount, Entry, Hold

ACCOUNTS_AT_ONCE = 200
Item = tuple[date | None, Decimal, Decimal]  # due, open, in dispute
Daily = list[tuple[date, list[Item]]]  # each day from which the open items differ, oldest first


def items_on(daily: Daily, day: date) -> list[Item]:
    return next((items for since, items in reversed(daily) if since <= day), [])


def between(daily: Daily, first: date, last: date) -> Daily:
    """Only those days, starting with what was open on the first."""
    later = [(day, items) for day, items in daily if first < day <= last]
    at_first = items_on(daily, first)
    return [(first, at_first), *later] if at_first else later


def _change_days(first: date, last: date) -> dict[int, set[date]]:
    """By account. Whatever happened earlier counts on the first day."""
    entries = Entry.objects.filter(date__lte=last).exclude(account=None).exclude(kind="accrual").order_by()
    days: dict[int, set[date]] = defaultdict(set)
    for account in entries.filter(date__lte=first).values_list("account", flat=True).distinct():
        days[account].add(first)
    changes: list[tuple[int, Any]] = [
        *entries.filter(date__gt=first).values_list("account", "date").distinct(),
        *Hold.objects.filter(opened__range=(first, last)).values_list("invoice__account", "opened"),
        *Hold.objects.filter(decided__range=(first, last)).values_list("invoice__account", "decided"),
    ]
    for account, day in changes:
        days[account].add(day)
    return days


def replayed(days: Mapping[int, Collection[date]]) -> Iterator[tuple[Account, Daily]]:
    """Each account's open items on the days that are given for it."""
    ids = sorted(days)
    for start in range(0, len(ids), ACCOUNTS_AT_ONCE):
        some = ids[start : start + ACCOUNTS_AT_ONCE]
        histories = load_histories(some, whole=False)
        for account in Account.objects.filter(pk__in=some).select_related("tariff"):
            daily = []
            for day in sorted(days[account.pk]):
                items = open_items(account, day, histories[account.pk])
                daily.append((day, [(item.due_date, item.open, item.disputed) for item in items]))
            yield account, daily


def daily_items(first: date, last: date) -> list[tuple[Account, Daily]]:
    """Each account's open items over those days, replayed from its books."""
    return list(replayed(_change_days(first, last)))


def kept_items(day: date, company_id: int | None = None) -> dict[int, list[Item]]:
    """What each account had open on a day of a closed month."""
    rows = ClosedAccount.objects.filter(closing__month=f"{day.year:04}-{day.month:02}", closing__status="closed")
    if company_id:
        rows = rows.filter(account__company=company_id)
    found = ((pk, items_on(msgspec.convert(kept, Daily), day)) for pk, kept in rows.values_list("account", "history"))
    return {pk: items for pk, items in found if items}
