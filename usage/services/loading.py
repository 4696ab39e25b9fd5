"""Loading call files. Everything is written to the store first; the manifest is committed last."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property, partial
from pathlib import Path

from django.contrib.auth.models import User
from django.db.models import F, Q
from django.dispatch import Signal

from common import storage
from common.commands import Progress
from common.dates import DAY, Month
from common.errors import Overtaken, Refused
from common.rehearsal import MOST_TRIES, one_transaction
from customers.models import Office
from customers.models.company import today
from usage.directory import office_names
from usage.models import Batch, Feed, Layout, Part, Tally
from usage.reading.duplicates import CallFiles, Comparison
from usage.reading.profile import Profile, maps_of, profile_for
from usage.reading.repeats import Outcome
from usage.reading.settling import Settled, count_rulings, settle
from usage.reading.stage import THREADS, Staged, days_of, stage_file
from usage.services.manifest import Prepared, commit, lock_store, new_folder
from usage.services.remarks import FILES_COMPARED, add_remarks, earlier_files
from usage.services.restating import Shrunk, new_subfolder, recount, shrink, store_part
from usage.store.engine import DuckDB, connect

calls_loaded = Signal()
SMALL_FILE = 2**20
REJECTS = "rejected.tsv"
MARGIN = timedelta(seconds=61)  # by which the starts of one call may differ once their seconds are dropped


@dataclass(frozen=True)
class Source:
    """A file to load, with the name that its sender gave it."""

    path: Path
    name: str
    stored: str = ""  # if the original is already in the store


@dataclass
class Earlier:
    """A stored part whose calls the new ones may repeat."""

    part: Part
    offices: dict[str, str]

    @cached_property
    def tallies(self) -> list[Tally]:
        return list(self.part.tallies.order_by("pk"))

    @cached_property
    def _billed_days(self) -> dict[tuple[str, str, str], list[tuple[date, date]]]:
        days: dict[tuple[str, str, str], list[tuple[date, date]]] = {}
        for tally in self.tallies:
            if tally.invoice_number or tally.written_off:
                key = tally.kind, tally.payer, self.offices.get(tally.office, tally.office)
                days.setdefault(key, []).append((tally.first_day, tally.last_day))
        return days

    def is_billed(self, kind: str, payer: str, office: str, day: date) -> bool:
        """A prepaid call is charged as soon as it is loaded."""
        spans = self._billed_days.get((kind, payer, office), [])
        return kind == "prepaid" or any(first <= day <= last for first, last in spans)

    def files(self) -> CallFiles:
        part = self.part
        paths = [storage.local_path(name) for name in part.files]
        return CallFiles(part.batch.name, paths, part.read - part.duplicate, part.batch.feed_id, self.is_billed)


@dataclass
class Load:
    """One attempt at loading some files."""

    batches: list[Batch]
    number: int
    folders: list[str] = field(default_factory=list)  # of the store, to remove if it fails


def _times(staged: Sequence[Staged]) -> tuple[datetime, datetime]:
    times = [moment for one in staged for moment in one.times]
    return min(times) - MARGIN, max(times) + MARGIN


def _overlapping(staged: Sequence[Staged]) -> list[Part]:
    """The stored parts with calls near these in time. Those of release 0.1.0 know only their days."""
    with_calls = days_of(piece for one in staged for piece in one.pieces)
    days = {day + shift * DAY for day in with_calls for shift in (-1, 0, 1)}
    if not days:
        return []
    first, last = _times(staged)
    by_day = Q(first_start=None, first_day__lte=max(days), last_day__gte=min(days))
    parts = Part.objects.filter(by_day | Q(first_start__lte=last, last_end__gte=first))
    parts = parts.filter(month__in=set(map(Month.of, days)), batch__estimate=False).exclude(batch__status="withdrawn")
    return list(parts.select_related("batch").defer("days").order_by("batch", "pk"))


def _require_kept(staged: Staged, parts: Sequence[Part]) -> None:
    for part in parts:
        first, last = part.first_day or date.max, part.last_day or date.min
        if part.batch.status == "purged" and any(first <= day <= last for day in days_of(staged.pieces)):
            raise Refused(
                f"the calls of {part.month} were deleted when their retention ended, so duplicates cannot be found"
            )


def _compare(
    db: DuckDB, load: Load, staged: Sequence[Staged], seen: Sequence[Part], scratch: Path
) -> tuple[list[Settled], list[Shrunk]]:
    """Each new file without its repeats, and each stored part that loses a record to a longer one."""
    offices = office_names()
    earlier = [Earlier(part, offices) for part in seen if part.files]
    sources = [one.files() for one in earlier]
    for batch in {part.batch for part in seen if part.batch.doubtful}:
        held = [storage.local_path(batch.doubts)]
        sources.append(CallFiles(batch.name, held, batch.doubtful, batch.feed_id, lambda *call: True, held=True))
    first_new = sum(len(source.paths) for source in sources)
    for batch, one in zip(load.batches, staged, strict=True):
        paths, calls = [piece.path for piece in one.pieces], one.counts["call"]
        sources.append(
            CallFiles(batch.name, paths, calls, batch.feed_id, trunks=one.trunks, doubts=one.findings.doubts)
        )
    ruled = {}
    if any(one.pieces for one in staged):
        Comparison(db, sources, offices, scratch).run(*_times(staged))
        ruled = count_rulings(db)
    shrunk, number = [], 0
    for old in earlier:
        numbered = enumerate(old.part.files, number)
        lines = {name: f"SELECT line FROM rulings WHERE file = {at}" for at, name in numbered if at in ruled}
        if lines:
            load.folders.append(new_subfolder(old.part.batch))
            shrunk.append(shrink(db, old.part, old.tallies, lines, load.folders[-1], scratch))
        number += len(old.part.files)
    settled, number = [], first_new
    for batch, one in zip(load.batches, staged, strict=True):
        settled.append(settle(db, one, range(number, number + len(one.pieces)), ruled, scratch / batch.folder))
        number += len(one.pieces)
    return settled, shrunk


def _store_rejects(batch: Batch, staged: Staged, folder: Path) -> None:
    with (folder / REJECTS).open("w+b") as joined:
        for path in staged.rejects:
            with path.open("rb") as some:
                shutil.copyfileobj(some, joined)
        joined.seek(0)
        storage.put(f"{batch.folder}/{REJECTS}", joined)


def _prepare(db: DuckDB, batch: Batch, staged: Staged, settled: Settled, folder: Path) -> Prepared:
    """Calculate the sums, and put all in the store."""
    prepared = Prepared(batch)
    read = Counter({month: calls for month, calls in settled.read.items() if calls > 0})
    rejected = Counter({month: rows for month, rows in staged.rejected.items() if month})
    if undated := staged.rejected[None]:
        busiest_month = max(read, key=lambda month: read[month], default=Month.of(today()))
        rejected[busiest_month] += undated
    for month in sorted({*read, *rejected}):
        part, tallies = store_part(db, month, settled.paths[month], batch.folder)
        part.batch, part.read = batch, read[month] + rejected[month]
        part.duplicate, part.rejected = settled.dropped[month], rejected[month]
        if tallies or settled.doubts:
            part.first_start, part.last_end = min(settled.times), max(settled.times)
        prepared.parts.append((part, tallies))
    if staged.rejects:
        _store_rejects(batch, staged, folder)
    if settled.doubts:
        batch.doubts = storage.adopt(f"{batch.folder}/doubts.parquet", settled.doubts)
    batch.duplicate = settled.dropped.total()
    batch.doubtful = settled.outcomes[Outcome.DOUBTFUL]
    batch.rejected = rejected.total()
    batch.passed_over = staged.counts["passed_over"]
    batch.read = read.total() + batch.rejected
    batch.header = staged.shape.header.replace("\0", "")
    return prepared


def _contents(parts: Sequence[Part]) -> list[tuple[int, list[str], str]]:
    return [(part.pk, part.files, part.batch.doubts) for part in parts]


def _require_unchanged(staged: Sequence[Staged], seen: Sequence[Part]) -> None:
    if _contents(_overlapping(staged)) != _contents(seen):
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


def _is_small(source: Source) -> bool:
    return source.path.is_file() and source.path.stat().st_size < SMALL_FILE


def _stage_all(
    sources: Sequence[Source], load: Load, profile: Profile, scratch: Path, progress: Progress
) -> list[Staged]:
    """Read every file, or refuse with each one's problem. A large file takes all cores, and small ones one each."""

    def stage(source: Source, batch: Batch) -> Staged:
        (scratch / batch.folder).mkdir(parents=True)
        return stage_file(source.path, profile, scratch / batch.folder, progress)

    staged, problems = [], []
    with ThreadPoolExecutor(THREADS) as pool:
        pairs = list(zip(sources, load.batches, strict=True))
        readings: list[Callable[[], Staged]] = []
        for source, batch in pairs:
            read = partial(stage, source, batch)
            readings.append(pool.submit(read).result if _is_small(source) else read)
        for (source, batch), reading in zip(pairs, readings, strict=True):
            batch.layout, batch.constants = profile.layout, profile.labels
            try:
                staged.append(reading())
                _require_kept(staged[-1], _overlapping(staged[-1:]))
                batch.fingerprint = _fingerprint(source.path)
            except Refused as refusal:
                problems += [f"{source.name}: {message}" for message in refusal.messages]
    if problems:
        raise Refused(problems)
    return staged


def _keep_original(source: Source, batch: Batch) -> str:
    return source.stored or storage.put_file(f"{batch.folder}/original/{storage.plain_name(source.name)}", source.path)


def _supersede(shrunk: Sequence[Shrunk]) -> None:
    for one in shrunk:
        gone = one.save()
        Part.objects.filter(pk=one.part.pk).update(duplicate=F("duplicate") + gone)
        recount(one.part.batch)


def _attempt(sources: Sequence[Source], load: Load, progress: Progress, finish: Callable[[list[Batch]], None]) -> None:
    batches, first = load.batches, load.batches[0]
    profile = profile_for(first.layout, first.feed, first.office)
    with storage.scratch() as scratch, ThreadPoolExecutor(1) as copier:
        staged = _stage_all(sources, load, profile, scratch, progress)
        originals = copier.map(_keep_original, sources, batches)
        seen = _overlapping(staged)
        earlier = earlier_files(first)
        prepared = []
        with connect() as db:
            settled, shrunk = _compare(db, load, staged, seen, scratch)
            for batch, one, calls in zip(batches, staged, settled, strict=True):
                prepared.append(_prepare(db, batch, one, calls, scratch / batch.folder))
                add_remarks(batch, one, calls, [part for part, _ in prepared[-1].parts], earlier)
                earlier = [batch, *earlier[: FILES_COMPARED - 1]]
        for batch, original in zip(batches, originals, strict=True):
            batch.original = original
        # Reading every file again is slow, so a load that keeps being overtaken at last makes the others wait.
        records = len(batches) if load.number <= MOST_TRIES else 1
        with one_transaction(records):  # before the scratch folder goes, since remove_abandoned relies on that
            lock_store()
            _require_unchanged(staged, seen)
            if first.feed and maps_of(first.feed) != profile.maps:
                raise Overtaken
            for ready in prepared:
                _require_same_reading(ready.batch)
                commit(ready)
            _supersede(shrunk)
            finish(batches)


def load_calls(
    sources: Sequence[Source],
    *,
    layout: Layout | None = None,
    feed: Feed | None = None,
    office: Office | None = None,
    user: User | None = None,
    progress: Progress = lambda done, whole: None,
    finish: Callable[[list[Batch]], None] = lambda batches: None,
) -> list[Batch]:
    """Load all of the files or none. `finish` runs inside the transaction that commits them."""
    alike = {"layout": layout, "feed": feed, "office": office, "loaded_by": user}
    number = 0
    while True:
        number += 1
        load = Load([Batch(name=source.name[-255:], folder=new_folder(), **alike) for source in sources], number)
        load.folders += [batch.folder for batch in load.batches]
        try:
            _attempt(sources, load, progress, finish)
        except (Overtaken, Refused, OSError) as error:
            committed = Batch.objects.filter(folder=load.folders[0]).exists()
            if not committed:
                for folder in load.folders:
                    storage.remove_folder(folder)
            if not isinstance(error, Overtaken):
                raise
        else:
            calls_loaded.send(Batch)
            return load.batches
