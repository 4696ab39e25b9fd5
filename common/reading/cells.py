"""One cell's text to a value. What could be read two ways is refused, with the cause."""

import re
from datetime import date, datetime, tzinfo
from decimal import Decimal

from common.dates import Month
from common.errors import Refused

YES = {"yes", "y", "true", "t", "1", "x"}
NO = {"no", "n", "false", "f", "0"}
DESTROYED = r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"
DESTROYED_CAUSE = "was shortened by a spreadsheet and its digits are lost; format the column as text"
YEARS = range(1950, 2200)
DAY_NUMBER = r"[0-9]{5}([.,][0-9]+)?"
DAY_NUMBER_CAUSE = "is a spreadsheet's day number; format the column as dates"
# Two-digit years come first: %Y would take 26 for the year 26.
DATE_FORMATS = (
    "%m/%d/%y", "%m/%d/%Y", "%m-%d-%y", "%m-%d-%Y", "%Y-%m-%d", "%Y/%m/%d",
    "%d-%b-%y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y",
    "%d-%B-%y", "%d-%B-%Y", "%b %d %Y", "%B %d %Y",
)  # fmt: skip
MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m/%Y", "%b-%y", "%B-%y", "%b-%Y", "%B-%Y", "%b %Y", "%B %Y", "%B, %Y")
WEEKDAY = r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
TIME_FORMATS = ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%H:%M:%S.%f", "%I:%M:%S%p", "%I:%M%p")


def text(cell: str) -> str:
    return cell


def _without_exponent(cell: str, decimals: int) -> str:
    """3.525E+01 is 35.25. It is refused unless its digits reach to so many decimals, since others may be lost."""
    if not re.fullmatch(f"-?{DESTROYED}", cell):
        return cell
    mantissa, exponent = cell.upper().replace(",", ".").split("E+")
    if len(exponent) > 3 or len(mantissa.partition(".")[2]) - int(exponent) < decimals:
        raise Refused(f"{cell!r} {DESTROYED_CAUSE}")
    return f"{Decimal(f'{mantissa}E{exponent}'):f}"


def identifier(cell: str) -> str:
    return _without_exponent(cell, 0)


def code(cell: str) -> str:
    return identifier(cell).upper()


def word(cell: str) -> str:
    """A keyword or header, whatever its case and spacing."""
    return re.sub(r"[\s_-]+", "_", cell.strip().lower())


def flag(cell: str) -> bool:
    if cell.lower() not in YES | NO:
        raise Refused(f"{cell!r} is neither yes nor no")
    return cell.lower() in YES


def number(cell: str, places: int = 8, *, decimal_comma: bool = False) -> Decimal:
    """`decimal_comma` says that the file's other marks make a decimal comma plausible."""
    digits = _without_exponent(cell, min(places, 2))
    decimal_comma = decimal_comma and digits == cell
    digits = digits.replace("−", "-").replace("$", "").removesuffix("%").strip()
    if "$" in cell and digits == "-":  # the accounting format's zero
        digits = "0"
    if digits.startswith("(") and digits.endswith(")"):
        digits = "-" + digits[1:-1].strip()
    if decimal_comma and re.fullmatch(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}", digits):
        raise Refused(f"{cell!r} could have a decimal or a thousands point; write it with 2 or 4 decimals, or none")
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", digits):
        if decimal_comma and places > 2 and digits.count(",") == 1 and "." not in digits:
            raise Refused(f"{cell!r} could have a decimal or a thousands comma; use a decimal point")
        digits = digits.replace(",", "")
    elif decimal_comma and re.fullmatch(r"[-+]?[0-9]+,[0-9]+", digits):
        digits = digits.replace(",", ".")
    if not re.fullmatch(r"[-+]?([0-9]{1,12}(\.[0-9]*)?|\.[0-9]+)([eE]-[0-9]{1,2})?", digits):
        raise Refused(f"{cell!r} is not a number such as 1234.50")
    value = Decimal(digits)
    if value.scaleb(places) != int(value.scaleb(places)):
        limit = f"has more than {places} decimals" if places else "is not a whole number"
        raise Refused(f"{cell!r} {limit}")
    return value.quantize(Decimal(1).scaleb(-places)) if places <= 2 else value.normalize() + 0


def whole(cell: str) -> int:
    return int(number(cell, 0))


def _parse(cell: str, formats: list[str]) -> datetime | None:
    for pattern in formats:
        try:
            return datetime.strptime(cell, pattern)  # noqa: DTZ007
        except ValueError:
            continue
    return None


def _date_and_time(cell: str) -> tuple[datetime, bool]:
    """The moment written in a cell, and whether it has a time of day."""
    spaced = re.sub(WEEKDAY, "", " ".join(cell.split()))
    spaced = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b|(?<=[A-Za-z]{3})\.", "", spaced).replace("Sept ", "Sep ")
    found, timed = _parse(spaced, list(DATE_FORMATS)), False
    if not found:
        try:
            found, timed = datetime.fromisoformat(spaced), len(spaced) > 10
        except ValueError:
            found, timed = _parse(spaced, [f"{d} {t}" for d in DATE_FORMATS for t in TIME_FORMATS]), True
    if found and found.year in YEARS:
        return found, timed
    if re.fullmatch(DAY_NUMBER, cell):
        raise Refused(f"{cell!r} {DAY_NUMBER_CAUSE}")
    raise Refused(f"{cell!r} is not a date; write 2026-03-31, or 3/31/2026 with the month first")


def day(cell: str) -> date:
    return _date_and_time(cell)[0].date()


def moment(cell: str, zone: tzinfo) -> datetime:
    found, timed = _date_and_time(cell)
    if not timed:
        raise Refused(f"{cell!r} has no time of day; write it like 2026-03-31 14:05")
    return found if found.tzinfo else found.replace(tzinfo=zone)


def month(cell: str) -> Month:
    """A month, or its first day, which is what a spreadsheet turns 2026-03 into."""
    found = _parse(cell, list(MONTH_FORMATS))
    try:
        first = found.date() if found else day(cell)
        if first.day == 1 and first.year in YEARS:
            return Month.of(first)
    except (Refused, ValueError):
        pass
    raise Refused(f"{cell!r} is not a month; write it like 2026-03")


def cic(cell: str) -> str:
    digits = cell.removesuffix(".0")
    if not re.fullmatch(r"[0-9]{1,4}", digits):
        raise Refused(f"{cell!r} is not a CIC, which has four digits")
    return digits.zfill(4)


def phone(cell: str) -> str:
    digits = re.sub(r"^'?\+?|[\s()./\u2010-\u2015-]", "", identifier(cell).removesuffix(".0"))
    if not re.fullmatch(r"1?[2-9][0-9]{9}", digits):
        raise Refused(f"{cell!r} is not a ten-digit telephone number")
    return digits[-10:]
