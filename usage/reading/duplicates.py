"""Finding the records of staged files that they, or the store, already hold.

A hash of each record is sorted to find the few that are like another. Exact copies among those are found in SQL, and
the rules in `repeats` see the rest. All that is found goes into the table `rulings`.
"""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import groupby
from pathlib import Path

from usage.reading.repeats import MINUTE, TENTH, Outcome, Record, Ruling, Sources, rule_on_lookalikes, rule_on_one_id
from usage.store.engine import (
    CALL_COLUMNS,
    KIND,
    PAYER,
    TALLY_OFFICE,
    DuckDB,
    calls_in,
    cursor,
    literal_path,
    parquet,
    quoted,
)

HASHES_AT_ONCE = 16_000_000  # of 8 bytes each
SUSPECTS_AT_ONCE = 500_000
SORTED_IN_SQL = 200_000  # for fewer rows than this, importing numpy costs more than it saves
RULINGS = {
    "file": "INTEGER", "line": "BIGINT", "outcome": "VARCHAR", "ruled_start": "BIGINT", "ruled_day": "DATE",
    "ruled_tenths": "INTEGER", "cause": "VARCHAR",
}  # fmt: skip
LOOKALIKE = f"epoch_us(start) // {MINUTE}, calling, called, CASE WHEN calling IS NULL OR called IS NULL THEN tenths END"
DETAILS = ", ".join(name for name in CALL_COLUMNS.split(", ") if name not in ("start", "call_id"))
ONE_ID = "call_id, cic, office, direction, routing, service, billed_number"
# Runs of one id's records that lie within a minute of one another.
BY_ID = f"""
    SELECT *, hash({ONE_ID}, sum(apart) OVER (alike ROWS UNBOUNDED PRECEDING)) AS bunch FROM (
        SELECT *, coalesce(epoch_us(start) - {MINUTE} > max(epoch_us(start) + tenths::BIGINT * {TENTH})
            OVER (alike ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), true)::INTEGER AS apart
        FROM candidates WINDOW alike AS (PARTITION BY {ONE_ID} ORDER BY start, file, line)
    ) WINDOW alike AS (PARTITION BY {ONE_ID} ORDER BY start, file, line)"""
BY_LOOKS = f"""
    SELECT *, hash({LOOKALIKE}, direction, service) AS bunch FROM candidates
    WINDOW alike AS (PARTITION BY {LOOKALIKE}, direction, service)
    QUALIFY min(source) OVER alike < max(source) OVER alike OR bool_or(epoch_us(start) % {MINUTE} = 0) OVER alike
        OR count(*) OVER (PARTITION BY {LOOKALIKE}, date_trunc('second', start)) > 1"""
Rule = Callable[[Sequence[Record], Sources], Iterator[Ruling]]


@dataclass(frozen=True)
class CallFiles:
    """The Parquet files of one call file, stored or new."""

    name: str
    paths: Sequence[Path]
    calls: int
    feed: int | None
    is_billed: Callable[[str, str, str, date], bool] | None = None  # by kind, payer, office and day; None if it is new
    held: bool = False  # these wait for a person, so they only keep their exact copies out
    trunks: Sequence[Path] = ()
    doubts: Mapping[int, str] = field(default_factory=dict)  # the lines to hold, each with its cause


class Comparison:
    """Compares new call files with one another and with stored ones.

    The stored files must come before the new ones, and each in the order of their loading.
    """

    def __init__(self, db: DuckDB, sources: Sequence[CallFiles], offices: Mapping[str, str], folder: Path) -> None:
        self.db, self.sources, self.offices, self.folder = db, sources, offices, folder
        self.files = [(number, path) for number, source in enumerate(sources) for path in source.paths]
        self.first_new = sum(source.is_billed is not None for source in sources)
        self._lacks_seconds: dict[int, bool] = {}
        self.ruled = 0

    def place(self, record: Record) -> str:
        return f"line {record.line} of {self.sources[record.source].name}"

    def is_billed(self, record: Record) -> bool:
        test = self.sources[record.source].is_billed
        return bool(test and test(record.kind, record.payer, record.office, record.day))

    def lacks_seconds(self, record: Record) -> bool:
        if record.source not in self._lacks_seconds:
            calls = calls_in(parquet(self.sources[record.source].paths))
            with cursor(self.db) as db:
                found = db.execute(f"SELECT 1 FROM {calls} WHERE epoch_us(start) % {MINUTE} > 0 LIMIT 1").fetchall()
            self._lacks_seconds[record.source] = not found
        return self._lacks_seconds[record.source]

    def same_feed(self, one: Record, other: Record) -> bool:
        feed = self.sources[one.source].feed
        return feed is not None and feed == self.sources[other.source].feed

    def _rows(self, wanted: str) -> str:
        rows = f"SELECT *, file_index::INTEGER AS file FROM {parquet(path for _, path in self.files)}"
        unruled = "ANTI JOIN rulings USING (file, line)" if self.ruled else ""
        return f"(FROM {calls_in(f'({rows})')} {unruled} WHERE {wanted})"

    def _sieve(self, rows: str, key: str) -> int:
        """Put the keys that several rows have into the table `repeated`, and count them."""
        calls = sum(source.calls for source in self.sources)
        if calls < SORTED_IN_SQL:
            found = f"SELECT {key} AS sieve FROM {rows} GROUP BY ALL HAVING count(*) > 1"
            return self.db.execute(f"CREATE OR REPLACE TABLE repeated AS {found}").fetchall()[0][0]
        self.db.execute("CREATE OR REPLACE TABLE repeated (sieve UBIGINT)")
        passes, total = calls // HASHES_AT_ONCE + 1, 0
        for share in range(passes):
            some = f"WHERE sieve % {passes} = {share}" if passes > 1 else ""
            keys = self.db.execute(f"SELECT {key} AS sieve FROM {rows} {some}").fetchnumpy()["sieve"]
            keys.sort()
            self.db.register("repeats", {"sieve": keys[1:][keys[1:] == keys[:-1]]})
            total += self.db.execute("INSERT INTO repeated SELECT DISTINCT sieve FROM repeats").fetchall()[0][0]
        return total

    def _gather(self, rows: str, key: str, shares: int) -> None:
        """A call stored under its recording point is the same call as one now read under the office's CLLI."""
        renamed = " ".join(f"WHEN {quoted(name)} THEN {quoted(to)}" for name, to in self.offices.items() if name != to)
        office = f"CASE office {renamed} ELSE office END" if renamed else "office"
        self.db.execute(f"""
            CREATE OR REPLACE TABLE suspects AS SELECT * REPLACE ({office} AS office), {key} % {shares} AS share,
                {[number for number, _ in self.files]}[file + 1] AS source
            FROM {rows} SEMI JOIN repeated ON {key} = sieve""")

    def _copies(self, share: int) -> None:
        """The switch's own doubt outweighs a likeness within one file: a long call's parts may be alike."""
        self.db.execute(f"""
            INSERT INTO rulings (file, line, outcome) SELECT file, line, '{Outcome.DUPLICATE}'
            FROM (FROM suspects WHERE share = {share}) LEFT JOIN doubts USING (source, line)
            WINDOW alike AS (PARTITION BY {CALL_COLUMNS} ORDER BY file, line)
            QUALIFY row_number() OVER alike > 1 AND source >= {self.first_new}
                AND (cause IS NULL OR first(source) OVER alike < source)""")

    def _bunches(self, share: int, bunched: str) -> Iterator[list[Record]]:
        held = [number for number, source in enumerate(self.sources) if source.held]
        with cursor(self.db) as db:
            db.execute(f"""
                WITH candidates AS (
                    FROM suspects ANTI JOIN rulings USING (file, line) ANTI JOIN doubts USING (source, line)
                    WHERE share = {share} AND NOT list_contains({held}::INTEGER[], source)
                ), bunches AS (
                    FROM ({bunched}) WINDOW whole AS (PARTITION BY bunch)
                    QUALIFY count(*) OVER whole > 1 AND max(source) OVER whole >= {self.first_new}
                )
                SELECT bunch, file, line, source, source >= {self.first_new}, epoch_us(start), tenths, day, call_id,
                    coalesce(calling::VARCHAR, ''), coalesce(called::VARCHAR, ''), {KIND}, {PAYER}, {TALLY_OFFICE},
                    coalesce(trunk, ''), query <> 'none', hash({DETAILS})
                FROM bunches LEFT JOIN trunks USING (source, line) ORDER BY bunch""")
            rows = (row for some in iter(lambda: db.fetchmany(10_000), []) for row in some)
            for _, bunch in groupby(rows, lambda row: row[0]):
                yield [Record(*row[1:]) for row in bunch]

    def _insert(self, table: str, columns: Mapping[str, str], rows: Iterator[Sequence[object]]) -> None:
        path = self.folder / f"{table}.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        if path.stat().st_size:
            options = f"columns = {dict(columns)}, auto_detect = false, header = false, quote = '\"', escape = '\"'"
            self.db.execute(f"INSERT INTO {table} FROM read_csv({quoted(literal_path(path))}, {options})")

    def _compare(self, wanted: str, key: str, bunched: str, rule: Rule) -> None:
        rows = self._rows(wanted)
        repeated = self._sieve(rows, key)
        if not repeated:
            return
        shares = repeated // SUSPECTS_AT_ONCE + 1
        self._gather(rows, key, shares)
        for share in range(shares):
            self._copies(share)
            rulings = (ruling for bunch in self._bunches(share, bunched) for ruling in rule(bunch, self))
            values = ((r.file, r.line, outcome, r.start, r.day, r.tenths, cause) for r, outcome, cause in rulings)
            self._insert("rulings", RULINGS, values)
        self.ruled = self.db.execute("SELECT count(*) FROM rulings").fetchall()[0][0]

    def _create_tables(self) -> None:
        doubts = {"source": "INTEGER", "line": "BIGINT", "cause": "VARCHAR"}
        for table, columns in (("rulings", RULINGS), ("doubts", doubts)):
            typed = ", ".join(f"{name} {kind}" for name, kind in columns.items())
            self.db.execute(f"CREATE TABLE {table} ({typed})")
        numbered = list(enumerate(self.sources))
        self._insert("doubts", doubts, ((number, *doubt) for number, one in numbered for doubt in one.doubts.items()))
        trunks = {path: number for number, source in numbered for path in source.trunks}
        rows = f"SELECT {list(trunks.values())}[file_index::BIGINT + 1], line, trunk FROM {parquet(trunks)}"
        self.db.execute(
            f"CREATE VIEW trunks (source, line, trunk) AS {rows if trunks else 'SELECT -1, 0, NULL::VARCHAR'}"
        )

    def run(self, first: datetime, last: datetime) -> None:
        """Fill the table `rulings`. The new calls lie between these two times."""
        self._create_tables()
        near = "true"
        if self.first_new:
            low, high = (int(moment.timestamp() * 10**6) for moment in (first, last))
            near = f"epoch_us(start) <= {high} AND epoch_us(start) + tenths::BIGINT * {TENTH} >= {low}"
        self._compare(f"{near} AND call_id <> ''", "hash(call_id)", BY_ID, rule_on_one_id)
        unsettled = near if len(self.sources) > 1 else "call_id = ''"
        self._compare(unsettled, f"hash({LOOKALIKE})", BY_LOOKS, rule_on_lookalikes)
        if any(source.doubts for source in self.sources):
            source = f"{[number for number, _ in self.files]}[file + 1] AS source"
            inserted = self.db.execute(f"""
                INSERT INTO rulings SELECT file, line, '{Outcome.DOUBTFUL}', epoch_us(start), day, tenths, cause
                FROM (SELECT *, {source} FROM {self._rows("true")}) JOIN doubts USING (source, line)""")
            self.ruled += inserted.fetchall()[0][0]
