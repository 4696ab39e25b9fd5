"""Taking calls out of a stored part, and adding parts to a loaded file. A stored file is never changed."""

import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from common import storage
from common.dates import Month
from common.errors import Overtaken
from common.saving import update
from usage.accounting import unbillable
from usage.models import Batch, Part, Tally
from usage.reading.settling import without_lines
from usage.services.manifest import describe_part
from usage.store.engine import DuckDB, calls_in, parquet, stored
from usage.store.sums import write_sums

DESCRIBED = ("files", "sums", "first_day", "last_day", "days")


def new_subfolder(batch: Batch) -> str:
    return f"{batch.folder}/{uuid.uuid4().hex[:12]}"


def store_part(
    db: DuckDB, month: Month, paths: Sequence[Path], folder: str, kept: Sequence[str] = ()
) -> tuple[Part, list[Tally]]:
    """Put calls and their sums in this folder of the store, beside any `kept` files. Nothing is saved yet."""
    part = Part(batch=Batch(folder=folder), month=month)
    added = [storage.adopt(f"{folder}/{month}/calls-{n}.parquet", path) for n, path in enumerate(paths)]
    part.files = [*kept, *added]
    if not part.files:
        return part, []
    with storage.scratch() as scratch:
        write_sums(db, parquet([*map(storage.local_path, kept), *paths]), scratch / "sums.parquet")
        return part, describe_part(db, part, scratch / "sums.parquet")


def _claims(tallies: Sequence[Tally]) -> list[tuple]:
    return [(tally.pk, tally.calls, tally.invoice_number, tally.written_off) for tally in tallies]


@dataclass
class Shrunk:
    """A stored part, and what it is to be once some of its calls are gone."""

    part: Part
    tallies: list[Tally]
    after: Part
    counts: dict[int, tuple[int, int]]  # the calls and tenths that are left of each tally

    def save(self) -> int:
        """Gives how many calls are gone. The store must be locked."""
        part = Part.objects.get(pk=self.part.pk)
        if part.files != self.part.files or _claims(list(part.tallies.order_by("pk"))) != _claims(self.tallies):
            raise Overtaken
        gone = 0
        for tally in self.tallies:
            calls, tenths = self.counts[tally.pk]
            gone += tally.calls - calls
            if tally.invoice_number:
                part.billed -= tally.calls - calls
            if not calls:
                Tally.objects.filter(pk=tally.pk).delete()
            elif calls != tally.calls:
                Tally.objects.filter(pk=tally.pk).update(calls=calls, tenths=tenths)
        part.replaced += [name for name in part.files if name not in self.after.files]
        for name in DESCRIBED:
            setattr(part, name, getattr(self.after, name))
        part.save()
        return gone


def shrink(
    db: DuckDB, part: Part, tallies: list[Tally], lines: Mapping[str, str], folder: str, scratch: Path
) -> Shrunk:
    """Write the part's files anew without some calls. Nothing is saved yet.

    `lines` has the SQL for the lines that each file loses. `tallies` are in order of their ids.
    """
    paths = []
    for name, gone in lines.items():
        path = scratch / f"{uuid.uuid4().hex}.parquet"
        without_lines(db, storage.local_path(name), gone, path)
        if db.execute(f"FROM {calls_in(parquet([path]))} LIMIT 1").fetchall():
            paths.append(path)
    untouched = [name for name in part.files if name not in lines]
    after, _ = store_part(db, Month(part.month), paths, folder, untouched)
    daily = defaultdict(list)
    if after.files:
        sums = f"SELECT kind, payer, office, day, sum(calls), sum(tenths) FROM {stored([after.sums])} GROUP BY ALL"
        for kind, payer, office, day, calls, tenths in db.execute(sums).fetchall():
            daily[kind, payer, office].append((day, calls, tenths))
    counts = {}
    for tally in tallies:
        days = daily[tally.kind, tally.payer, tally.office]
        left = [(calls, tenths) for day, calls, tenths in days if tally.first_day <= day <= tally.last_day]
        counts[tally.pk] = sum(calls for calls, _ in left), sum(tenths for _, tenths in left)
    return Shrunk(part, tallies, after, counts)


def add_part(batch: Batch, part: Part, tallies: list[Tally], like: Part) -> int:
    """Save a further part of a loaded file, and give its calls. They lie within the times of `like`."""
    part.batch, part.first_start, part.last_end = batch, like.first_start, like.last_end
    part.read = sum(tally.calls for tally in tallies)
    part.billed = sum(tally.calls for tally in tallies if tally.invoice_number)
    part.save()
    for tally in tallies:
        tally.part = part
    Tally.objects.bulk_create(tallies, 2000)
    return part.read


def recount(batch: Batch) -> None:
    """Bring a file's counts into line with its parts."""
    parts = list(batch.parts.values_list("read", "duplicate"))
    read = sum(read for read, _ in parts)
    duplicate = sum(duplicate for _, duplicate in parts)
    waiting = unbillable(Tally.objects.filter(part__batch=batch))
    suspended = sum(row.calls for row in waiting if row.verdict.state == "suspended")
    update(
        batch,
        read=read,
        duplicate=duplicate,
        suspended=suspended,
        accepted=read - duplicate - batch.rejected - suspended,
    )
