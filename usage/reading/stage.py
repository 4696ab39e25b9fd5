"""Reading a whole file into Parquet in a scratch folder. Blocks are independent, so they run in parallel."""

import os
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from itertools import chain, islice
from pathlib import Path

from common.commands import Progress
from common.dates import Month
from common.errors import Refused
from common.reading.date_order import NUMERIC_DATE, doubt_about
from common.reading.source import LONGEST_LINE, line_chunks
from usage.models.feeds import DECODED
from usage.reading.blocks import Block, readings, write_blocks
from usage.reading.decoding import decoded_chunks, headings, is_decoded
from usage.reading.faults import DAY_FIRST, EMPTY, NO_REJECTION, PACK_HEADER, PACK_TRAILER
from usage.reading.findings import Findings
from usage.reading.normalize import Assumed, records_sql, tells_trunks, unclean_labels_sql
from usage.reading.profile import Profile
from usage.reading.shape import Shape, shape_of
from usage.reading.spellings import WITHHELD
from usage.store.engine import PARQUET, DuckDB, calls_in, cursor, parquet, quoted

THREADS = min(os.cpu_count() or 1, 4)
SMALLEST_BLOCK, LARGEST_BLOCK = 16 * 2**20, 128 * 2**20
VERY_LONG_HOURS = 24
MANY_CALLS = 100
EXAMPLES = 5
MOSTLY = 0.9  # a block with this share of calls is not written again to leave the rest out


@dataclass(frozen=True)
class BlockCalls:
    """One Parquet file: a block's calls of one month."""

    path: Path
    month: Month
    days: dict[date, int]

    @property
    def calls(self) -> int:
        return sum(self.days.values())


def days_of(pieces: Iterable[BlockCalls]) -> Counter[date]:
    """Their calls by day."""
    days: Counter[date] = Counter()
    for piece in pieces:
        days.update(piece.days)
    return days


@dataclass(frozen=True)
class Reject:
    line: int
    cause: str
    text: str


@dataclass
class Staged:
    """A file, or one block of it, as it was read. It has not yet been searched for duplicates."""

    shape: Shape
    pieces: list[BlockCalls] = field(default_factory=list)
    rejects: list[Path] = field(default_factory=list)  # each of lines, causes and rows, separated by tabs
    rejected: Counter[Month | None] = field(default_factory=Counter)
    counts: Counter[str] = field(default_factory=Counter)
    findings: Findings = field(default_factory=Findings)
    packs: list[tuple[int, bool]] = field(default_factory=list)  # the line of each header (True) and trailer
    unread: list[str] = field(default_factory=list)  # examples of what was no number
    trunks: list[Path] = field(default_factory=list)  # Parquet of lines and their trunks
    times: list[datetime] = field(default_factory=list)  # no call starts before the first or ends after the last

    def absorb(self, other: "Staged") -> None:
        self.pieces += other.pieces
        self.rejects += other.rejects
        self.rejected += other.rejected
        self.counts += other.counts
        self.packs += other.packs
        self.unread = list(dict.fromkeys(self.unread + other.unread))[:EXAMPLES]
        self.trunks += other.trunks
        self.times = sorted(self.times + other.times)


class Reader:
    """Opens one file, and turns each of its blocks into Parquet."""

    def __init__(self, path: Path, profile: Profile, progress: Progress) -> None:
        length = profile.layout.record_length if profile.layout.style == "fixed" else 0
        start_heading = profile.columns["start"].header
        columns = [start_heading] if start_heading else []
        encoding = profile.feed.encoding if profile.feed else ""
        self.profile, self.progress = profile, progress
        self.read, self.unread = 1, 0  # bytes of the file as it is packed
        self.findings = Findings()
        if profile.layout.style in DECODED and not is_decoded(path):
            chunks = decoded_chunks(path, profile, self.findings, self._advance)
        else:
            chunks = line_chunks(path, encoding=encoding, record_length=length, columns=columns, progress=self._advance)
        first, lines = next(chunks, (b"", range(0)))
        self.shape = shape_of(profile, first)
        if profile.layout.style in DECODED:
            self.shape = replace(self.shape, header=headings(profile))
        body = b"".join(first.split(b"\n", self.shape.skip)[self.shape.skip :])
        self.chunks = chain([(body, lines[self.shape.skip :])] if body else [], chunks)
        self.years = range(profile.today.year - 2, profile.today.year + 2)  # whose clock changes the SQL spells out
        self.clean_labels = True  # until a block shows otherwise
        top = body[:LONGEST_LINE].decode(errors="replace")
        self.assumes_month_first = not profile.layout.time_format and bool(NUMERIC_DATE.search(top))

    def _advance(self, done: int, whole: int) -> None:
        self.read, self.unread = done, whole - done
        self.progress(done, whole)

    def block_size(self, written: int) -> int:
        """Large, since each block's SQL is planned anew, but small at both ends so that no core waits."""
        to_come = written * self.unread // self.read
        return min(max(min(written, to_come // (2 * THREADS)), SMALLEST_BLOCK), LARGEST_BLOCK)

    def _write(self, db: DuckDB, block: Block, assumed: Assumed, target: Path) -> None:
        import duckdb

        for rows in readings(block, self.shape):
            records = records_sql(self.profile, self.shape, rows, assumed)
            try:
                made = db.execute(f"COPY ({records}) TO {quoted(target)} {PARQUET}").fetchall()[0][0]
            except duckdb.InvalidInputException as error:
                cause = str(error).splitlines()[0]
                continue
            if made == len(block.lines):
                return
            cause = f"{len(block.lines)} lines gave {made} rows"
        raise Refused(f"lines {block.lines.start} to {block.lines.stop - 1} cannot be read ({cause})")

    def parse(self, db: DuckDB, block: Block, target: Path) -> list[tuple]:
        """Write a row for each line. Gives each day and outcome with its rows, very long calls and odd numbers."""
        years = self.years
        while True:
            assumed = Assumed(years, block.plain, self.clean_labels)
            self._write(db, block, assumed, target)
            if assumed.clean_labels and db.execute(unclean_labels_sql(parquet([target]))).fetchall():
                self.clean_labels = False
                continue
            counts = db.execute(f"""
                SELECT day, CASE WHEN fault IS NULL THEN 'call' WHEN fault = '{EMPTY}' THEN 'empty'
                        WHEN {NO_REJECTION} THEN 'passed_over'
                        WHEN suffix(fault, '{DAY_FIRST}') THEN 'day_first' ELSE 'rejected' END,
                    count(*), count_if(tenths > {VERY_LONG_HOURS * 36000}), count(calling_text) + count(called_text)
                FROM {parquet([target])} GROUP BY ALL""").fetchall()
            seen = {day.year for day, *_ in counts if day}
            if seen.issubset(years):
                return counts
            years = self.years = range(min(seen) - 1, max(seen) + 2)

    def stage(self, block: Block) -> Staged:
        found, whole = Staged(self.shape), block.path.with_suffix(".parquet")
        days: dict[Month, dict[date, int]] = {}
        with cursor() as db:
            for day, outcome, rows, very_long, odd in self.parse(db, block, whole):
                found.counts[outcome] += rows
                if outcome == "call":
                    days.setdefault(Month.of(day), {})[day] = rows
                    found.counts["very_long"] += very_long
                    found.counts["odd_numbers"] += odd
                elif outcome in ("rejected", "day_first"):
                    found.rejected[Month.of(day) if day else None] += rows
            if found.rejected:
                found.rejects.append(_write_rejects(db, block, whole))
            _look_closer(db, whole, found)
            more = "EXCLUDE (trunk)" if found.trunks else ""
            for month, counts in days.items():
                piece = BlockCalls(whole.with_name(f"{month}-{whole.name}"), month, counts)
                if len(days) == 1 and found.counts["call"] >= MOSTLY * len(block.lines) and not more:
                    whole.rename(piece.path)
                else:
                    mine = f"fault IS NULL AND day BETWEEN '{month.first}' AND '{month.last}'"
                    rows = f"SELECT * {more} FROM {parquet([whole])} WHERE {mine}"
                    db.execute(f"COPY ({rows}) TO {quoted(piece.path)} {PARQUET}")
                found.pieces.append(piece)
        for suffix in (".txt", ".cells", ".parquet"):
            block.path.with_suffix(suffix).unlink(missing_ok=True)
        return found


def _look_closer(db: DuckDB, whole: Path, found: Staged) -> None:
    """Notes what else a block's rows tell. Only the rare things take a pass over them."""
    rows = parquet([whole])
    calls = calls_in(rows)
    if found.counts["call"]:
        timed = calls if found.rejected else rows  # of all rows, Parquet's own statistics answer
        first, last, longest = db.execute(f"SELECT min(start), max(start), max(tenths) FROM {timed}").fetchall()[0]
        found.times = [first.replace(tzinfo=UTC), last.replace(tzinfo=UTC) + timedelta(seconds=longest // 10 + 1)]
        found.counts["blocks_with_a_second"] += longest >= 10
    if found.counts["passed_over"]:
        marks = f"fault IN ('{PACK_HEADER}', '{PACK_TRAILER}')"
        found.packs = db.execute(
            f"SELECT line, fault = '{PACK_HEADER}' FROM {rows} WHERE {marks} ORDER BY line"
        ).fetchall()
    if found.counts["odd_numbers"]:
        unread, examples = db.execute(f"""
            SELECT count(*), min(text, 100) FROM (SELECT unnest([calling_text, called_text]) AS text FROM {calls})
            WHERE NOT regexp_full_match(text, '{WITHHELD}')""").fetchall()[0]
        found.counts["unread"], found.unread = unread, examples or []
    if tells_trunks(found.shape):
        found.trunks = [whole.with_suffix(".trunks")]
        db.execute(f"COPY (SELECT line, trunk FROM {calls}) TO {quoted(found.trunks[0])} {PARQUET}")


def _write_rejects(db: DuckDB, block: Block, whole: Path) -> Path:
    db.execute(f"SELECT line, fault FROM {parquet([whole])} WHERE NOT {NO_REJECTION}")
    target = block.path.with_suffix(".rejects")
    with block.path.open("rb") as source, target.open("wb") as out:
        unread = block.lines.start
        while faults := db.fetchmany(10_000):
            for number, cause in faults:
                text = next(islice(source, number - unread, None))
                unread = number + 1
                out.write(f"{number}\t{' '.join(cause.split())}\t".encode() + text)
    return target


def _in_parallel(reader: Reader, blocks: Iterator[Block]) -> Iterator[Staged]:
    running: deque[Future[Staged]] = deque()
    with ThreadPoolExecutor(THREADS) as pool:
        for block in blocks:
            running.append(pool.submit(reader.stage, block))
            if len(running) > THREADS:  # which bounds the scratch folder
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _check_date_order(staged: Staged, profile: Profile, *, assumed: bool) -> None:
    """Under the wrong order, calls dated the 1st to the 12th are read too, but into the wrong months."""
    days = days_of(staged.pieces)
    shift = 0 if profile.zone == profile.company_zone else 1  # by which a call's day may differ from the one written
    month_first = sum(calls for day, calls in days.items() if day.day > 12 + shift)
    doubtful = assumed and not month_first
    # No switch writes many calls on one day of each of several months, and none between.
    one_day_a_month = len({day.month for day in days}) >= 3 and len({day.day for day in days}) <= 1 + shift
    if staged.counts["day_first"] > month_first or (doubtful and one_day_a_month and days.total() >= MANY_CALLS):
        raise Refused(
            "its dates have the day before the month; set the layout's time format, or write them as 2026-03-31"
        )
    ambiguous = [day for day in days if day.day <= 12 and day.day != day.month]
    if doubtful and ambiguous:
        day = min(ambiguous)
        doubt = doubt_about(f"{day:%m/%d/%Y}", day.month, day.day)
        staged.findings.warnings.append(f"{doubt}. Withdraw this file before you load it again")


def stage_file(path: Path, profile: Profile, folder: Path, progress: Progress) -> Staged:
    """Read and check every line of the file, writing its calls and its rejected rows into the folder."""
    reader = Reader(path, profile, progress)
    staged = Staged(reader.shape, findings=reader.findings)
    for found in _in_parallel(reader, write_blocks(reader.chunks, reader.shape, folder, reader.block_size)):
        staged.absorb(found)
    _check_date_order(staged, profile, assumed=reader.assumes_month_first)
    return staged
