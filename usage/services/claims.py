"""Marking calls as billed, and giving them back."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from auditlog.models import LogEntry
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import QuerySet, Sum
from django.db.models.functions import Length

from common.dates import DAY, Month
from common.errors import Refused
from common.money import count
from usage.directory import live_tallies
from usage.models import Part, Tally
from usage.records import CallSet
from usage.services.manifest import lock_store
from usage.sorting import pieces, sets_of
from usage.store.sums import counted

TAKEN = "Calls on this bill were billed or withdrawn meanwhile. Recalculate it."
CHUNK = 900  # ids in one query, within SQLite's limit on parameters


def _count_as_billed(tallies: QuerySet[Tally], sign: int) -> None:
    calls = [(sign * calls, part) for part, calls in tallies.values_list("part").annotate(Sum("calls"))]
    with connection.cursor() as cursor:  # a month of hourly files has hundreds of parts
        cursor.executemany(f"UPDATE {Part._meta.db_table} SET billed = billed + %s WHERE id = %s", calls)


def claim_tallies(ids: Collection[int], invoice_number: str) -> None:
    """The conditional UPDATE is what makes a call billed once. Call it in the issuing transaction."""
    lock_store()
    withdrawn = Tally.objects.filter(part__in=Part.objects.filter(batch__status="withdrawn"))
    if not set(ids).isdisjoint(withdrawn.values_list("pk", flat=True)):
        raise Refused(TAKEN)
    for some in _chunks(sorted(ids)):
        rows = Tally.objects.filter(pk__in=some)
        # Asked for a blank number, SQLite would search every unbilled tally by that index instead of by these ids.
        unbilled = rows.alias(number_length=Length("invoice_number")).filter(number_length=0, written_off="")
        if unbilled.update(invoice_number=invoice_number) != len(some):
            raise Refused(TAKEN)
        _count_as_billed(rows, 1)


def release_tallies(invoice_number: str) -> None:
    lock_store()
    claimed = Tally.objects.filter(invoice_number=invoice_number)
    _count_as_billed(claimed, -1)
    claimed.update(invoice_number="")


def _divide(sets: Sequence[CallSet], invoice_number: str) -> list[int]:
    """Split the tallies that hold these sets, and give the ids of the pieces that make them up."""
    wanted = defaultdict(list)
    for one in sets:
        wanted[one[:4]].append(one)
    holding = live_tallies().filter(invoice_number=invoice_number, payer__in={one.payer for one in sets})
    holding = holding.filter(month__in={Month.of(one.first_day) for one in sets})
    divided, ids = [], []
    for tally in sets_of(holding):
        mine = wanted.get(tally[:4], [])
        parts = pieces(tally, [day for one in mine for day in (one.first_day, one.last_day + DAY)])
        if len(parts) > 1:
            divided.append((tally, parts))
        elif _within(tally, mine):
            ids.append(tally.tally or 0)
    for some in _chunks([tally.tally or 0 for tally, _ in divided]):
        Tally.objects.filter(pk__in=some).delete()
    made = counted([piece for _, parts in divided for piece in parts])
    rows = Tally.objects.bulk_create((_row(piece, invoice_number) for piece in made), CHUNK)
    return ids + [row.pk for row, piece in zip(rows, made, strict=True) if _within(piece, wanted[piece[:4]])]


def _within(piece: CallSet, sets: Sequence[CallSet]) -> bool:
    return any(one.first_day <= piece.first_day and piece.last_day <= one.last_day for one in sets)


def _row(piece: CallSet, invoice_number: str) -> Tally:
    values = {name: value for name, value in piece._asdict().items() if name not in ("estimate", "tally")}
    return Tally(**values, month=Month.of(piece.first_day), invoice_number=invoice_number)


def _chunks(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    return (ids[at : at + CHUNK] for at in range(0, len(ids), CHUNK))


def whole_tallies(sets: Sequence[CallSet], invoice_number: str = "") -> list[int]:
    """The ids of tallies that hold exactly these calls, which must be on that invoice, or with none unbilled."""
    lock_store()
    ids = [one.tally for one in sets if one.tally]
    if parts := [one for one in sets if not one.tally]:
        ids += _divide(parts, invoice_number)
    found = sum(Tally.objects.filter(pk__in=some).aggregate(n=Sum("calls", default=0))["n"] for some in _chunks(ids))
    if found != sum(one.calls for one in sets):
        raise Refused(TAKEN)
    return ids


def release_calls(sets: Sequence[CallSet], invoice_number: str) -> None:
    """Take some of an invoice's calls off it, so that whoever should pay for them is billed."""
    for some in _chunks(whole_tallies([one._replace(tally=None) for one in sets], invoice_number)):
        claimed = Tally.objects.filter(pk__in=some)
        _count_as_billed(claimed, -1)
        claimed.update(invoice_number="")


@transaction.atomic
def write_off_calls(sets: Sequence[CallSet], reason: str, user: User | None = None) -> None:
    """Nobody is to be billed for these unbilled calls. With a blank reason, they count again."""
    for some in _chunks(whole_tallies(sets)):
        if live_tallies().filter(pk__in=some, invoice_number="").update(written_off=reason) != len(some):
            raise Refused("Some of these calls were billed or withdrawn meanwhile.")
    calls: Counter[int] = Counter()
    for one in sets:
        calls[one.part_id] += one.calls
    for part in Part.objects.select_related("batch").defer("days").in_bulk(calls).values():
        what = f"written off: {reason}" if reason else "no longer written off"
        words = f"{count(calls[part.pk], 'call')} of {part.month} {what}"
        LogEntry.objects.log_create(part.batch, True, action=LogEntry.Action.ACCESS, changes_text=words, actor=user)
