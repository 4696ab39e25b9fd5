"""Marking calls as billed, and giving them back."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import TypeVar

from auditlog.models import LogEntry
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import QuerySet, Sum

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
Marked = tuple[str, CallSet]  # some calls, with the invoice number or the reason that they are to carry
Key = TypeVar("Key")


def _count_as_billed(calls_by_part: Iterable[tuple[int, int]], sign: int) -> None:
    rows = [(sign * calls, part) for part, calls in calls_by_part]
    with connection.cursor() as cursor:  # a month of hourly files has hundreds of parts
        cursor.executemany(f"UPDATE {Part._meta.db_table} SET billed = billed + %s WHERE id = %s", rows)


def _calls_by(keyed: Iterable[tuple[Key, CallSet]]) -> Counter[Key]:
    calls: Counter[Key] = Counter()
    for key, one in keyed:
        calls[key] += one.calls
    return calls


def _mark(column: str, marked: Sequence[Marked], unless: str = "") -> None:
    """Write a column of unbilled whole tallies. Refuses if one was billed, withdrawn or recounted since it was read."""
    withdrawn = set(Part.objects.filter(batch__status="withdrawn").values_list("pk", flat=True))
    if any(one.part_id in withdrawn for _, one in marked):
        raise Refused(TAKEN)
    unchanged = "id = %s AND calls = %s AND invoice_number = ''" + (f" AND {unless} = ''" if unless else "")
    rows = sorted(((mark, one.tally, one.calls) for mark, one in marked), key=itemgetter(1))
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {Tally._meta.db_table} SET {column} = %s WHERE {unchanged}", rows)
        if rows and cursor.rowcount != len(rows):
            raise Refused(TAKEN)


def claim_calls(by_invoice: Mapping[str, Sequence[CallSet]]) -> None:
    """The conditional UPDATE is what makes a call billed once. Call it in the issuing transaction."""
    claimed = _whole_tallies([(number, one) for number, sets in by_invoice.items() for one in sets])
    _mark("invoice_number", claimed, unless="written_off")
    calls_by_part = _calls_by((one.part_id, one) for _, one in claimed)
    _count_as_billed(calls_by_part.items(), 1)


def claim_tallies(ids: Collection[int], invoice_number: str) -> None:
    """Mark whole tallies as billed, by their ids."""
    lock_store()
    sets = [one for some in _chunks(sorted(ids)) for one in sets_of(Tally.objects.filter(pk__in=some))]
    if len(sets) != len(ids):
        raise Refused(TAKEN)
    claim_calls({invoice_number: sets})


def _release(claimed: QuerySet[Tally]) -> None:
    _count_as_billed(claimed.values_list("part").annotate(Sum("calls")), -1)
    claimed.update(invoice_number="")


def release_tallies(invoice_number: str) -> None:
    """Make all of an invoice's calls unbilled again."""
    lock_store()
    _release(Tally.objects.filter(invoice_number=invoice_number))


def _owner(one: CallSet) -> tuple[int, str, str, str]:
    """What a tally and its pieces have in common."""
    return one.part_id, one.kind, one.payer, one.office


def _divide(marked: Sequence[Marked], invoice_number: str) -> list[Marked]:
    """Split the tallies that hold these sets, and give the whole tallies that then make them up."""
    wanted = defaultdict(list)
    for mark, one in marked:
        wanted[_owner(one)].append((mark, one))
    holding = live_tallies().filter(invoice_number=invoice_number, payer__in={one.payer for _, one in marked})
    holding = holding.filter(month__in={Month.of(one.first_day) for _, one in marked})
    whole, divided, uncounted = [], [], []
    for tally in sets_of(holding):
        cut_on = [day for _, one in wanted[_owner(tally)] for day in (one.first_day, one.last_day + DAY)]
        some = pieces(tally, cut_on)
        if len(some) > 1:
            divided.append(tally.tally or 0)
            uncounted += some
        else:
            whole.append(tally)
    for ids in _chunks(divided):
        Tally.objects.filter(pk__in=ids).delete()
    made = counted(uncounted)
    rows = Tally.objects.bulk_create((_row(piece, invoice_number) for piece in made), CHUNK)
    whole += [piece._replace(tally=row.pk) for row, piece in zip(rows, made, strict=True)]
    return [(mark, tally) for tally in whole for mark in _marks_over(tally, wanted[_owner(tally)])]


def _marks_over(tally: CallSet, marked: Iterable[Marked]) -> set[str]:
    return {mark for mark, one in marked if one.first_day <= tally.first_day and tally.last_day <= one.last_day}


def _row(piece: CallSet, invoice_number: str) -> Tally:
    values = {name: value for name, value in piece._asdict().items() if name not in ("estimate", "tally")}
    return Tally(**values, month=Month.of(piece.first_day), invoice_number=invoice_number)


def _chunks(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    return (ids[at : at + CHUNK] for at in range(0, len(ids), CHUNK))


def _whole_tallies(marked: Sequence[Marked], invoice_number: str = "") -> list[Marked]:
    """Tallies that hold exactly these calls, which must be on that invoice, or unbilled if it is blank."""
    lock_store()
    whole = [(mark, one) for mark, one in marked if one.tally]
    if partial := [(mark, one) for mark, one in marked if not one.tally]:
        divided = _divide(partial, invoice_number)
        if _calls_by(divided) != _calls_by(partial):
            raise Refused(TAKEN)
        whole += divided
    return whole


def release_calls(sets: Sequence[CallSet], invoice_number: str) -> None:
    """Take some of an invoice's calls off it, so that whoever should pay for them is billed."""
    whole = _whole_tallies([("", one._replace(tally=None)) for one in sets], invoice_number)
    for some in _chunks([one.tally or 0 for _, one in whole]):
        _release(Tally.objects.filter(pk__in=some))


@transaction.atomic
def write_off_calls(sets: Sequence[CallSet], reason: str, user: User | None = None) -> None:
    """Nobody is to be billed for these unbilled calls. With a blank reason, they count again."""
    try:
        _mark("written_off", _whole_tallies([(reason, one) for one in sets]))
    except Refused:
        raise Refused("Some of these calls were billed or withdrawn meanwhile.") from None
    calls = _calls_by((one.part_id, one) for one in sets)
    for part in Part.objects.select_related("batch").defer("days").in_bulk(calls).values():
        what = f"written off: {reason}" if reason else "no longer written off"
        words = f"{count(calls[part.pk], 'call')} of {part.month} {what}"
        LogEntry.objects.log_create(part.batch, True, action=LogEntry.Action.ACCESS, changes_text=words, actor=user)
