"""Workbooks and tables as they are shown. The files in tests/inputs/tables are made up."""

import io
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pytest
import xlsxwriter

from common.errors import Refused
from common.reading import cells
from common.reading.table import read_table
from tests.common.test_tables_as_saved import workbook

TABLES = Path(__file__).parents[1] / "inputs" / "tables"


def rows_in(name, *columns):
    return read_table(TABLES / name, columns, [], foreign=True)[0]


def written(tmp_path, write, *columns):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, columns)
        write(book, sheet)
    (tmp_path / "book").write_bytes(out.getvalue())
    return read_table(tmp_path / "book", columns, [])[0]


def test_a_merged_value_counts_for_all_its_rows():
    assert [row.cells["direction"] for row in rows_in("merged.rates.xlsx", "direction")] == ["originating"] * 2


def test_an_identifier_keeps_the_zeros_that_are_shown():
    assert rows_in("zero-padded.accounts.xlsx", "ban")[0].cells["ban"] == "0012345"


def test_a_formula_with_no_result_is_refused(tmp_path):
    with pytest.raises(Refused, match="cell D2 holds a formula that was never calculated; open the workbook"):
        rows_in("formula-never-calculated.services.xlsx", "id")
    with pytest.raises(Refused, match="cell A2 holds a formula"):  # this writer stores 0 as each result
        written(tmp_path, lambda book, sheet: sheet.write_formula(1, 0, "=1000*0.9"), "rate")


def test_a_price_is_no_percent():
    (row,) = rows_in("percent.rates.xlsx", "rate")
    with pytest.raises(Refused, match=r"rate: '0\.3%' is a percent"):
        row.get("rate", row.number)


def test_a_literal_percent_sign_multiplies_nothing():
    assert rows_in("literal-percent.factors.xlsx", "percent")[0].get("percent", cells.whole) == 1


def test_a_line_break_in_a_heading_is_a_space(tmp_path):
    (row,) = rows_in("wrapped-heading.accounts.xlsx", "ban", "billing_starts")
    assert row.get("billing_starts", cells.month) == "2026-03"
    (tmp_path / "table").write_text('Fees\n"Bank\nfee",id\n5,1\n')
    assert read_table(tmp_path / "table", ["id", "bank_fee"], [])[0][0].cells == {"bank_fee": "5", "id": "1"}


def test_the_noise_of_a_formula_is_no_decimal():
    (row,) = rows_in("float-noise.payments.xlsx", "amount")
    assert row.get("amount", row.money) == Decimal("35.10")


def test_the_accounting_formats_dash_is_zero():
    (row,) = rows_in("accounting-dash.payments.csv", "amount", "bank_fee")
    assert row.values(amount=row.money, bank_fee=row.money) == {"amount": Decimal("1400.50"), "bank_fee": 0}


@pytest.mark.parametrize(
    ("value", "pattern", "text"),
    [
        (432151234, "00000-0000", "43215-1234"),
        (42, '"BAN"0000', "BAN0042"),
        (123456, "0000", "123456"),
        (0.004773, "0.00", "0.004773"),  # a rate is never rounded to what is shown
        (2000000 - 1999964.9, "#,##0.00", "35.1"),
        (40, '0"%"', "40%"),
        (61.5 / 86400, "mm:ss.0", "00:01:01.500"),
        (1.5, "[h]:mm:ss", "36:00:00"),
    ],
)
def test_a_cell_is_read_by_its_format(tmp_path, value, pattern, text):
    (tmp_path / "book").write_bytes(workbook(Sheet=[["id"], [(value, pattern)]]))
    assert read_table(tmp_path / "book", ["id"], [])[0][0].cells["id"] == text


def test_the_year_9999_is_no_end_and_no_start(tmp_path):
    never = (datetime(9999, 12, 31), "m/d/yyyy")
    (tmp_path / "book").write_bytes(workbook(Sheet=[["starts", "ends"], [never, never], ["", "12/31/2026"]]))
    first, second = read_table(tmp_path / "book", ["starts", "ends"], [])[0]
    assert [first.get("ends", cells.day), second.get("ends", cells.day)] == [None, date(2026, 12, 31)]
    with pytest.raises(Refused, match="is not a date"):
        first.get("starts", cells.day)


def test_formats_in_the_far_corners_are_ignored_and_a_value_there_is_refused(tmp_path):
    def corners(book, sheet):
        sheet.write(1, 0, "a")
        for cell in ("XFD1", "A1048576", "XFD1048576"):
            sheet.write_blank(cell, None, book.add_format({"bold": True}))

    assert [row.cells for row in written(tmp_path, corners, "id")] == [{"id": "a"}]
    with pytest.raises(Refused, match="cell XFD1048576 holds a value beyond the limit of 1,000 columns"):
        written(tmp_path, lambda book, sheet: sheet.write("XFD1048576", "x"), "id")
