"""Records that may repeat another. They count as duplicates, and are not billed, until a person decides."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import NamedTuple

from auditlog.models import LogEntry
from django.contrib.auth.models import User
from django.db import transaction

from common import storage
from common.dates import Month
from common.errors import Refused
from common.money import count
from common.saving import lock, update
from usage.models import Batch, Part, Tally
from usage.services.loading import calls_loaded
from usage.services.manifest import lock_store
from usage.services.maps import follow_maps
from usage.services.restating import add_part, new_subfolder, recount, store_part
from usage.store.engine import PARQUET, PAYER, connect, cursor, listed, quoted, stored

DECIDED = "Some of these records were decided or withdrawn meanwhile. Open the file's page again."


class Doubt(NamedTuple):
    line: int
    start: datetime
    tenths: int
    calling: str
    called: str
    payer: str
    cause: str


def doubts_of(batch: Batch, most: int) -> list[Doubt]:
    """The first of the file's held records, by line."""
    if not batch.doubtful:
        return []
    numbers = (f"coalesce(replace({name}::VARCHAR, '-', '+'), {name}_text, '')" for name in ("calling", "called"))
    with cursor() as db:
        rows = db.execute(f"""
            SELECT line, start, tenths, {", ".join(numbers)}, {PAYER}, cause
            FROM {stored([batch.doubts])} ORDER BY line LIMIT {most}""").fetchall()
    return [Doubt(line, start.replace(tzinfo=UTC), *rest) for line, start, *rest in rows]


def _count_as_calls(batch: Batch, part: Part, tallies: list[Tally]) -> None:
    """Move them from the duplicates of the file's other parts, those of their own month first."""
    others = sorted(batch.parts.filter(duplicate__gt=0), key=lambda other: other.month != part.month)
    left = add_part(batch, part, tallies, others[0])
    for other in others:
        moved = min(left, other.duplicate)
        Part.objects.filter(pk=other.pk).update(read=other.read - moved, duplicate=other.duplicate - moved)
        left -= moved


def require_doubts(batch: Batch) -> None:
    if batch.status != "loaded":
        raise Refused(f"{batch} was {batch.status}, so there is nothing to decide.")
    if not batch.doubtful:
        raise Refused("This file has no doubtful records left to decide.")


def decide_doubts(batch: Batch, lines: Collection[int] | None, *, bill: bool, user: User | None = None) -> int:
    """Bill these held records as calls of their own, or leave them as duplicates. None means all. Gives how many."""
    require_doubts(batch)
    before, folder = batch.doubts, new_subfolder(batch)
    chosen = "true" if lines is None else f"line IN ({listed(lines)})"
    parts, rest = [], ""
    with connect() as db, storage.scratch() as scratch:
        held = stored([before])
        by_month = f"SELECT strftime(day, '%Y-%m'), count(*) FROM {held} WHERE {chosen} GROUP BY ALL"
        months = db.execute(by_month).fetchall()
        decided = sum(records for _, records in months)
        if lines is not None and (not lines or decided != len(set(lines))):
            raise Refused("Some of these lines are not held, or were already decided. Check the line numbers.", "lines")
        if bill:
            for month, _ in months:
                rows = f"SELECT * EXCLUDE (cause) FROM {held} WHERE {chosen} AND strftime(day, '%Y-%m') = '{month}'"
                db.execute(f"COPY ({rows}) TO {quoted(scratch / month)} {PARQUET}")
                parts.append(store_part(db, Month(month), [scratch / month], folder))
        if decided < batch.doubtful:
            db.execute(f"COPY (FROM {held} WHERE NOT {chosen}) TO {quoted(scratch / 'rest')} {PARQUET}")
            rest = storage.adopt(f"{folder}/doubts.parquet", scratch / "rest")
    with transaction.atomic():
        lock_store()
        if lock(batch).doubts != before or batch.status != "loaded":
            storage.remove_folder(folder)
            raise Refused(DECIDED)
        for part, tallies in parts:
            _count_as_calls(batch, part, tallies)
        first = batch.parts.order_by("pk")[0]
        Part.objects.filter(pk=first.pk).update(replaced=[*first.replaced, before])
        stale = batch.stale
        if not stale and bill and batch.feed and batch.feed.maps.exists():
            stale = "change"  # a map may have been edited while they were held
        update(batch, doubts=rest, doubtful=batch.doubtful - decided, stale=stale)
        recount(batch)
        words = f"{count(decided, 'doubtful record')} {'released for billing' if bill else 'confirmed as duplicates'}"
        LogEntry.objects.log_create(batch, True, action=LogEntry.Action.ACCESS, changes_text=words, actor=user)
    follow_maps([batch])
    calls_loaded.send(Batch)
    return decided
