"""Posting to the ledger."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from common.models import Counter
from invoicing.books.balances import Leg
from invoicing.models import Entry


def lock_books() -> None:
    """Money moves one transaction at a time. One lock, taken first, leaves no order to get wrong."""
    Counter.take("books")


def post(kind: str, day: date, account_id: int | None, source: str, memo: str, legs: Iterable[Leg]) -> None:
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for debit, credit, amount in legs:
        sums[debit, credit] += amount
    entries = [
        Entry(debit=debit if amount > 0 else credit, credit=credit if amount > 0 else debit, amount=abs(amount))
        for (debit, credit), amount in sums.items()
        if amount
    ]
    journal = Counter.take("journal") if entries else 0
    for entry in entries:
        entry.journal, entry.kind, entry.date, entry.account_id = journal, kind, day, account_id
        entry.source, entry.memo = source, memo[:300]
    Entry.objects.bulk_create(entries)
