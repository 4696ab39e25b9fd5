"""Which days each office has calls for."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from statistics import median

from common.dates import Month
from common.money import count
from usage.directory import office_names
from usage.models import Part

THIN = 0.4  # of the office's usual calls on such a day


def calls_by_day(month: Month, *, estimates: bool = False) -> dict[str, Counter[int]]:
    """Each office's recorded access calls by day of the month, or else its estimated ones."""
    parts = Part.objects.filter(month=month, batch__estimate=estimates).exclude(batch__status="withdrawn")
    names = office_names()
    found: dict[str, Counter[int]] = defaultdict(Counter)
    for days in parts.values_list("days", flat=True):
        for office, calls in days.items():
            found[names.get(office, office)].update({int(day): number for day, number in calls.items()})
    return dict(sorted(found.items()))


@dataclass(frozen=True)
class OfficeDay:
    day: date
    calls: int
    state: str  # usual, thin, missing, estimated, or ahead for today and later

    @property
    def summary(self) -> str:
        text = f"{self.day}: {count(self.calls, 'call')}"
        return text if self.state in ("usual", "ahead") else f"{text}, {self.state}"


def _is_weekend(day: date) -> bool:
    return day.weekday() > 4


def _office_days(days: list[date], calls: Counter[int], estimated: Counter[int], today: date) -> Iterator[OfficeDay]:
    usual = {}
    for weekend in (False, True):
        counts = [calls[day.day] for day in days if calls[day.day] and _is_weekend(day) == weekend]
        usual[weekend] = median(counts or [0])
    for day in days:
        recorded = calls[day.day]
        if day >= today:
            state = "ahead"
        elif recorded:
            state = "thin" if recorded < THIN * usual[_is_weekend(day)] else "usual"
        else:
            state = "estimated" if day.day in estimated else "missing"
        yield OfficeDay(day, recorded or estimated[day.day], state)


def calendar(month: Month, today: date) -> dict[str, list[OfficeDay]]:
    """Each known office that had calls in this month or the last. Weekends are compared with weekends."""
    days = [month.first.replace(day=number) for number in range(1, month.last.day + 1)]
    recorded, estimated = calls_by_day(month), calls_by_day(month, estimates=True)
    offices = {*calls_by_day(month.plus(-1)), *recorded, *estimated}.intersection(office_names())
    return {
        name: list(_office_days(days, recorded.get(name, Counter()), estimated.get(name, Counter()), today))
        for name in sorted(offices)
    }
