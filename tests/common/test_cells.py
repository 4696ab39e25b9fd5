from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from common.errors import Refused
from common.reading import cells

EASTERN = ZoneInfo("America/New_York")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$1,234.50", "1234.5"),
        ("40%", "40"),
        ("($12.00)", "-12"),
        ("-$5", "-5"),
        ("4.4E-05", "0.000044"),
        (".5", "0.5"),
        ("3.525E+01", "35.25"),
        ("-1.40050E+03", "-1400.5"),
        ("$-", "0"),
    ],
)
def test_a_number_is_read_as_people_write_it(cell, value):
    assert cells.number(cell) == Decimal(value)


def test_a_decimal_comma_is_read_only_where_the_file_makes_it_plausible():
    assert cells.number("0,004512", decimal_comma=True) == Decimal("0.004512")
    with pytest.raises(Refused, match="is not a number"):
        cells.number("0,004512")


@pytest.mark.parametrize("cell", ["1,234", "1.000"])
def test_what_could_be_a_thousand_or_a_fraction_is_refused(cell):
    with pytest.raises(Refused, match="could have a decimal or a thousands"):
        cells.number(cell, decimal_comma=True)


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-04",
        "3/4/2026",
        "03/04/26",
        "4-Mar-26",
        "March 4, 2026",
        "3/4/2026 12:00 AM",
        "Wednesday, March 4, 2026",
        "Mar. 4th, 2026",
    ],
)
def test_a_date_is_read_with_the_month_first(cell):
    assert cells.day(cell) == date(2026, 3, 4)


@pytest.mark.parametrize("cell", ["2026-03", "3/2026", "Mar-26", "March-26", "3/1/2026"])
def test_a_month_survives_a_spreadsheet(cell):
    assert cells.month(cell) == "2026-03"


@pytest.mark.parametrize("cell", ["3/4/2026 2:05 PM", "3/4/2026 2:05pm", "2026-03-04 14:05", "2026-03-04T19:05:00Z"])
def test_a_moment_is_local_unless_it_has_an_offset(cell):
    assert cells.moment(cell, EASTERN) == datetime(2026, 3, 4, 19, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("parse", "cell", "cause"),
    [
        (cells.phone, "6.14556E+09", "shortened by a spreadsheet"),
        (cells.identifier, "1,23457E+12", "shortened by a spreadsheet"),
        (cells.number, "1.23E+03", "shortened by a spreadsheet"),
        (cells.number, "3.53E+01", "shortened by a spreadsheet"),  # its cents are lost
        (cells.number, "-", "is not a number"),
        (cells.number, "NaN", "is not a number"),
        (cells.whole, "0.4", "is not a whole number"),
        (cells.day, "46085", "spreadsheet's day number"),
        (cells.day, "25/03/2026", "with the month first"),
        (cells.month, "3/26/2026", "is not a month"),
        (cells.month, "2926-03", "is not a month"),
        (cells.cic, "02888", "is not a CIC"),
        (cells.flag, "maybe", "neither yes nor no"),
        # Found by fuzzing: the first crashed, and the others were taken for telephone numbers.
        (cells.whole, "9" * 34, "is not a number"),
        (cells.phone, "2026-03-31E+09", "is not a ten-digit"),
        (cells.phone, "3/31/2:059999 PM", "is not a ten-digit"),
    ],
)
def test_a_spoilt_or_ambiguous_cell_is_refused_with_its_cause(parse, cell, cause):
    with pytest.raises(Refused, match=cause):
        parse(cell)
