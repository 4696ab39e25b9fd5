"""A workbook cell's value as the text that its format shows, but with no decimal rounded away."""

import re
from datetime import datetime, time, timedelta
from decimal import Decimal

from common.money import plain

LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')  # and a format's padding, colors and conditions
DECIMALS = 9  # one more than a rate has; what lies beyond is the noise of floating-point formulas


def _number(value: float, pattern: str) -> str:
    pattern = pattern.partition(";")[0]
    marks = LITERAL.sub("", pattern)
    number = Decimal(f"{value:.15g}")  # the 15 digits that a spreadsheet keeps
    if "%" in marks:
        number *= 100
    text = plain(round(number, DECIMALS) if abs(number) < 10**15 else number)
    if "%" in pattern:
        return f"{text}%"
    if text.isdecimal() and re.fullmatch(r"00[0 -]*", marks):
        return _padded(text, pattern)
    return text


def _padded(digits: str, pattern: str) -> str:
    """An identifier under a format such as 0000000, 00000-0000 or "BAN"0000."""
    pieces = re.findall(rf"({LITERAL.pattern}|.)", pattern)
    places = sum(piece == "0" for piece, *_ in pieces)
    digits = digits.zfill(places)
    first = len(digits) - places + 1  # the first place takes the digits that have none
    fill = iter([digits[:first], *digits[first:]])
    return "".join(
        next(fill) if piece == "0" else quoted or escaped or (piece if len(piece) == 1 else "")
        for piece, quoted, escaped in pieces
    )


def _clock(length: timedelta) -> str:
    seconds, milliseconds = divmod(round(abs(length) / timedelta(milliseconds=1)), 1000)
    sign = "-" if length < timedelta() else ""
    text = f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{milliseconds:03}"
    return text.removesuffix(".000")


def as_shown(value: object, pattern: str) -> str:
    """`pattern` is the cell's number format. It matters: 100% is stored as 1, and 0012345 as 12345."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _number(value, pattern)
    if isinstance(value, datetime):
        if value.time() == time() and "h" not in pattern.lower():
            return value.date().isoformat()
        return (value + timedelta(microseconds=500)).isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(value, time):
        return _clock(datetime.combine(datetime.min, value) - datetime.min)  # noqa: DTZ901
    if isinstance(value, timedelta):
        return _clock(value)
    return str(value)
