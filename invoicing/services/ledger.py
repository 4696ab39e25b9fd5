"""Posting to the ledger."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.models import Counter
from invoicing.books.balances import Leg
from invoicing.models import Closing, Entry


@dataclass(frozen=True)
class Posting:
    """Entries that share one journal number."""

    kind: str
    day: date
    account_id: int | None
    source: str
    memo: str
    entries: list[Entry]


def lock_books() -> None:
    """Money moves one transaction at a time. One lock, taken first, leaves no order to get wrong."""
    Counter.hold("books")


def entry_for(debit: str, credit: str, amount: Decimal, element: str = "", jurisdiction: str = "") -> Entry:
    """A negative amount swaps the sides."""
    if amount < 0:
        debit, credit = credit, debit
    return Entry(debit=debit, credit=credit, amount=abs(amount), element=element, jurisdiction=jurisdiction)


def entries_for(legs: Iterable[Leg]) -> list[Entry]:
    """One for each pair of ledger accounts."""
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for debit, credit, amount in legs:
        sums[debit, credit] += amount
    return [entry_for(debit, credit, amount) for (debit, credit), amount in sums.items() if amount]


def post_all(postings: Iterable[Posting]) -> None:
    """One whose month is closed is booked on the first open day, and keeps its own date."""
    postings = [posting for posting in postings if posting.entries]
    if not postings:
        return
    journals = Counter.take_several("journal", len(postings))
    first_open_day = Closing.first_open_day()
    for journal, posting in zip(journals, postings, strict=True):
        for entry in posting.entries:
            entry.journal, entry.kind, entry.account_id = journal, posting.kind, posting.account_id
            entry.date, entry.booked = posting.day, max(posting.day, first_open_day)
            entry.source, entry.memo = posting.source, posting.memo[:300]
    Entry.objects.bulk_create(entry for posting in postings for entry in posting.entries)


def post(kind: str, day: date, account_id: int | None, source: str, memo: str, legs: Iterable[Leg]) -> None:
    post_all([Posting(kind, day, account_id, source, memo, entries_for(legs))])


def undo(source: str, memo: str) -> None:
    """Reverse all that stands posted for a record, each part on its own date."""
    legs: dict[tuple[str, date, int | None], list[Leg]] = defaultdict(list)
    for entry in Entry.objects.filter(source=source).order_by("pk"):
        first, second = sorted([entry.debit, entry.credit])  # so that an entry and its reversal cancel out
        amount = -entry.amount if entry.debit == first else entry.amount
        legs[entry.kind, entry.date, entry.account_id].append((first, second, amount))
    for (kind, day, account_id), some in legs.items():
        post(kind, day, account_id, source, memo, some)
