"""Bellcore AMA (BAF) as rows of text, a window of the file at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from common.money import count
from usage.reading.ama.fields import NO_NUMBER, Fields, Flags, common_fields, nibbles, number, read_calls
from usage.reading.ama.framing import DOUBTED, Window, windows
from usage.reading.ama.text import COLUMNS, ORIGINATING, TERMINATING, as_rows
from usage.reading.findings import Findings

OPENS, CLOSES, FIRST_TRACER = 9013, 9014, 9000  # structures from 9000 on are the switch's own notes
COUNT_OFFSET, COUNT_DIGITS = 36, 7
SHORTEST_CALL = 33
CONTINUED = 2  # as the timing's third digit
DOUBTED_BY_SWITCH = "The switch marked this record as doubtful."
LONG_CALL = "It continues a long call, and may or may not include the earlier parts' time."


@dataclass
class Seen:
    """What has been seen of the file so far."""

    records: int = 0
    opened: int | None = None  # the number of the header that awaits its trailer
    closed: int = 0  # and of the last trailer
    skipped: Counter[int] = field(default_factory=Counter)  # by call type
    modules: set[int] = field(default_factory=set)


def _check_counts(window: Window, structures: np.ndarray, seen: Seen, findings: Findings) -> None:
    for at in np.flatnonzero(np.isin(structures, (OPENS, CLOSES))).tolist():
        record = seen.records + at + 1
        if structures[at] == OPENS:
            _require_closed(seen, findings)
            seen.opened = record
            continue
        digits = nibbles(window.data, window.starts[at : at + 1] + COUNT_OFFSET, 4)[:, :COUNT_DIGITS]
        stated = int(number(digits)[0])
        first = seen.opened or seen.closed + 1
        held = record - first + 1
        if stated == NO_NUMBER or window.lengths[at] < COUNT_OFFSET + 4:
            findings.review.append(f"the count of the trailer, record {record:,}, cannot be read")
        elif stated != held % 10**COUNT_DIGITS:
            findings.review.append(f"the trailer, record {record:,}, counts {stated:,} records, but there are {held:,}")
        seen.opened, seen.closed = None, record


def _require_closed(seen: Seen, findings: Findings) -> None:
    if seen.opened:
        findings.review.append(f"the header, record {seen.opened:,}, has no trailer, so the file may be cut short")


def _damage(window: Window, fields: Fields, checked: Flags) -> dict[int, str]:
    causes: dict[int, str] = {}
    for cause, rows in fields.damaged.items():
        for at in np.flatnonzero(rows & checked).tolist():
            causes.setdefault(at, f"the record at byte {window.offset + window.starts[at]} is damaged: {cause}")
    return causes | window.damage


def _with_damage(text: bytes, damage: dict[int, str], records: Flags) -> bytes:
    """A damaged record keeps what could be decoded, so that a person can fix its row."""
    lines = text.split(b"\n")
    for at, cause in damage.items():
        cells = lines[at].replace(b",S,", b",,", 1) if records[at] else b"," * (COLUMNS - 1)
        lines[at] = f'"{cause}"'.encode() + cells
    return b"\n".join(lines)


def _decode(window: Window, today: date, timing: str, seen: Seen, findings: Findings) -> bytes:
    fields = common_fields(window.data, window.starts)
    digits, records = fields.digits, window.lengths > 0
    structures = np.where(records, number(digits["structure"][:, 1:]), NO_NUMBER)
    call_types = number(digits["call_type"])
    _check_counts(window, structures, seen, findings)
    traffic = records & (structures < FIRST_TRACER)
    fields.note("it is too short for a call", np.flatnonzero(traffic & (window.lengths < SHORTEST_CALL)))
    fields.note("it has no call type", np.flatnonzero(traffic & (call_types == NO_NUMBER)))
    access = np.isin(call_types, ORIGINATING + TERMINATING)
    tests = (digits["office"][:, 0] == 1) | (digits["study"][:, 3] == 1)
    calls = traffic & access & ~tests
    seen.skipped.update(call_types[traffic & ~access & (call_types != NO_NUMBER)].tolist())
    incoming = np.isin(call_types, TERMINATING)
    seen.modules |= read_calls(fields, window.data, window.starts, window.lengths, calls, incoming)
    doubts = {
        LONG_CALL: digits["timing"][:, 2] == CONTINUED,
        DOUBTED_BY_SWITCH: window.data[window.starts + 4] == DOUBTED,
    }
    for cause, doubted in doubts.items():
        lines = np.flatnonzero(calls & doubted) + seen.records + 1
        findings.doubts |= dict.fromkeys(lines.tolist(), cause)
    text = as_rows(digits, calls, today, timing)
    damage = _damage(window, fields, traffic)
    return _with_damage(text, damage, records) if damage else text


def rows(chunks: Iterator[bytes], today: date, timing: str, findings: Findings) -> Iterator[tuple[bytes, int]]:
    """CSV with a row for each record or stretch of damage, and how many rows it holds."""
    seen = Seen()
    for window in windows(chunks):
        if len(window.starts):
            yield _decode(window, today, timing, seen, findings), len(window.starts)
            seen.records += len(window.starts)
    _require_closed(seen, findings)
    if seen.skipped:
        types = ", ".join(f"{kind:03} ({records:,})" for kind, records in seen.skipped.most_common(10))
        findings.warnings.append(
            f"skipped {count(seen.skipped.total(), 'record')} of call types that are not access: {types}"
        )
    if seen.modules:
        codes = ", ".join(f"{code:03}" for code in sorted(seen.modules)[:10])
        findings.warnings.append(
            f"some records hold unknown modules ({codes}); the calls are read, but not the modules after those"
        )
