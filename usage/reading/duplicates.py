"""Dropping the records of a staged file that it, or the store, already holds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from common.dates import Month
from usage.reading.stage import Piece, days_of
from usage.store.engine import CALL_COLUMNS, PARQUET, calls_in, cursor, parquet, quoted

ROWS_AT_ONCE = 2_000_000
SLICES_AT_ONCE = 2  # one alone leaves cores idle at its start and its end
# Only a sieve. Rows that share it are then compared in full, so a collision loses nothing.
SIEVE = "hash(start, tenths, calling, called)"


@dataclass(frozen=True)
class Held:
    """Calls that came earlier."""

    paths: Sequence[Path]
    first_day: date
    last_day: date


def _touching(pieces: Sequence[Piece], first: date, last: date) -> list[Piece]:
    return [piece for piece in pieces if min(piece.days) <= last and max(piece.days) >= first]


def _slices(pieces: Sequence[Piece]) -> Iterator[tuple[date, date]]:
    """Duplicates share their day, so a few days at a time keep the memory flat.

    Small slices are quickest, since they fit the processor's cache. But in a file that is not in order of time
    each slice reads every piece, so there they are made as large as may be.
    """
    days = days_of(pieces)
    run: list[date] = []
    for day in sorted(days):
        rows = sum(days[d] for d in run)
        scanned = sum(piece.calls for piece in _touching(pieces, run[0], run[-1])) if run else 0
        if run and (rows + days[day] > ROWS_AT_ONCE or rows >= max(ROWS_AT_ONCE // 10, scanned // 5)):
            yield run[0], run[-1]
            run = []
        run.append(day)
    if run:
        yield run[0], run[-1]


def _list_duplicates(db: Any, rows: str) -> None:
    suspects = f"SELECT {SIEVE} AS sieve FROM {rows} GROUP BY ALL HAVING count(*) > 1"
    with cursor(db) as own:
        if own.execute(f"CREATE TEMP TABLE suspects AS {suspects}").fetchone()[0]:
            own.execute(f"""
                INSERT INTO duplicates SELECT line, day FROM {rows} SEMI JOIN suspects ON {SIEVE} = sieve
                QUALIFY row_number() OVER (PARTITION BY {CALL_COLUMNS} ORDER BY new, line) > 1 AND new""")


def drop_duplicates(db: Any, pieces: Sequence[Piece], held: Sequence[Held], offices: dict[str, str]) -> Counter[Month]:
    """Rewrite the pieces without their duplicates, and count those by month."""
    # A call stored under its recording point is the same call as one now read under the office's CLLI.
    renamed = " ".join(f"WHEN {quoted(name)} THEN {quoted(clli)}" for name, clli in offices.items() if name != clli)
    office = f"CASE office {renamed} ELSE office END" if renamed else "office"

    def rows_of(first: date, last: date) -> str:
        rows = f"SELECT true AS new, * FROM {calls_in(parquet(one.path for one in _touching(pieces, first, last)))}"
        if old := [path for one in held if one.first_day <= last and one.last_day >= first for path in one.paths]:
            rows += f" UNION ALL SELECT false, * REPLACE ({office} AS office) FROM {calls_in(parquet(old))}"
        return f"(FROM ({rows}) WHERE day BETWEEN '{first}' AND '{last}')"

    db.execute("CREATE OR REPLACE TABLE duplicates (line BIGINT, day DATE)")
    with ThreadPoolExecutor(SLICES_AT_ONCE) as pool:
        list(pool.map(lambda days: _list_duplicates(db, rows_of(*days)), _slices(pieces)))
    if not db.execute("SELECT count(*) FROM duplicates").fetchone()[0]:
        return Counter()
    dropped: Counter[Month] = Counter()
    for piece in pieces:
        mine = f"""FROM duplicates WHERE line >= {piece.lines.start} AND line < {piece.lines.stop}
            AND day BETWEEN '{piece.month.first}' AND '{piece.month.last}'"""
        if count := db.execute(f"SELECT count(*) {mine}").fetchone()[0]:
            kept = piece.path.with_suffix(".kept")
            db.execute(
                f"COPY (FROM {parquet([piece.path])} ANTI JOIN ({mine}) USING (line)) TO {quoted(kept)} {PARQUET}"
            )
            kept.replace(piece.path)
            dropped[piece.month] += count
            if count == piece.calls:
                piece.path.unlink()
    return dropped
