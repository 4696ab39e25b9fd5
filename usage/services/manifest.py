"""Writing what the database knows of a call file: its parts and their tallies."""

import uuid
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from common import storage
from common.models import Counter as Sequencer
from usage.directory import Directory, Verdict
from usage.models import Batch, Part, Tally
from usage.sorting import cut
from usage.store.engine import DuckDB, parquet
from usage.store.selecting import as_set
from usage.store.sums import sums_name


@dataclass
class Prepared:
    """A file whose calls are in the store, and whose rows are not yet saved."""

    batch: Batch
    parts: list[tuple[Part, list[Tally]]] = field(default_factory=list)


def new_folder() -> str:
    return f"calls/{uuid.uuid4().hex}"


def describe_part(db: DuckDB, part: Part, sums: Path) -> list[Tally]:
    """Store the sums, and fill in what the manifest says of them."""
    part.sums = storage.put_file(sums_name(part.batch.folder, part.month), sums)
    rows = parquet([sums])
    part.first_day, part.last_day = db.execute(f"SELECT min(day), max(day) FROM {rows}").fetchall()[0]
    part.days = defaultdict(dict)
    by_day = f"SELECT office, day(day), sum(calls) FROM {rows} WHERE kind = 'access' GROUP BY ALL ORDER BY ALL"
    for office, day, calls in db.execute(by_day).fetchall():
        part.days[office][str(day)] = calls
    measures = "min(day), max(day), sum(calls), sum(tenths)"
    totals = db.execute(f"SELECT kind, payer, office, {measures} FROM {rows} GROUP BY ALL ORDER BY ALL").fetchall()
    names = ("kind", "payer", "office", "first_day", "last_day", "calls", "tenths")
    return [Tally(month=part.month, **dict(zip(names, row, strict=True))) for row in totals]


def commit(prepared: Prepared) -> None:
    """Save the file's manifest, and count its calls as accepted or suspended."""
    batch = prepared.batch
    tallies = [tally for _, some in prepared.parts for tally in some]
    directory = Directory({tally.payer for tally in tallies}, oldest={})
    undecided = []
    recorded = [] if batch.estimate else tallies
    for tally in recorded:
        verdicts = directory.verdicts(tally.kind, tally.payer, tally.office)
        if verdicts.until(tally.first_day) < tally.last_day:
            undecided.append(tally)
        else:
            _count(batch, verdicts.on(tally.first_day), tally.calls)
    batch.save()
    for part, some in prepared.parts:
        part.batch = batch
        part.save()
        for tally in some:
            tally.part = part
    Tally.objects.bulk_create(tallies, 2000)
    if undecided:  # their days are counted from the stored sums, which need the parts
        for one in cut(list(map(as_set, undecided)), directory):
            verdicts = directory.verdicts(one.kind, one.payer, one.office)
            _count(batch, verdicts.on(one.first_day), one.calls)
        Batch.objects.filter(pk=batch.pk).update(accepted=batch.accepted, suspended=batch.suspended)


def _count(batch: Batch, verdict: Verdict, calls: int) -> None:
    if verdict.state == "suspended":
        batch.suspended += calls
    else:
        batch.accepted += calls


def lock_store() -> None:
    """Loads and withdrawals commit one at a time."""
    Sequencer.hold("call store")
