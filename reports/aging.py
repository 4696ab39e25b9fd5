"""What was open on a day, by days past due."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain

from django.db.models import Q, QuerySet, Sum

from common.money import ZERO
from customers.models import Account, Company
from invoicing.books.daily import Item, items_on, kept_items, replayed
from invoicing.models import Closing, Entry, Hold, OpenItem

BUCKETS = ("Current", "1-30", "31-60", "61-90", "Over 90")  # days past due


def bucket_of(due: date | None, as_of: date) -> int:
    """The position in BUCKETS. What has no due date is current."""
    if due is None or due >= as_of:
        return 0
    days_late = (as_of - due).days
    return min((days_late + 29) // 30, len(BUCKETS) - 1)


def _moved_since(as_of: date) -> set[int]:
    """The ids of the accounts that have a posting or a dispute dated after the day."""
    later = (
        Entry.objects.filter(date__gt=as_of)
        .exclude(kind="accrual")
        .order_by()
        .values_list("account", flat=True)
        .distinct()
    )
    holds = Hold.objects.filter(Q(opened__gt=as_of) | Q(decided__gt=as_of)).values_list("invoice__account", flat=True)
    return {pk for pk in (*later, *holds) if pk}


def _in_buckets(items: Iterable[Item], as_of: date) -> list[Decimal]:
    sums = [ZERO] * (len(BUCKETS) + 1)
    for due, amount, disputed in items:
        sums[bucket_of(due, as_of)] += amount
        sums[-1] += disputed
    return sums


def _by_due_date(items: QuerySet[OpenItem]) -> list[Item]:
    return list(items.order_by().values_list("due_date").annotate(Sum("open"), Sum("disputed")))


class Aging:
    """What was open on a day. Each set of sums is the five buckets, then what is in dispute."""

    def __init__(self, as_of: date, company: Company | None = None) -> None:
        self.as_of = as_of
        self.closed = as_of < Closing.first_open_day()
        if self.closed:
            self.kept = OpenItem.objects.none()
            self.replayed = kept_items(as_of, company.pk if company else None)
            return
        accounts = Account.objects.filter(company=company) if company else Account.objects.all()
        moved = _moved_since(as_of).intersection(accounts.values_list("pk", flat=True))
        # The kept list serves for each account to which nothing has happened since.
        self.kept = OpenItem.objects.filter(account__in=accounts).exclude(account__in=moved)
        found = ((account.pk, items_on(daily, as_of)) for account, daily in replayed(dict.fromkeys(moved, (as_of,))))
        self.replayed = {pk: items for pk, items in found if items}

    def accounts(self) -> QuerySet[Account]:
        """Those that owe or are owed."""
        return Account.objects.filter(Q(pk__in=self.kept.values("account")) | Q(pk__in=self.replayed)).order_by("ban")

    def totals(self) -> list[Decimal]:
        return _in_buckets(chain(_by_due_date(self.kept), *self.replayed.values()), self.as_of)

    def of(self, accounts: Sequence[Account]) -> dict[Account, list[Decimal]]:
        items = {account.pk: [*self.replayed.get(account.pk, [])] for account in accounts}
        kept = self.kept.filter(account__in=items).order_by()
        for pk, due, amount, disputed in kept.values_list("account", "due_date", "open", "disputed"):
            items[pk].append((due, amount, disputed))
        return {account: _in_buckets(items[account.pk], self.as_of) for account in accounts}


def open_by_due_date() -> list[Item]:
    """All that is open now."""
    return _by_due_date(OpenItem.objects.all())
