"""Months, quarters and business days."""

import re
from datetime import date, timedelta
from functools import cache

from dateutil.relativedelta import relativedelta

DAY = timedelta(days=1)
DATE_IN_TEXT = re.compile(r"(?<![\w/#-])20[0-9]{2}-[0-9]{2}(?P<day>-[0-9]{2})?(?![\w/-])")
# The library also lists single closings by executive order, which are not legal holidays.
STATUTORY = (
    "New Year's Day|Luther King|Washington's Birthday|Memorial Day|Independence Day|Labor Day|"
    "Columbus Day|Veterans Day|Thanksgiving Day|Christmas Day"
)


class Month(str):
    """A calendar month, written YYYY-MM. It sorts, stores and prints as that text."""

    __slots__ = ()

    def __new__(cls, text: str) -> "Month":
        if not re.fullmatch(r"(19|2[0-9])[0-9]{2}-(0[1-9]|1[0-2])", text):
            raise ValueError(f"{text!r} is not a month; write it like 2026-03")
        return super().__new__(cls, text)

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(f"{day.year}-{day.month:02}")

    @property
    def first(self) -> date:
        return date(int(self[:4]), int(self[5:]), 1)

    @property
    def last(self) -> date:
        return self.plus(1).first - DAY

    @property
    def label(self) -> str:
        return self.first.strftime("%B %Y")

    @property
    def quarter(self) -> "Month":
        """The first month of this month's quarter."""
        return self.plus(-((int(self[5:]) - 1) % 3))

    def plus(self, months: int) -> "Month":
        year, month = divmod(int(self[:4]) * 12 + int(self[5:]) - 1 + months, 12)
        return Month(f"{year}-{month + 1:02}")

    def through(self, last: "Month") -> list["Month"]:
        span = (int(last[:4]) - int(self[:4])) * 12 + int(last[5:]) - int(self[5:])
        return [self.plus(n) for n in range(span + 1)]


def us_date(day: date) -> str:
    """As it is printed on paper: Dec 22, 2026."""
    return f"{day:%b} {day.day}, {day.year}"


def _us_form(found: re.Match[str]) -> str:
    try:
        return us_date(date.fromisoformat(found[0])) if found["day"] else f"{Month(found[0]).first:%b %Y}"
    except ValueError:
        return found[0]


def with_us_dates(text: str) -> str:
    """The text with each date and month in its US form. One that is part of a reference, like PAY-2026-03, stays."""
    return DATE_IN_TEXT.sub(_us_form, text)


def add_months(day: date, months: int) -> date:
    return day + relativedelta(months=months)


@cache
def federal_holidays(year: int) -> frozenset[date]:
    """Federal holidays and the weekdays on which they are observed."""
    import holidays

    days = holidays.country_holidays("US", years=[year, year + 1], categories=["government"], language="en_US")
    return frozenset(day for day, name in days.items() if re.search(STATUTORY, name))


def is_business_day(day: date) -> bool:
    return day.weekday() < 5 and day not in federal_holidays(day.year)


def next_business_day(day: date) -> date:
    """The day itself if it is a business day, else the first one after it."""
    while not is_business_day(day):
        day += DAY
    return day


def add_days(day: date, days: int, *, business: bool = False) -> date:
    if not business:
        return day + days * DAY
    for _ in range(days):
        day = next_business_day(day + DAY)
    return day


def days_between(first: date, last: date, *, business: bool = False) -> int:
    """The days after `first`, up to and including `last`."""
    days = (last - first).days
    return sum(is_business_day(first + n * DAY) for n in range(1, days + 1)) if business else days
