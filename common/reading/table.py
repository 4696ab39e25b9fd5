"""A setup table as rows of trimmed text, each with its line number."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from common.errors import Refused
from common.money import count
from common.reading import cells
from common.reading.codepage import report_guesses
from common.reading.date_order import doubts_about_cells
from common.reading.header import LINES_SEARCHED, Header, find_header, split_line
from common.reading.source import read_text

LARGEST_TABLE = 200 * 2**20
T = TypeVar("T")
SPLIT_NUMBER = re.compile(r"(?:^|\0)([-($]*[0-9]{1,3})\0([0-9]{3}(?:\.[0-9]+)?)\)?(?:\0|$)")
NO_END = re.compile(r"(?<![0-9])(9999|2999)(?![0-9])")  # as in 9999-12-31, which other systems write for never
PERCENTS = re.compile("percent|piu|plu|pvu")  # in the name of a column that holds them
SPOILED = (
    (re.compile(r"^#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|#{2,})$"), "is a spreadsheet's error, not a value"),
    (re.compile(r"[\x01-\x08\x0b\x0c\x0e-\x1f\x7f]"), "holds a control character"),
    (
        re.compile(r"\ufffd|[\x80-\xff\u0152-\u0192\u02c6\u02dc\u2018-\u203a\u20ac\u2122]{4}"),
        "seems to be in another code page; save the file as UTF-8",
    ),
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    fault: str = ""
    decimal_comma: bool = False

    def get(self, column: str, parse: Callable[[str], T], default: Any = None) -> T:
        """The cell's value, or the default if it is blank or its column was left out."""
        cell = self.cells.get(column, "")
        if column.endswith("ends") and NO_END.search(cell):
            return default
        try:
            if cell.endswith("%") and parse in (self.number, cells.whole) and not PERCENTS.search(column):
                raise Refused(f"{cell!r} is a percent, and this column holds none; format it as a number")
            return parse(cell) if cell else default
        except Refused as refusal:
            raise Refused(f"{column}: {refusal}") from None

    def values(self, **columns: Callable[[str], Any]) -> dict[str, Any]:
        """The columns that the file has, so that an update keeps the others. A blank is None."""
        found, problems = {}, []
        for column in columns.keys() & self.cells.keys():
            try:
                found[column] = self.get(column, columns[column])
            except Refused as refusal:
                problems += refusal.messages
        if problems:
            raise Refused(sorted(problems))
        return found

    def money(self, cell: str) -> Decimal:
        if "%" in cell:
            raise Refused(f"{cell!r} is a percentage, not an amount")
        return cells.number(cell, 2, decimal_comma=self.decimal_comma)

    def number(self, cell: str) -> Decimal:
        """A price or quantity. It may have a percent sign only in a column that is named for percents."""
        return self.percent(cell)

    def percent(self, cell: str) -> Decimal:
        """40 and 40% are both 40, in any column."""
        return cells.number(cell, decimal_comma=self.decimal_comma)


def _fault(values: list[str], header: Header) -> str:
    width = max(at for at, name in enumerate(header.names, 1) if name)
    if len(values) > len(header.names) and (split := SPLIT_NUMBER.search("\0".join(values))):
        return f"the row has too many cells; put quotes around a number such as {split[1]},{split[2]}"
    if len(values) < width or any(values[width:]):
        return f"the row has {count(len(values), 'cell')} but the header has {width}"
    if re.fullmatch(r"(grand |sub)?totals?:?", next(filter(None, values)).lower()):
        return "this is a row of totals; remove it"
    for name, cell in zip(header.names, values, strict=False):
        if name not in header.used:
            continue
        for pattern, cause in SPOILED:
            if pattern.search(cell):
                return f"{name}: {cell[:40]!r} {cause}"
    return ""


def _trim(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\xa0", " ")
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def read_table(
    path: Path, required: Collection[str], optional: Collection[str], *, foreign: bool = False
) -> tuple[list[Row], list[str]]:
    """The rows, and warnings about the file."""
    text, guesses = report_guesses(read_text(path, LARGEST_TABLE, required, wary=not foreign))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise Refused(f"line {line}: it holds a zero byte, so the file is damaged or is not text")
    top = text.split("\n", LINES_SEARCHED)[:LINES_SEARCHED]
    header = find_header(top, required, optional, foreign=foreign)
    body = io.StringIO(text.split("\n", header.line)[-1])
    reader = csv.reader(body, delimiter=header.delimiter, skipinitialspace=True, strict=not foreign)
    heading = [_trim(cell) for cell in split_line(header.text, header.delimiter)]
    rows, read = [], 0
    try:
        for raw in reader:
            line, read = header.line + read + 1, reader.line_num
            values = [_trim(cell) for cell in raw]
            if not any(values) or values == heading:
                continue
            fault = "" if foreign else _fault(values, header)
            named = dict(zip(header.names, values, strict=False))
            rows.append(Row(line, named, fault, header.delimiter == ";"))
    except csv.Error as error:
        raise Refused(f"line {header.line + read + 1}: a quote is misplaced or not closed ({error})") from None
    used = ((row.line, cell) for row in rows for name, cell in row.cells.items() if name in header.used)
    warnings = header.warnings + guesses
    if not foreign:
        warnings += doubts_about_cells(used)
    if not rows:
        warnings.append("there are no rows below the header")
    return rows, warnings
