"""What was open on each day of a month, in the form that closing keeps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

import msgspec

from customers.models import Account
from invoicing.books.replay import open_items
from invoicing.models import ClosedAccount, Entry, Hold

Item = tuple[date | None, Decimal, Decimal]  # due, open, in dispute
History = list[tuple[date, list[Item]]]  # each day from which the open items differ, oldest first


def items_on(history: History, day: date) -> list[Item]:
    return next((items for since, items in reversed(history) if since <= day), [])


def between(history: History, first: date, last: date) -> History:
    later = [(day, items) for day, items in history if first < day <= last]
    at_first = items_on(history, first)
    return [(first, at_first), *later] if at_first else later


def _change_days(first: date, last: date) -> dict[int, set[date]]:
    """By account. Whatever happened earlier counts on the first day."""
    entries = Entry.objects.filter(date__lte=last).exclude(account=None).exclude(kind="accrual").order_by()
    days: dict[int, set[date]] = defaultdict(set)
    for account in entries.filter(date__lte=first).values_list("account", flat=True).distinct():
        days[account].add(first)
    changes = [
        *entries.filter(date__gt=first).values_list("account", "date").distinct(),
        *Hold.objects.filter(opened__range=(first, last)).values_list("invoice__account", "opened"),
        *Hold.objects.filter(decided__range=(first, last)).values_list("invoice__account", "decided"),
    ]
    for account, day in changes:
        days[account].add(day)
    return days


def _history(account: Account, days: Sequence[date]) -> History:
    return [(day, [(item.due_date, item.open, item.disputed) for item in open_items(account, day)]) for day in days]


def histories(first: date, last: date) -> Iterator[tuple[Account, History]]:
    days = _change_days(first, last)
    for pk, account in Account.objects.select_related("tariff").in_bulk(days).items():
        yield account, _history(account, sorted(days[pk]))


def kept_items(day: date, company_id: int | None = None) -> dict[int, list[Item]]:
    """What each account had open on a day of a closed month."""
    rows = ClosedAccount.objects.filter(closing__month=f"{day.year:04}-{day.month:02}", closing__status="closed")
    if company_id:
        rows = rows.filter(account__company=company_id)
    found = ((pk, items_on(msgspec.convert(kept, History), day)) for pk, kept in rows.values_list("account", "history"))
    return {pk: items for pk, items in found if items}
