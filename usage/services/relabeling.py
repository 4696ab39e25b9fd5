"""Giving a loaded file's calls the payer, office, direction, routing and service that its feed's maps now give.

The original is read again, and only those labels are taken from it. Calls that differ move to a new part. A billed
one keeps its invoice there, so that re-rating finds it.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

from django.db import transaction
from django.db.models import F

from common import storage
from common.dates import Month
from common.errors import Overtaken, Refused
from common.money import count
from common.saving import lock, update
from usage.directory import office_names
from usage.models import Batch, Part, Tally
from usage.reading.profile import Profile, maps_of, profile_for
from usage.reading.stage import Staged, stage_file
from usage.records import TRUNK
from usage.services.manifest import lock_store
from usage.services.restating import Shrunk, add_part, new_subfolder, recount, shrink, store_part
from usage.store.engine import ACCESS, PARQUET, DuckDB, calls_in, connect, listed, parquet, quoted, stored

LABELS = ("cic", "office", "direction", "routing", "service", "toll_free", "query")
NOT_ACCESS = f"{TRUNK}not access traffic"  # the payer of billed calls that a corrected map skips


@dataclass
class Moves:
    """What is to happen to one file."""

    folders: list[str] = field(default_factory=list)
    shrunk: list[Shrunk] = field(default_factory=list)
    added: list[tuple[Part, list[Tally], Part]] = field(default_factory=list)  # each with the part that it came from
    counts: Counter[str] = field(default_factory=Counter)


def _read_again(db: DuckDB, batch: Batch, staged: Staged) -> None:
    """Into the tables `fresh` and `unreadable`."""
    like = next(name for files in batch.parts.values_list("files", flat=True) for name in files)
    rows = calls_in(parquet(piece.path for piece in staged.pieces)) if staged.pieces else f"{stored([like])} LIMIT 0"
    labels = ", ".join(f"{name} AS new_{name}" for name in LABELS)
    db.execute(f"CREATE TABLE fresh AS SELECT line, {labels} FROM {rows}")
    db.execute("CREATE TABLE unreadable (line BIGINT)")
    for path in staged.rejects:
        with path.open("rb") as rejects:
            lines = [int(row.partition(b"\t")[0]) for row in rejects]
        db.execute("INSERT INTO unreadable SELECT unnest(?)", [lines])


def _find_moved(db: DuckDB, part: Part, tallies: list[Tally], *, billed_too: bool) -> None:
    """Into the table `moved`: the calls whose labels differ, each with its claim. A skipped one has no new labels."""
    names = " ".join(f"WHEN {quoted(name)} THEN {quoted(clli)}" for name, clli in office_names().items())
    old, new = (f"CASE {column} {names} ELSE {column} END" if names else column for column in ("office", "new_office"))
    claims = ", ".join(
        f"({listed([one.payer, one.office, one.first_day, one.last_day, one.invoice_number, one.written_off])})"
        for one in tallies
    )
    db.execute(f"""
        CREATE OR REPLACE TABLE moved AS SELECT calls.*, fresh.* EXCLUDE (line), invoice, written_off
        FROM {calls_in(stored(part.files))} AS calls LEFT JOIN fresh USING (line) ANTI JOIN unreadable USING (line)
        JOIN (VALUES {claims}) AS claims (payer, place, first_day, last_day, invoice, written_off)
            ON cic = payer AND office = place AND day BETWEEN first_day::DATE AND last_day::DATE
        WHERE service IN ({listed(ACCESS)}) AND (invoice = '' OR {billed_too}) AND (
            (cic, {old}, direction, routing, service)
            IS DISTINCT FROM (new_cic, {new}, new_direction, new_routing, new_service)
        ) AND NOT (new_cic IS NULL AND cic = '{NOT_ACCESS}' AND invoice <> '')""")


def _plan(db: DuckDB, batch: Batch, part: Part, moves: Moves, scratch: Path) -> None:
    tallies = list(part.tallies.order_by("pk"))
    _find_moved(db, part, tallies, billed_too=batch.stale == "correction")
    groups = "SELECT invoice, written_off, count(*), count_if(new_cic IS NULL AND invoice = '') FROM moved GROUP BY ALL"
    claims = db.execute(groups).fetchall()
    if not claims:
        return
    moves.folders.append(new_subfolder(batch))
    moves.shrunk.append(shrink(db, part, tallies, dict.fromkeys(part.files, "FROM moved"), moves.folders[-1], scratch))
    labels = {name: f"coalesce(new_{name}, {name})" for name in LABELS} | {"cic": f"coalesce(new_cic, '{NOT_ACCESS}')"}
    labels["query"] = f"CASE WHEN requests = 0 THEN query ELSE {labels['query']} END"  # the rest of a call has none
    columns = f"""* EXCLUDE (invoice, written_off, {", ".join(f"new_{name}" for name in LABELS)})
        REPLACE ({", ".join(f"{sql} AS {name}" for name, sql in labels.items())})"""
    for invoice, written_off, calls, skipped in claims:
        moves.counts.update({"billed" if invoice else "unbilled": calls, "skipped": skipped})
        if calls == skipped:
            continue
        path = scratch / f"moved-{len(moves.added)}.parquet"
        these = f"invoice = {quoted(invoice)} AND written_off = {quoted(written_off)}"
        rows = f"SELECT {columns} FROM (FROM moved WHERE {these} AND (new_cic IS NOT NULL OR invoice <> ''))"
        db.execute(f"COPY ({rows} ORDER BY line) TO {quoted(path)} {PARQUET}")
        moves.folders.append(new_subfolder(batch))
        added, new = store_part(db, Month(part.month), [path], moves.folders[-1])
        for tally in new:
            tally.invoice_number, tally.written_off = invoice, written_off
        moves.added.append((added, new, part))


@transaction.atomic
def _save(batch: Batch, profile: Profile, parts: list[Part], moves: Moves, review: list[str]) -> None:
    lock_store()
    stale = batch.stale
    if lock(batch).stale != stale or batch.status != "loaded" or not batch.feed or maps_of(batch.feed) != profile.maps:
        raise Overtaken
    if batch.parts.count() != len(parts):
        raise Overtaken
    for one in moves.shrunk:
        gone = one.save()
        Part.objects.filter(pk=one.part.pk).update(read=F("read") - gone)
    for part, tallies, like in moves.added:
        add_part(batch, part, tallies, like)
    _finish(batch, review, passed_over=batch.passed_over + moves.counts["skipped"])
    recount(batch)


def _finish(batch: Batch, review: list[str], **values: int) -> None:
    messages = dict.fromkeys([*batch.review.splitlines(), *review])
    update(batch, stale="", review="\n".join(messages), **values)


def _unloaded(batch: Batch, staged: Staged) -> list[str]:
    """What to review if the new maps accept or reject other rows than the load did."""
    loads = Batch.objects.filter(fingerprint=batch.fingerprint, feed=batch.feed, status="loaded")
    more = staged.counts["call"] - max(other.read - other.rejected for other in [batch, *loads])
    if more > 0:
        return [f"{count(more, 'more row')} can now be read; load the file again to bill them"]
    fewer = staged.rejected.total() - batch.rejected
    if fewer > 0:
        return [f"{count(fewer, 'call')} could not follow the map, which leaves out an office or direction"]
    return []


def _attempt(batch: Batch, moves: Moves) -> list[str]:
    profile = profile_for(batch.layout, batch.feed, batch.office)
    if batch.constants is not None:  # a feed's own values have no dates, so an edit of them is for later files
        profile = replace(profile, labels=batch.constants)
    parts = list(batch.parts.order_by("pk"))
    with storage.scratch() as scratch, connect() as db:
        staged = stage_file(storage.local_path(batch.original), profile, scratch, lambda done, whole: None)
        if any(part.files for part in parts):
            _read_again(db, batch, staged)
        for part in parts:
            if part.files:
                _plan(db, batch, part, moves, scratch)
        review = _unloaded(batch, staged)
        _save(batch, profile, parts, moves, review)
    remarks = list(review)
    if moves.counts["unbilled"]:
        remarks.append(f"the map moved {count(moves.counts['unbilled'], 'unbilled call')}")
    if moves.counts["billed"]:
        remarks.append(f"the map moved {count(moves.counts['billed'], 'billed call')}; re-rate to correct the invoices")
    return remarks


def relabel(batch: Batch) -> list[str]:
    """If the file is stale, let its calls follow the maps. Gives what a person should know."""
    while True:
        batch.refresh_from_db()
        if not batch.stale or batch.status != "loaded":
            return []
        moves = Moves()
        try:
            remarks = _attempt(batch, moves)
        except Overtaken:
            for folder in moves.folders:
                storage.remove_folder(folder)
            continue
        except Refused as refusal:
            remarks = [
                f"its calls could not follow an edited map, since it can no longer be read: {refusal.messages[0]}"
            ]
            _finish(batch, remarks)
        return [f"{batch}: {remark}" for remark in remarks]
