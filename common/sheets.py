"""A table of plain values, and its exports. Text never becomes a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    tone: str = ""  # for a button: primary or danger

    def __str__(self) -> str:
        return self.label


@dataclass
class Sheet:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    totals: Sequence[Any] = ()
    empty: str = "There is nothing to show."
    note: str = ""
    links: Sequence[Link] = field(default_factory=list)
    folded: bool = False  # shown only when the user opens it
    rows_at_first: int = 0  # with more than these, the rest wait behind a button
    page: Any = None  # Django's Page, where the rows are only one page of many
    template = "common/sheet.html"

    def __post_init__(self) -> None:
        if self.totals and self.page and self.page.has_other_pages():
            self.totals = [f"Total of all {self.page.paginator.count:,}", *self.totals[1:]]

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers and so is aligned right."""
        return [any(type(row[at]) in (int, Decimal) for row in self.rows[:100]) for at in range(len(self.headers))]

    @property
    def row_groups(self) -> tuple[Sequence[Sequence[Any]], Sequence[Sequence[Any]]]:
        """Those shown at first, and the rest. A few more are not worth a button."""
        shown = self.rows_at_first if 0 < 1.5 * self.rows_at_first < len(self.rows) else len(self.rows)
        return self.rows[:shown], self.rows[shown:]

    def all_rows(self) -> list[Sequence[Any]]:
        return [self.headers, *self.rows, *([self.totals] if self.totals else [])]


def _exported(value: Any) -> str | int | Decimal | date:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        local = timezone.localtime(value) if value.tzinfo else value
        return local.isoformat(" ", "seconds")
    if value is None:
        return ""
    return value if isinstance(value, int | Decimal | date) else str(getattr(value, "exported_as", value))


def defuse(text: str) -> str:
    """A spreadsheet would run text that starts like a formula; a leading quote keeps it text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def _csv_cell(value: Any) -> str | int | date:
    exported = _exported(value)
    if isinstance(exported, Decimal):
        return f"{exported:f}"
    return defuse(exported) if isinstance(exported, str) else exported


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out)
    for row in rows:
        writer.writerow(map(_csv_cell, row))
    return out.getvalue()


def xlsx_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(out, options) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        cents = book.add_format({"num_format": "#,##0.00"})
        for at, row in enumerate(rows):
            for column, value in enumerate(map(_exported, row)):
                if isinstance(value, str):
                    sheet.write_string(at, column, value, None if at else bold)
                else:
                    in_cents = isinstance(value, Decimal) and value.as_tuple().exponent == -2
                    sheet.write(at, column, value, cents if in_cents else None)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return out.getvalue()


def export(rows: Iterable[Sequence[Any]], extension: str) -> bytes:
    # The byte-order mark makes Excel read the CSV as UTF-8.
    return xlsx_bytes(rows) if extension == "xlsx" else csv_text(rows).encode("utf-8-sig")
