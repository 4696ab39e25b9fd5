"""Finding the records in AMA bytes: bare, in blocks of 2,048 bytes, or after an AMADNS header.

Packed decimal has no nibble A, so the AA or AB that marks a record shows where it starts without reading the ones
before it. That finds a whole window's records at once, and the next good one after any damage.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from common.errors import Refused

Bytes = NDArray[np.uint8]
Places = NDArray[np.int64]
BLOCK, BLOCK_HEADER, DNS_HEADER, DNS_MARK = 2048, 4, 28, 0x1C
SURE, DOUBTED, SIGN = 0xAA, 0xAB, 0xC
LEAD = 8  # a record's length, two zeros, its mark and its structure
WINDOW = 2**21  # a whole number of blocks
PADDING = 128  # so that reading a field of the last record never runs off the window


@dataclass(frozen=True)
class Window:
    """Some bytes of the file, as records and stretches of damage in the file's order."""

    data: Bytes
    offset: int  # in the file
    starts: Places
    lengths: Places
    damage: dict[int, str]  # by position in `starts`


def _marked(data: Bytes, size: int) -> Places:
    starts = np.flatnonzero(data[4 : max(size - 3, 4)] | 1 == DOUBTED)
    return starts[(data[starts + 2] | data[starts + 3] == 0) & (data[starts + 7] & 0xF == SIGN)]


def _record_starts(text: bytes) -> Places:
    return _marked(np.frombuffer(text + bytes(PADDING), np.uint8), len(text))


def _without_block_marks(text: bytes, first: int, last: int) -> bytes:
    """The bytes from first to last, without blocks' headers and filler."""
    kept = b""
    for block in range(first - first % BLOCK, last, BLOCK):
        kept += text[max(first, block + BLOCK_HEADER) : min(last, block + BLOCK)].rstrip(bytes([SURE]))
    return kept


def _window(text: bytes, offset: int, *, blocked: bool) -> Window:
    data = np.frombuffer(text + bytes(PADDING), np.uint8)
    starts = _marked(data, len(text))
    lengths = data[starts].astype(np.int64) * 256 + data[starts + 1]
    limits = np.append(starts[1:], len(text))[: len(starts)]
    if blocked:
        limits = np.minimum(limits, starts - starts % BLOCK + BLOCK)
    whole = (lengths >= LEAD) & (starts + lengths <= limits)
    starts, lengths = starts[whole], lengths[whole]
    # Whatever lies between two whole records is damage, unless it is just a block's filler and the next one's header.
    gap_starts, gap_ends = np.append(0, starts + lengths), np.append(starts, len(text))
    places, causes = [], []
    for at in np.flatnonzero(gap_starts < gap_ends).tolist():
        first, last = int(gap_starts[at]), int(gap_ends[at])
        stray = _without_block_marks(text, first, last).strip(b"\0") if blocked else text[first:last].strip(b"\0\xaa")
        if stray:
            places.append(at)
            causes.append(f"bytes {offset + first} to {offset + last - 1} are not a whole record")
    damage = {at + earlier: cause for earlier, (at, cause) in enumerate(zip(places, causes, strict=True))}
    return Window(data, offset, np.insert(starts, places, 0), np.insert(lengths, places, 0), damage)


def _is_blocked(first: bytes) -> bool:
    """By the first record of any of the first blocks, since one may be damaged."""
    starts = _record_starts(first)
    headers = starts[starts % BLOCK == BLOCK_HEADER] - BLOCK_HEADER
    return any(
        first[at + 2 : at + 4] == b"\0\0" and LEAD < int.from_bytes(first[at : at + 2]) <= BLOCK for at in headers
    )


def _last_cut(text: bytes, *, blocked: bool) -> int:
    """Where the last block or record starts, which the next chunk may complete."""
    if blocked:
        return len(text) - len(text) % BLOCK
    tail = text[-(2**16) :]
    starts = _record_starts(tail)
    return len(text) - len(tail) + (int(starts[-1]) if len(starts) else len(tail) - LEAD)


def windows(chunks: Iterator[bytes]) -> Iterator[Window]:
    """The file in windows that each end between two records."""
    first = next(chunks, b"")
    offset = DNS_HEADER if first[:1] == bytes([DNS_MARK]) else 0
    first = first[offset:]
    if first.strip(b"\0") and not len(_record_starts(first)):
        raise Refused("no AMA record was found at its start; check the layout, and that it was copied as binary")
    blocked, text = _is_blocked(first), bytearray()
    for chunk in chain([first], chunks):
        text += chunk
        if len(text) >= WINDOW:
            whole = bytes(text)
            cut = _last_cut(whole, blocked=blocked)
            yield _window(whole[:cut], offset, blocked=blocked)
            del text[:cut]
            offset += cut
    yield _window(bytes(text), offset, blocked=blocked)
