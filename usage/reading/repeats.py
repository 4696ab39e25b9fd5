"""Which of some similar records are one call. Plain rules: exact copies are gone before these see a group.

Times are in microseconds, and lengths in tenths of a second.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, Protocol

TENTH, SECOND, MINUTE = 10**5, 10**6, 60 * 10**6
SLACK = SECOND  # between one part's end and the next one's start, since starts are whole seconds
MOST_PARTS = 100  # an id with more overlapping records than this does not name a call


class Record(NamedTuple):
    file: int  # files are numbered in the order of their loading, and so are their sources
    line: int
    source: int
    new: bool
    start: int
    tenths: int
    day: date
    call_id: str
    calling: str
    called: str
    kind: str
    payer: str
    office: str
    trunk: str
    has_query: bool
    details: int  # a hash of all but the start and the id

    @property
    def end(self) -> int:
        return self.start + self.tenths * TENTH


class Outcome(StrEnum):
    DUPLICATE = "duplicate"
    MERGED = "merged"  # another record holds its time
    DOUBTFUL = "doubtful"
    JOINED = "joined"  # it now stands for the whole call
    REST = "rest"  # it now stands for what a billed record left of the call


class Ruling(NamedTuple):
    record: Record  # with the start, day and length that it is to have
    outcome: Outcome
    cause: str = ""


class Sources(Protocol):
    """What the rules ask about the files that records came from."""

    def place(self, record: Record) -> str: ...
    def is_billed(self, record: Record) -> bool: ...
    def lacks_seconds(self, record: Record) -> bool: ...
    def same_feed(self, one: Record, other: Record) -> bool: ...


def _is_cut(short: Record, full: Record) -> bool:
    """Whether one start is the other without its seconds, or without their fraction."""
    return short.start != full.start and short.start in (full.start // MINUTE * MINUTE, full.start // SECOND * SECOND)


def _was_saved_again(short: Record, full: Record, sources: Sources) -> bool:
    return short.source != full.source and (
        short.start // SECOND == full.start // SECOND or sources.lacks_seconds(short)
    )


def _continues(earlier: Record, later: Record) -> bool:
    return earlier.start < later.start and earlier.end < later.end and abs(later.start - earlier.end) <= SLACK


def _doubt(record: Record, cause: str, other: Record, sources: Sources) -> Ruling:
    return Ruling(record, Outcome.DOUBTFUL, f"{cause} {sources.place(other)}.")


def _dropped_seconds(record: Record, twins: list[Record], sources: Sources) -> Ruling | None:
    """`twins` came earlier, and equal the record but for their start."""
    for twin in twins:
        if _is_cut(record, twin):
            if record.call_id or _was_saved_again(record, twin, sources):
                return Ruling(record, Outcome.DUPLICATE)
            if record.tenths or record.has_query:
                return _doubt(record, "Except for the seconds of its start time, it matches", twin, sources)
        elif _is_cut(twin, record) and _was_saved_again(twin, record, sources) and not _continues(twin, record):
            twins.remove(twin)  # it stands for only one call
            return Ruling(record, Outcome.DUPLICATE)
    return None


def _without_twins(records: Sequence[Record], sources: Sources) -> tuple[list[Record], list[Ruling]]:
    kept, rulings = [], []
    earlier: dict[tuple, list[Record]] = defaultdict(list)
    for record in sorted(records):
        twins = earlier[record.start // MINUTE, record.details, record.call_id]
        if record.new and (ruling := _dropped_seconds(record, twins, sources)):
            rulings.append(ruling)
        else:
            twins.append(record)
            kept.append(record)
    return kept, rulings


@dataclass(eq=False)
class Call:
    """Records of one id and trunk that overlap or follow one another, by their starts."""

    records: list[Record] = field(default_factory=list)
    trunks: dict[int, str] = field(default_factory=dict)  # by source; a stored call's is not known
    end: int = 0

    def add(self, record: Record) -> None:
        self.records.append(record)
        self.trunks[record.source] = record.trunk
        self.end = max(self.end, record.end)

    def on_trunk_of(self, record: Record) -> bool:
        return self.trunks.get(record.source, record.trunk) == record.trunk

    def reaches(self, record: Record) -> bool:
        if record.start < self.end or record.start == self.records[-1].start:
            return True
        return record.tenths > 0 and self.end > self.records[0].start and record.start - self.end <= SLACK

    @property
    def is_new(self) -> bool:
        return all(record.new for record in self.records)

    def longest_run(self) -> list[Record]:
        """The longest record, or the longest run of parts that each start where the last one ended."""
        runs: list[list[Record]] = []
        for record in self.records:
            before = (run for run in runs if _continues(run[-1], record))
            runs.append([*max(before, key=_length, default=[]), record])
        return max(runs, key=lambda run: (_length(run), -run[0].file, -run[0].line))


def _length(records: Sequence[Record]) -> int:
    return sum(record.tenths for record in records)


def _calls(records: Sequence[Record]) -> list[Call]:
    """A call's records share a number too: one call may ring two phones, but two that share none are two."""
    calls: list[Call] = []
    by_number: dict[tuple[str, str], list[Call]] = defaultdict(list)
    for record in sorted(records, key=lambda record: (record.start, -record.tenths, record)):
        keys = [key for key in (("from", record.calling), ("to", record.called)) if key[1]] or [("", "")]
        for key in keys:
            by_number[key] = [call for call in by_number[key] if record.start - call.end <= SLACK]
        open_calls = (call for key in keys for call in by_number[key])
        call = next((call for call in open_calls if call.on_trunk_of(record) and call.reaches(record)), None)
        if not call:
            call = Call()
            calls.append(call)
        call.add(record)
        for key in keys:
            if call not in by_number[key]:
                by_number[key].append(call)
    return calls


def _settle(call: Call, sources: Sources) -> Iterator[Ruling]:
    """One record is left to stand for the call. What a bill already holds is never changed."""
    new = [record for record in call.records if record.new]
    if len(call.records) > MOST_PARTS:
        yield from (
            Ruling(record, Outcome.DOUBTFUL, f"Over {MOST_PARTS} overlapping records have its call ID.")
            for record in new
        )
        return
    run, stored = call.longest_run(), [record for record in call.records if not record.new]
    whole = run[0]._replace(tenths=_length(run))
    apart = [record for record in new if record.start > whole.end + SLACK or record.end < whole.start - SLACK]
    for record in apart:
        yield _doubt(record, "It overlaps another record with its call ID, but not", whole, sources)
        new.remove(record)
    standing = None
    if new and (not stored or whole.tenths > _length(stored)):
        standing = next((record for record in run if record.new), new[0])
        rest = standing._replace(
            start=whole.start + _length(stored) * TENTH, day=whole.day, tenths=whole.tenths - _length(stored)
        )
        billed = next(filter(sources.is_billed, stored), None)
        if billed and standing.kind == "access":
            yield Ruling(rest, Outcome.REST)
        elif billed:  # a retail call is priced as a whole
            yield _doubt(rest, "It is the rest of a call that is already charged, at", billed, sources)
        else:
            yield from (Ruling(record, Outcome.MERGED) for record in stored)
            if len(run) > 1:
                yield Ruling(standing._replace(start=whole.start, day=whole.day, tenths=whole.tenths), Outcome.JOINED)
    yield from (Ruling(record, Outcome.MERGED) for record in new if record is not standing)


def _clashes(calls: Sequence[Call]) -> dict[Call, Call]:
    """Each new call that overlaps another of its id and trunk, with that other. Of two new ones the longer stays."""
    held, open_call = {}, None
    for call in calls:
        first = call.records[0]
        if not open_call or first.start >= open_call.end or not open_call.on_trunk_of(first):
            open_call = call
            continue
        longer = call.end - first.start > open_call.end - open_call.records[0].start
        if open_call.is_new and (longer or not call.is_new):
            held[open_call], open_call = call, call
        elif call.is_new:
            held[call] = open_call
    return held


def rule_on_one_id(records: Sequence[Record], sources: Sources) -> Iterator[Ruling]:
    """Records of one id, payer, office, direction, routing and service."""
    kept, rulings = _without_twins(records, sources)
    yield from rulings
    calls = _calls(kept)
    held = _clashes(calls)
    for call in calls:
        if call not in held:
            yield from _settle(call, sources)
            continue
        run = call.longest_run() if len(call.records) <= MOST_PARTS else call.records[:1]
        whole = run[0]._replace(tenths=_length(run))
        yield _doubt(whole, "It has other numbers, but the call ID and time of", held[call].records[0], sources)
        yield from (Ruling(record, Outcome.MERGED) for record in call.records if record is not run[0])


def _ids_may_agree(one: str, other: str) -> bool:
    """A layout may have no id, and a spreadsheet rounds one that looks like a number."""
    if not one or not other or one == other:
        return True
    if not all(re.fullmatch(r"[0-9]{1,20}(\.[0-9]{1,7})?", text) for text in (one, other)):
        return False
    short, long = sorted((Decimal(one), Decimal(other)), key=lambda value: len(str(value)))
    return long.quantize(short, "ROUND_HALF_UP") == short


def _likeness(record: Record, other: Record, sources: Sources) -> str:
    """Why two records of the same numbers and minute may be one call, if they may."""
    elsewhere, same_start = record.source != other.source, record.start // SECOND == other.start // SECOND
    if not _ids_may_agree(record.call_id, other.call_id) or (not elsewhere and (record.call_id or other.call_id)):
        return ""
    if (record.payer, record.office) != (other.payer, other.office):
        relabeled = elsewhere and record.start == other.start and record.tenths == other.tenths
        return "Except for its carrier or office, it matches" if relabeled and sources.same_feed(record, other) else ""
    if not (record.calling and record.called):
        return ""
    differs = record.details != other.details or record.call_id != other.call_id
    if elsewhere and record.tenths == other.tenths and differs:
        cut = any(_is_cut(one, two) and sources.lacks_seconds(one) for one, two in ((record, other), (other, record)))
        return "It has the start, length and numbers of" if same_start or cut else ""
    least = 0 if elsewhere else 1
    if record.start % MINUTE == 0:  # where seconds were dropped, a short call and its redial have one start
        least = MINUTE // TENTH
    overlap = same_start and record.tenths != other.tenths and min(record.tenths, other.tenths) >= least
    return "It has another length, but the start and numbers of" if overlap else ""


def rule_on_lookalikes(records: Sequence[Record], sources: Sources) -> Iterator[Ruling]:
    """Records of the same numbers, direction and minute, which no id has settled. Of two, the shorter is held."""
    kept, rulings = _without_twins(records, sources)
    yield from rulings
    standing: dict[tuple[str, int], list[Record]] = defaultdict(list)
    for record in sorted(kept, key=lambda record: (record.new, -record.tenths, record)):
        alike = standing["start", record.start // SECOND], standing["length", record.tenths]
        causes = ((_likeness(record, other, sources), other) for some in alike for other in some if record.new)
        if found := next((pair for pair in causes if pair[0]), None):
            yield _doubt(record, *found, sources)
        else:
            for some in alike:
                some.append(record)
