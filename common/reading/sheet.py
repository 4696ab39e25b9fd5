"""The cells of one worksheet that hold a value.

This builds on openpyxl's own parser. Its public rows fill in every empty cell out to the last formatted one, and
tell neither of merged cells nor of formulas that have no result.
"""

import re
from collections.abc import Iterator
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from common.errors import Refused
from common.reading.shown import as_shown

MOST_COLUMNS, MOST_ROWS = 1000, 2**20
MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")


class _Parser(WorkSheetParser):
    awaits_calculation = False  # a program wrote the workbook, and may have put 0 for each formula's result

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None and element.get("t") != "str":
            cell["uncalculated"] = cell["value"] is None or (self.awaits_calculation and cell["value"] == 0)
        return cell


def _merges(sheet: Any) -> dict[tuple[int, int], int]:
    """The last row of each merged range, by its first row and column. They are listed after all the cells."""
    found, tail = {}, b""
    with sheet._get_source() as source:
        while chunk := source.read(2**20):
            for cells in MERGED.findall(tail + chunk):
                column, row, _, last_row = range_boundaries(cells.decode())
                found[row, column] = last_row
            tail = chunk[-100:]
    return found


def _text(sheet: Any, cell: dict[str, Any]) -> str:
    if cell.pop("uncalculated", False):
        cause = "holds a formula that was never calculated; open the workbook in a spreadsheet program and save it"
    elif cell["value"] is None:
        return ""
    elif cell["column"] > MOST_COLUMNS or cell["row"] > MOST_ROWS:
        cause = f"holds a value beyond the limit of {MOST_COLUMNS:,} columns and {MOST_ROWS:,} rows"
    else:
        return as_shown(cell["value"], ReadOnlyCell(sheet, **cell).number_format)
    raise Refused(f"cell {get_column_letter(cell['column'])}{cell['row']} {cause}")


def _parsed_rows(sheet: Any) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    book = sheet.parent
    with sheet._get_source() as source:
        parser = _Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        parser.awaits_calculation = b'fullCalcOnLoad="1"' in book._archive.read("xl/workbook.xml")
        yield from parser.parse()


def values_of(sheet: Any) -> Iterator[list[str]]:
    """A quick look at the rows that are not empty, with no regard for formats."""
    for _, cells in _parsed_rows(sheet):
        if values := [str(cell["value"]) for cell in cells if cell["value"] is not None]:
            yield values


def rows_of(sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
    """Each row that is not empty, with its number and its texts by column. A merged value counts in all its rows."""
    merges = _merges(sheet)
    merged: dict[int, tuple[int, str]] = {}  # by column, the last row and the text
    for number, cells in _parsed_rows(sheet):
        texts = {cell["column"]: text for cell in cells if (text := _text(sheet, cell))}
        if not texts:
            continue
        from_above = {column: text for column, (last, text) in merged.items() if number <= last}
        merged |= {at: (merges[number, at], text) for at, text in texts.items() if (number, at) in merges}
        yield number, texts | from_above
