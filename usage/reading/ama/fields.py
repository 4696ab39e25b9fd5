"""The fields of AMA's four call structures and their modules, for many records at once.

Each field is an array with a row for each record and a digit in each column. One that a record lacks is all F.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from usage.reading.ama.framing import SIGN, Bytes, Places

Flags = NDArray[np.bool_]
UNUSED = 0xF
# Each field's byte offset and its digits.
COMMON = {
    "structure": (5, 5), "call_type": (8, 3), "sensor": (12, 7), "office": (18, 7), "date": (22, 5),
    "timing": (25, 5), "study": (28, 7), "answer": (32, 1),
}  # fmt: skip
DIGITS = {
    "calling_npa": 3, "calling": 7, "dialed_npa": 3, "dialed": 7, "overseas": 1, "called_npa": 5, "called": 7,
    "time": 7, "conversation": 9, "carrier": 5, "carrier_time": 9, "trunk": 5, "routing": 1, "lrn": 11,
}  # fmt: skip
CALLING, DIALED = {"calling_npa": 37, "calling": 39}, {"dialed_npa": 43, "dialed": 45}


def _called_from(at: int) -> dict[str, int]:
    return {"overseas": at, "called_npa": at + 1, "called": at + 4, "time": at + 8, "conversation": at + 12}


def _carrier_from(at: int) -> dict[str, int]:
    return {"carrier": at, "carrier_time": at + 10, "trunk": at + 17, "routing": at + 20}


# Each structure's length without modules, and its fields' offsets.
STRUCTURES = {
    625: (83, CALLING | _called_from(43) | _carrier_from(60)),
    653: (75, _called_from(37) | _carrier_from(54)),
    360: (93, CALLING | DIALED | _called_from(49) | _carrier_from(66)),
    364: (70, CALLING | DIALED | _called_from(49)),
}
HAS_MODULES = 4  # as the structure's first digit
LAST_MODULE, CARRIER_MODULE, TRUNK_MODULE, LRN_MODULE, CALLER = 0, 21, 104, 720, 1
MODULE_BYTES = {
    21: 25, 22: 9, 25: 9, 40: 19, 42: 6, 70: 16, 71: 8, 102: 12, 103: 12, 104: 7, 119: 15, 164: 16, 199: 24, 306: 4,
    307: 11, 611: 14, 719: 14, 720: 27,
}  # fmt: skip
NO_NUMBER = -1


def nibbles(data: Bytes, starts: Places, size: int) -> Bytes:
    """So many bytes from each start, as twice as many nibbles. Columns lie whole in memory, as they are read so."""
    packed = np.ascontiguousarray(sliding_window_view(data, size)[starts].T)
    found = np.empty((2 * size, len(starts)), np.uint8)
    found[0::2], found[1::2] = packed >> 4, packed & 0xF
    return found.T


def number(digits: Bytes) -> NDArray[np.int32]:
    """NO_NUMBER where a digit is not one."""
    value = np.zeros(len(digits), np.int32)
    for column in digits.T:
        value = value * 10 + column
    return np.where(digits.max(axis=1) > 9, NO_NUMBER, value)


@dataclass
class Fields:
    digits: dict[str, Bytes]
    damaged: dict[str, Flags]  # by what is wrong

    def note(self, cause: str, rows: Places) -> None:
        if len(rows):
            self.damaged.setdefault(cause, np.zeros(len(self.digits["date"]), np.bool_))[rows] = True

    def take(self, name: str, rows: Places, found: Bytes, offset: int) -> None:
        """Give these rows the field that lies at this byte of their nibbles."""
        field = self.digits[name]
        first, end = 2 * offset, 2 * offset + field.shape[1]
        digits, sign = found[:, first:end], found[:, end]
        field[slice(None) if len(rows) == len(field) else rows] = digits
        odd = np.flatnonzero((digits.max(axis=1) > 9) | (sign != SIGN))
        padded = ((digits[odd] <= 9) | (digits[odd] == UNUSED)).all(axis=1) & np.isin(sign[odd], (SIGN, UNUSED))
        self.note(f"its {name.replace('_', ' ')} field is not packed decimal", rows[odd[~padded]])


def common_fields(data: Bytes, starts: Places) -> Fields:
    """Those that every structure has. The others are blank so far."""
    widths = {name: digits for name, (_, digits) in COMMON.items()} | DIGITS
    fields = Fields({name: np.full((len(starts), n), UNUSED, np.uint8, order="F") for name, n in widths.items()}, {})
    found, everyone = nibbles(data, starts, 33), np.arange(len(starts))
    for name, (offset, _) in COMMON.items():
        fields.take(name, everyone, found, offset)
    return fields


def _take_module(fields: Fields, data: Bytes, code: int, rows: Places, places: Places, incoming: Flags) -> None:
    found = nibbles(data, places, MODULE_BYTES[code])
    if code == CARRIER_MODULE:
        wanted = fields.digits["carrier"][rows, 0] == UNUSED
        for name, offset in _carrier_from(2).items():
            fields.take(name, rows[wanted], found[wanted], offset)
    elif code == TRUNK_MODULE:
        wanted = (number(fields.digits["trunk"][rows, 1:]) <= 0) & ((found[:, 4] % 2 == 1) == incoming[rows])
        fields.digits["trunk"][rows[wanted]] = found[wanted, 4:9]
    else:
        wanted = number(found[:, 4:7]) == CALLER
        fields.take("lrn", rows[wanted], found[wanted], 4)


def _read_modules(fields: Fields, data: Bytes, rows: Places, places: Places, ends: Places, incoming: Flags) -> set[int]:
    """Takes one module of every record at each turn. Gives the unknown codes, at which a record's modules stop."""
    sizes, unknown = np.zeros(1001, np.int64), set()
    sizes[list(MODULE_BYTES)] = list(MODULE_BYTES.values())
    while len(rows):
        codes = number(nibbles(data, places, 2)[:, :3])
        following = places + sizes[codes]
        broken = (codes == NO_NUMBER) | (following + 2 > ends) | ((codes == LAST_MODULE) & (places + 2 != ends))
        fields.note("its modules do not fit its length", rows[broken])
        unknown |= set(codes[~broken & (following == places)].tolist()) - {LAST_MODULE}
        going = ~broken & (following > places)
        for code in (CARRIER_MODULE, TRUNK_MODULE, LRN_MODULE):
            these = going & (codes == code)
            if these.any():
                _take_module(fields, data, code, rows[these], places[these], incoming)
        rows, places, ends = rows[going], following[going], ends[going]
    return unknown


def read_calls(fields: Fields, data: Bytes, starts: Places, lengths: Places, calls: Flags, incoming: Flags) -> set[int]:
    """Fill in the other fields of the records that are calls. Gives the codes of any unknown modules."""
    structures, unknown = number(fields.digits["structure"][:, 1:]), set()
    has_modules = fields.digits["structure"][:, 0] == HAS_MODULES
    fields.note(
        "its structure is not 0625, 0653, 0360 or 0364", np.flatnonzero(calls & ~np.isin(structures, list(STRUCTURES)))
    )
    for structure, (size, offsets) in STRUCTURES.items():
        these = calls & (structures == structure)
        fits = np.where(has_modules, lengths >= size + 2, lengths == size)
        fields.note("its length is not that of its structure", np.flatnonzero(these & ~fits))
        rows = np.flatnonzero(these & fits)
        if len(rows):
            found = nibbles(data, starts[rows], size)
            for name, offset in offsets.items():
                fields.take(name, rows, found, offset)
            rows = rows[has_modules[rows]]
            unknown |= _read_modules(fields, data, rows, starts[rows] + size, starts[rows] + lengths[rows], incoming)
    return unknown
