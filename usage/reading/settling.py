"""Carrying out the rulings on a staged file: its repeats are taken out, and its doubtful records set aside."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from common.dates import Month
from usage.reading.repeats import Outcome
from usage.reading.stage import Staged
from usage.store.engine import PARQUET, DuckDB, parquet, quoted

AS_RULED = f"""make_timestamp(ruled_start) AS start, ruled_day AS day, ruled_tenths AS tenths,
    CASE WHEN outcome = '{Outcome.REST}' THEN 'none' ELSE query END AS query,
    CASE WHEN outcome = '{Outcome.REST}' THEN 0 ELSE requests END::SMALLINT AS requests"""
REWRITTEN = (Outcome.JOINED, Outcome.REST)


@dataclass
class Settled:
    """A file's calls as they are to be stored."""

    paths: dict[Month, list[Path]] = field(default_factory=lambda: defaultdict(list))
    read: Counter[Month] = field(default_factory=Counter)
    dropped: Counter[Month] = field(default_factory=Counter)  # the doubtful records among them
    outcomes: Counter[str] = field(default_factory=Counter)
    doubts: Path | None = None  # Parquet of calls, each with its `cause`
    times: list[datetime] = field(default_factory=list)


def without_lines(db: DuckDB, source: Path, lines: str, target: Path) -> None:
    """`lines` is SQL for those to leave out."""
    db.execute(f"COPY (FROM {parquet([source])} ANTI JOIN ({lines}) USING (line)) TO {quoted(target)} {PARQUET}")


def _set_aside(db: DuckDB, staged: Staged, files: range, settled: Settled, folder: Path) -> None:
    """Write out the records that are to change or to wait, before they are taken from their files."""
    calls = f"(SELECT *, file_index::INTEGER + {files.start} AS file FROM {parquet(one.path for one in staged.pieces)})"
    extras = "file, outcome, ruled_start, ruled_day, ruled_tenths"
    ruled = f"FROM {calls} JOIN rulings USING (file, line)"
    if settled.outcomes[Outcome.DOUBTFUL]:
        settled.doubts = folder / "doubts.parquet"
        rows = f"SELECT * EXCLUDE ({extras}) REPLACE ({AS_RULED}) {ruled} WHERE outcome = '{Outcome.DOUBTFUL}'"
        db.execute(f"COPY ({rows} ORDER BY line) TO {quoted(settled.doubts)} {PARQUET}")
    if not any(settled.outcomes[outcome] for outcome in REWRITTEN):
        return
    rows = (
        f"SELECT * EXCLUDE ({extras}, cause) REPLACE ({AS_RULED}) {ruled} WHERE outcome IN {tuple(map(str, REWRITTEN))}"
    )
    db.execute(f"CREATE OR REPLACE TABLE rewritten AS {rows}")
    months = "SELECT strftime(day, '%Y-%m'), count(*), min(start), max(start), max(tenths) FROM rewritten GROUP BY ALL"
    for month, count, first, last, longest in db.execute(months).fetchall():
        path = folder / f"rewritten-{month}.parquet"
        db.execute(f"COPY (FROM rewritten WHERE strftime(day, '%Y-%m') = '{month}') TO {quoted(path)} {PARQUET}")
        settled.paths[Month(month)].append(path)
        settled.read[Month(month)] += count
        settled.times += [first.replace(tzinfo=UTC), last.replace(tzinfo=UTC) + timedelta(seconds=longest // 10 + 1)]


def settle(db: DuckDB, staged: Staged, files: range, ruled: dict[int, Counter[str]], folder: Path) -> Settled:
    """`files` are the numbers of the staged pieces in the table `rulings`, and `ruled` counts each one's outcomes."""
    settled = Settled(times=list(staged.times))
    for number in files:
        settled.outcomes.update(ruled.get(number, {}))
    _set_aside(db, staged, files, settled, folder)
    for number, piece in zip(files, staged.pieces, strict=True):
        outcomes = ruled.get(number, Counter())
        rewritten = sum(outcomes[outcome] for outcome in REWRITTEN)
        settled.read[piece.month] += piece.calls - rewritten
        settled.dropped[piece.month] += outcomes.total() - rewritten
        if outcomes.total() == piece.calls:
            continue
        path = piece.path
        if outcomes:
            path = piece.path.with_suffix(".kept")
            without_lines(db, piece.path, f"SELECT line FROM rulings WHERE file = {number}", path)
        settled.paths[piece.month].append(path)
    return settled


def count_rulings(db: DuckDB) -> dict[int, Counter[str]]:
    """How many records have each outcome, by the number of their file."""
    ruled: dict[int, Counter[str]] = defaultdict(Counter)
    for file, outcome, records in db.execute("SELECT file, outcome, count(*) FROM rulings GROUP BY ALL").fetchall():
        ruled[file][outcome] = records
    return dict(ruled)
