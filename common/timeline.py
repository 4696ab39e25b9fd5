"""Values that change on given days, and the periods that a bill day cuts the year into."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Generic, TypeVar

from common.dates import DAY, Month

T = TypeVar("T")


class Timeline(Generic[T]):
    """Each value holds from its day until the next one's. A day of None means from the beginning."""

    def __init__(self, versions: Iterable[tuple[date | None, T]]) -> None:
        dated = sorted(((starts or date.min, value) for starts, value in versions), key=lambda version: version[0])
        self.days = [starts for starts, _ in dated]
        self.values = [value for _, value in dated]

    @classmethod
    def always(cls, value: T) -> "Timeline[T]":
        return cls([(None, value)])

    @classmethod
    def merged(cls, versions: Iterable[tuple[date, T]]) -> "Timeline[T]":
        """From versions in order of their days, without those that only repeat the one before."""
        kept: list[tuple[date, T]] = []
        for starts, value in versions:
            if not kept or kept[-1][1] != value:
                kept.append((starts, value))
        return cls(kept)

    def covers(self, day: date) -> bool:
        return bool(self.days) and self.days[0] <= day

    def _position(self, day: date) -> int:
        if not self.covers(day):
            raise LookupError(f"nothing is in force on {day}")
        return bisect_right(self.days, day) - 1

    def on(self, day: date) -> T:
        return self.values[self._position(day)]

    def since(self, day: date) -> date:
        """The day on which the value of this day began."""
        return self.days[self._position(day)]

    def until(self, day: date) -> date:
        """The last day on which the value of this day holds."""
        following = self._position(day) + 1
        return self.days[following] - DAY if following < len(self.days) else date.max

    def __iter__(self) -> Iterator[tuple[date, T]]:
        return zip(self.days, self.values, strict=True)


def spans(first: date, last: date, change_days: Iterable[date]) -> list[tuple[date, date]]:
    """The days from first to last, cut on each day on which something changes."""
    if last < first:
        return []
    starts = sorted({first, *(day for day in change_days if first < day <= last)})
    ends = [*(day - DAY for day in starts[1:]), last]
    return list(zip(starts, ends, strict=True))


class Cycle:
    """An account's periods. With a bill day of 10, period 2026-03 runs from March 10 to April 9.

    A period ends by its own bill day and starts where the one before ended, so a new bill day skips no day.
    """

    def __init__(self, bill_days: Timeline[int] | None = None) -> None:
        self.bill_days = bill_days or Timeline.always(1)

    def bill_date(self, period: Month) -> date:
        return period.plus(1).first.replace(day=self.bill_days.on(period.first))

    def first(self, period: Month) -> date:
        first = period.first
        return first.replace(day=self.bill_days.on(first - DAY))

    def last(self, period: Month) -> date:
        return self.bill_date(period) - DAY

    def period_of(self, day: date) -> Month:
        month = Month.of(day)
        return month if day >= self.first(month) else month.plus(-1)
