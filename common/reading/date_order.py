"""Dates such as 3/4/2026 are read with the month first. Where nothing in a file bears that out, the user is told."""

import re
from collections.abc import Iterable
from datetime import date

NUMERIC_DATE = re.compile(r"(?<![\w/-])(0?[1-9]|1[0-2])([/-])(0?[1-9]|[12][0-9]|3[01])\2(?:[0-9]{2}){1,2}(?![\w/-])")


def doubt_about(written: str, month: int, day: int) -> str:
    return (
        f"{written} is read as {date(2000, month, day):%B} {day}, and no date in the file shows that its months come "
        f"first. If {date(2000, day, month):%B} {month} is meant, write the dates as 2026-03-31"
    )


def doubts_about_cells(cells: Iterable[tuple[int, str]]) -> list[str]:
    """A warning if these cells, each with its line, hold a date that reads two ways and none that reads only one."""
    doubts: list[str] = []
    for line, cell in cells:
        if found := NUMERIC_DATE.match(cell):
            month, day = int(found[1]), int(found[3])
            if day > 12:
                return []
            if month != day and not doubts:
                doubts.append(f"line {line}: {doubt_about(found[0], month, day)}")
    return doubts
