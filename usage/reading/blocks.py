"""A file's lines in blocks on disk, and each block as DuckDB rows of raw cells, one for each line.

Rows keep their line numbers, and no fault in one line can swallow its neighbors: DuckDB's own
reader is trusted only when it returns exactly as many rows as there are lines.
"""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from common.reading.source import LONGEST_LINE
from usage.reading.shape import BROKEN, SPARE, Shape
from usage.store.engine import literal_path, quoted

UNIT, NOTHING = "\x1f", "\x02"
MARKS = f"\0{NOTHING}{BROKEN}{UNIT}"


@dataclass
class Block:
    path: Path
    lines: range
    cells: int  # in the widest of its first lines
    quotes: bool = False
    awkward: bool = False  # it holds what DuckDB's reader would take otherwise than ours
    plain: bool = True  # ASCII with no plus sign or tab


def _note(block: Block, chunk: bytes, lines: range, shape: Shape) -> None:
    block.lines = range(block.lines.start, lines.stop)
    block.quotes |= bool(shape.delimiter) and not shape.backslash and b'"' in chunk
    marks = f"{MARKS}\\" if shape.backslash else MARKS
    block.awkward |= any(mark in chunk for mark in marks.encode())
    block.plain = block.plain and chunk.isascii() and b"+" not in chunk and b"\t" not in chunk


def write_blocks(
    chunks: Iterator[tuple[bytes, range]], shape: Shape, folder: Path, size_after: Callable[[int], int]
) -> Iterator[Block]:
    """`size_after` gives the next block's size from the bytes in those before it."""
    written = 0
    for first, lines in chunks:
        cells = max(line.count(shape.delimiter.encode()) for line in first.split(b"\n", 50)[:50]) + 1
        block = Block(folder / f"{lines.start}.txt", lines, cells)
        size = size_after(written)
        with block.path.open("wb") as out:
            for chunk, numbers in chain([(first, lines)], chunks):
                _note(block, chunk, numbers, shape)
                out.write(chunk)
                if out.tell() >= size:
                    break
            written += out.tell()
        yield block


def _read(path: Path, cells: int, delimiter: str, quote: str, first_line: int) -> str:
    columns = ", ".join(f"c{n}: 'VARCHAR'" for n in range(cells))
    return f"""
        SELECT row_number() OVER () + {first_line - 1} AS line, * FROM read_csv({quoted(literal_path(path))},
            columns = {{{columns}}}, delim = {quoted(delimiter)}, quote = {quoted(quote)}, escape = {quoted(quote)},
            header = false, auto_detect = false, null_padding = true, nullstr = '{NOTHING}', new_line = '\\n',
            parallel = false, max_line_size = {4 * LONGEST_LINE}, hive_partitioning = false, compression = 'none')"""


def _with_inner_quotes(line: str, delimiter: str) -> list[str]:
    """Some switches leave a pair of quotes in a name as it is: "JANE "JJ" ROE". Empty if that does not explain it."""
    mark = re.escape(delimiter)
    cell = re.compile(rf'(?:"([^"]*+(?:"[^"{mark}][^"]*+"[^"]*+)*?)"|([^"{mark}][^{mark}]*+|))(?:{mark}|(\Z))')
    cells, at = [], 0
    while found := cell.match(line, at):
        cells.append(found[1] or found[2] or "")
        if found[3] is not None:
            return cells
        at = found.end()
    return []


def _cells(line: str, shape: Shape) -> list[str]:
    if not shape.delimiter:
        return [line]
    if shape.backslash:
        escaped = re.sub(r"\\(.)", lambda found: "\0" if found[1] == shape.delimiter else found[1], line)
        return [cell.replace("\0", shape.delimiter) for cell in escaped.split(shape.delimiter)]
    if '"' not in line:
        return line.split(shape.delimiter)
    for cleaned in (False, True):
        text = re.sub(rf'" +(?={re.escape(shape.delimiter)}|$)', '"', line) if cleaned else line
        try:
            return next(csv.reader([text], delimiter=shape.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            continue
    return _with_inner_quotes(line, shape.delimiter) or [f"{BROKEN}a quote is misplaced or not closed"]


def _line_by_line(source: Path, target: Path, shape: Shape, cells: int) -> None:
    """The slow, sure way: split each line in Python, and join its cells with a mark that none holds."""
    marks = re.compile(f"[{MARKS}]")
    with source.open(encoding="utf-8", newline="\n") as lines, target.open("w", encoding="utf-8", newline="\n") as out:
        for line in lines:
            found = _cells(marks.sub("\ufffd", line[:-1]), shape)
            if len(found) > cells:
                found[cells - 1 :] = ["".join(found[cells - 1 :])]
            out.write(f"{UNIT.join(found) or ' '}\n")


def _pad_empty_lines(source: Path, target: Path) -> bool:
    """DuckDB skips an empty line without counting it. Says whether there were any."""
    with source.open("rb") as lines, target.open("wb") as out:
        out.writelines(b" \n" if line == b"\n" else line for line in lines)
    return target.stat().st_size > source.stat().st_size


def readings(block: Block, shape: Shape) -> Iterator[str]:
    """SQL for the block's rows: the fast way first, then the sure way."""
    cells = shape.width + SPARE if shape.delimiter else 1
    split = block.path.with_suffix(".cells")
    if not block.awkward:
        wide = max(cells, block.cells + SPARE) if shape.delimiter else 1
        quote = '"' if block.quotes else ""
        fast = (wide, shape.delimiter or UNIT, quote, block.lines.start)
        yield _read(block.path, *fast)
        if _pad_empty_lines(block.path, split):
            yield _read(split, *fast)
    _line_by_line(block.path, split, shape, cells)
    yield _read(split, cells, UNIT, "", block.lines.start)
