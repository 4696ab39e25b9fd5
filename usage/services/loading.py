"""Loading call files. Everything is written to the store first; the manifest is committed last."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.dispatch import Signal

from common import storage
from common.commands import Progress
from common.dates import DAY, Month
from common.errors import Refused
from common.money import count
from customers.models.company import today
from usage.directory import office_names
from usage.models import Batch, Feed, Layout, Part
from usage.reading.duplicates import Held, drop_duplicates
from usage.reading.profile import profile_for
from usage.reading.stage import VERY_LONG_HOURS, Staged, days_of, stage_file
from usage.services.manifest import Prepared, commit, describe_part, lock_store, new_folder
from usage.store.engine import connect, parquet
from usage.store.sums import write_sums

calls_loaded = Signal()
REJECTS = "rejected.tsv"


@dataclass(frozen=True)
class Source:
    path: Path
    name: str
    stored: str = ""  # if the original is already in the store


class Overtaken(Exception):
    """Another load of the same days finished first, so duplicates must be looked for again."""


def _overlapping(staged: Sequence[Staged], *, estimate: bool = False) -> list[Part]:
    days = {day for one in staged for piece in one.pieces for day in piece.days}
    parts = Part.objects.filter(month__in={Month.of(day) for day in days}, batch__estimate=estimate)
    parts = parts.exclude(batch__status="withdrawn").exclude(first_day=None).select_related("batch").order_by("pk")
    return [part for part in parts if any(part.first_day <= day <= part.last_day for day in days)]  # type: ignore[operator]


def _held(parts: Sequence[Part]) -> list[Held]:
    if purged := next((part for part in parts if part.batch.status == "purged"), None):
        raise Refused(
            f"the calls of {purged.month} were deleted when their retention ended, so duplicates cannot be told"
        )
    return [
        Held([storage.local_path(name) for name in part.files], part.first_day or date.min, part.last_day or date.max)
        for part in parts
    ]


def _warnings(staged: Staged, prepared: Prepared) -> str:
    warnings, tomorrow = staged.shape.warnings + staged.warnings, today() + DAY
    if very_long := staged.counts["very_long"]:
        warnings.append(f"{count(very_long, 'call')} lasted over {VERY_LONG_HOURS} hours; check the switch")
    if ahead := sum(calls for day, calls in days_of(staged.pieces).items() if day > tomorrow):
        warnings.append(f"{count(ahead, 'call')} started in the future; check the switch's clock and the layout")
    if not prepared.batch.read:
        warnings.append("the file holds no call records")
    recorded = {
        (part.month, office, day) for part, _ in prepared.parts for office, days in part.days.items() for day in days
    }
    for guess in _overlapping([staged], estimate=True):
        if any((guess.month, office, day) in recorded for office, days in guess.days.items() for day in days):
            warnings.append(f"its calls replace {guess.batch}; if that was billed, the next bill credits it")
    return "\n".join(warnings)


def _prepare(batch: Batch, staged: Staged, held: list[Held], folder: Path) -> Prepared:
    """Drop duplicates, work out the sums and put all in the store. `held` gains this file's calls."""
    prepared = Prepared(batch)
    read: Counter[Month] = Counter()
    for piece in staged.pieces:
        read[piece.month] += piece.calls
    rejected = Counter({month: rows for month, rows in staged.rejected.items() if month})
    if undated := staged.rejected[None]:
        rejected[max(read, key=read.__getitem__, default=Month.of(today()))] += undated
    with connect() as db, ThreadPoolExecutor(1) as keeper:
        duplicates = drop_duplicates(db, staged.pieces, held, office_names())
        for month in sorted({*read, *rejected}):
            part = Part(batch=batch, month=month, read=read[month] + rejected[month])
            part.duplicate, part.rejected, tallies = duplicates[month], rejected[month], []
            if paths := [piece.path for piece in staged.pieces if piece.month == month and piece.path.exists()]:
                names = [f"{batch.folder}/{month}/calls-{n}.parquet" for n in range(len(paths))]
                files = keeper.map(storage.adopt, names, paths)
                write_sums(db, parquet(paths), folder / "sums.parquet")
                tallies, part.files = describe_part(db, part, folder / "sums.parquet"), list(files)
                held.append(Held(paths, part.first_day or date.min, part.last_day or date.max))
            prepared.parts.append((part, tallies))
    if staged.rejects:
        with (folder / REJECTS).open("w+b") as joined:
            for path in staged.rejects:
                with path.open("rb") as some:
                    shutil.copyfileobj(some, joined)
            joined.seek(0)
            storage.put(f"{batch.folder}/{REJECTS}", joined)
    batch.duplicate, batch.rejected = duplicates.total(), rejected.total()
    batch.passed_over = staged.counts["passed_over"]
    batch.read, batch.header = read.total() + batch.rejected, staged.shape.header.replace("\0", "")
    batch.warnings = _warnings(staged, prepared)
    return prepared


def _require_unchanged(staged: Sequence[Staged], seen: Sequence[Part]) -> None:
    if _overlapping(staged) != seen:
        raise Overtaken


def _fingerprint(path: Path) -> str:
    """Its size and its two ends, which tell a file well enough without reading gigabytes again."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(2**20)
        stream.seek(max(size - 2**20, 0))
        return hashlib.sha256(b"%d" % size + head + stream.read()).hexdigest()


def _require_same_reading(batch: Batch) -> None:
    """Under another time zone or map a file's calls would not be known as duplicates, and be billed twice."""
    earlier = Batch.objects.filter(fingerprint=batch.fingerprint, status="loaded")
    if batch.feed:  # two feeds may each take their own trunks from one switch's file
        earlier = earlier.filter(Q(feed=batch.feed) | Q(feed=None))
    kept = sum(other.accepted + other.suspended for other in earlier)
    if batch.duplicate < kept and batch.read > batch.duplicate + batch.rejected:
        raise Refused(
            f"{batch}: this file is already loaded, and its calls now read differently, so they would be billed twice. "
            "Withdraw it first."
        )


def _attempt(
    sources: Sequence[Source], batches: list[Batch], progress: Progress, finish: Callable[[list[Batch]], None]
) -> None:
    profile = profile_for(batches[0].layout, batches[0].feed)
    with storage.scratch() as scratch, ThreadPoolExecutor(1) as copier:
        staged, copies, problems = [], [], []
        for source, batch in zip(sources, batches, strict=True):
            folder = scratch / batch.folder
            folder.mkdir(parents=True)
            batch.layout = profile.layout
            try:
                staged.append(stage_file(source.path, profile, folder, progress))
                _held(_overlapping(staged[-1:]))
            except Refused as refusal:
                problems += [f"{source.name}: {message}" for message in refusal.messages]
                continue
            batch.fingerprint = _fingerprint(source.path)
            name = f"{batch.folder}/original/{storage.plain_name(source.name)}"
            copies.append(copier.submit(lambda s=source, n=name: s.stored or storage.put_file(n, s.path)))  # type: ignore[misc]
        if problems:
            raise Refused(problems)
        seen = _overlapping(staged)
        held = _held(seen)
        prepared = [
            _prepare(batch, one, held, scratch / batch.folder) for batch, one in zip(batches, staged, strict=True)
        ]
        for batch, copy in zip(batches, copies, strict=True):
            batch.original = copy.result()
        with transaction.atomic():  # before the scratch folder goes, since remove_abandoned relies on that
            lock_store()
            _require_unchanged(staged, seen)
            for one in prepared:
                _require_same_reading(one.batch)
                commit(one)
            finish(batches)


def load_calls(
    sources: Sequence[Source],
    *,
    layout: Layout | None = None,
    feed: Feed | None = None,
    user: Any = None,
    progress: Progress = lambda done, whole: None,
    finish: Callable[[list[Batch]], None] = lambda batches: None,
) -> list[Batch]:
    """Load all of the files or none. `finish` runs inside the transaction that commits them."""
    while True:
        batches = [
            Batch(name=s.name[-255:], folder=new_folder(), layout=layout, feed=feed, loaded_by=user) for s in sources
        ]
        try:
            _attempt(sources, batches, progress, finish)
        except (Overtaken, Refused, OSError) as error:
            for batch in [] if Batch.objects.filter(folder=batches[0].folder).exists() else batches:
                storage.remove_folder(batch.folder)
            if not isinstance(error, Overtaken):
                raise
        else:
            calls_loaded.send(Batch)
            return batches
