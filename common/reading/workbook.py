"""An xlsx workbook's one sheet as CSV."""

import csv
import io
import warnings
from collections.abc import Collection, Iterator
from itertools import islice
from typing import IO, Any

from common.errors import Refused
from common.reading.header import LINES_SEARCHED, bare_name


def _the_sheet(book: Any, columns: Collection[str]) -> Any:
    """Of several sheets, the only one that has these columns. None if all are empty."""
    from common.reading.sheet import values_of

    wanted = {bare_name(name) for name in columns}
    visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    tops = {sheet: list(islice(values_of(sheet), LINES_SEARCHED)) for sheet in visible}
    sheets = [sheet for sheet, rows in tops.items() if rows]
    sheets = [sheet for sheet in sheets if any(wanted <= set(map(bare_name, row)) for row in tops[sheet])] or sheets
    if len(sheets) > 1:
        names = ", ".join(sheet.title for sheet in sheets)
        raise Refused(f"the workbook has several sheets ({names}); save the right one by itself")
    return sheets[0] if sheets else None


def workbook_as_csv(stream: IO[bytes], columns: Collection[str]) -> Iterator[bytes]:
    """Empty rows are kept, so that lines have the numbers of the rows."""
    import openpyxl

    from common.reading.sheet import rows_of

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        sheet = _the_sheet(book, columns)
        width, written, out = 0, 0, io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        for number, texts in rows_of(sheet) if sheet else []:
            out.write("\n" * (number - written - 1))
            width, written = max(width, *texts), number
            writer.writerow(texts.get(column, "") for column in range(1, width + 1))
            if out.tell() > 2**20:
                yield out.getvalue().encode()
                out.seek(out.truncate(0))
        yield out.getvalue().encode()
    except Refused:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do
        raise Refused(f"the workbook is damaged and cannot be read ({error})") from None
