"""AMA calls as rows of text, in the columns of the layout `ama`."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from common.dates import DAY
from usage.reading.ama.fields import UNUSED, Flags, number
from usage.reading.ama.framing import Bytes

ORIGINATING, TERMINATING, TOLL_FREE = (110, 134, 141, 142), (119, 132, 720, 66), (141, 142)
ANSWERED, ABROAD, NO_CIC, DIRECT, TANDEM = (0, 7), range(2, 9), (7, 8, 9), 0, 1
COLUMNS = 12
# A row is built from codes of one byte: the digits stand for themselves, and F for nothing.
LETTERS = b",\n.OTDFCS"
AS_TEXT = (b"0123456789??????" + LETTERS).ljust(256, b"?")
Column = Bytes | bytes


def _codes(text: bytes) -> list[int]:
    return [AS_TEXT.index(letter) for letter in text]


def _only(wanted: Flags, column: Column) -> Bytes:
    codes = np.array(_codes(column), np.uint8)[:, None] if isinstance(column, bytes) else column.T
    return np.where(wanted, codes, np.uint8(UNUSED)).T


def _either(first: Flags, one: Bytes, other: Bytes) -> Bytes:
    return np.where(first, one.T, other.T).T


def _given(digits: Bytes) -> Flags:
    """Neither unused nor all zeros."""
    return np.asarray(((digits > 0) & (digits < UNUSED)).any(axis=1))


def _year(day: Bytes, today: date) -> Bytes:
    """A record has only the last digit of its year: this is the latest such date that is not in the future."""
    latest = today + DAY  # the switch's zone may be ahead of the company's
    year = latest.year - (latest.year - day[:, 0].astype(np.int32)) % 10
    year -= np.where((year == latest.year) & (number(day[:, 1:]) > latest.month * 100 + latest.day), 10, 0)
    return _only(day[:, 0] <= 9, np.array([year // 1000, year // 100 % 10, year // 10 % 10, year % 10], np.uint8).T)


def _length(digits: Mapping[str, Bytes], originating: Flags, toll_free: Flags, timing: str) -> list[Column]:
    """As MMMMSST, with more minutes in front only if there are any."""
    answered, carrier_time = np.isin(digits["answer"][:, 0], ANSWERED), digits["carrier_time"]
    by_carrier = {"carrier": np.True_, "conversation": np.False_}.get(timing, originating)
    by_carrier = by_carrier & _given(carrier_time) & (answered | ~toll_free)
    conversation = _either(answered, digits["conversation"], np.zeros_like(carrier_time))
    length = _either(by_carrier, carrier_time, conversation)
    return [_only(_given(length[:, :2]), length[:, 1:2]), length[:, 2:]]


def _called(digits: Mapping[str, Bytes]) -> list[Column]:
    """The toll-free number that was dialed, or else the number that was reached."""
    dialed = _given(digits["dialed_npa"])
    abroad = np.isin(digits["overseas"][:, 0], ABROAD) & ~dialed
    npa = _either(dialed, digits["dialed_npa"], digits["called_npa"][:, 2:])
    line = _either(dialed, digits["dialed"], digits["called"])
    return [_only(abroad, b"011"), _only(abroad, digits["called_npa"][:, :2]), npa, line]


def _joined(cells: Sequence[Sequence[Column]], rows: int) -> bytes:
    columns = [column for at, cell in enumerate(cells, 1) for column in (*cell, b"," if at < len(cells) else b"\n")]
    blocks = [
        np.broadcast_to(np.array(_codes(column), np.uint8)[:, None], (len(column), rows))
        if isinstance(column, bytes)
        else column.T
        for column in columns
    ]
    return np.concatenate(blocks).T.tobytes().translate(AS_TEXT, bytes([UNUSED]))


def as_rows(digits: Mapping[str, Bytes], calls: Flags, today: date, timing: str) -> bytes:
    """The type of each row is C for a call, F for a toll-free one, or S for a record to skip."""
    call_types, time, routing = number(digits["call_type"]), digits["time"], digits["routing"][:, 0]
    originating, toll_free = np.isin(call_types, ORIGINATING), np.isin(call_types, TOLL_FREE)
    cells: list[list[Column]] = [
        [],
        [_only(calls & ~toll_free, b"C"), _only(calls & toll_free, b"F"), _only(~calls, b"S")],
        [_year(digits["date"], today), digits["date"][:, 1:], time[:, :6], b".", time[:, 6:], b"00"],
        _length(digits, originating, toll_free, timing),
        [digits["calling_npa"], digits["calling"]],
        _called(digits),
        [digits["lrn"][:, 1:]],
        [_only(~np.isin(digits["carrier"][:, 4], NO_CIC), digits["carrier"][:, :4])],
        [digits["trunk"][:, 1:]],
        [_only(originating, b"O"), _only(~originating, b"T")],
        [_only(routing == DIRECT, b"D"), _only(routing == TANDEM, b"T")],
        [_only(_given(digits["sensor"][:, 1:]), digits["sensor"][:, 1:])],
    ]
    return _joined(cells, len(calls))
