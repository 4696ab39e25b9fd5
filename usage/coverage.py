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
    names, found = office_names(), defaultdict[str, Counter[int]](Counter)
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
        return f"{self.day}: {count(self.calls, 'call')}" + f", {self.state}" * (self.state not in ("usual", "ahead"))


def calendar(month: Month, today: date) -> dict[str, list[OfficeDay]]:
    """Each known office that had calls in this month or the last. Weekends are compared with weekends."""
    recorded = calls_by_day(month)
    days = [month.first.replace(day=number) for number in range(1, month.last.day + 1)]

    def judged(calls: Counter[int], estimated: Counter[int]) -> Iterator[OfficeDay]:
        usual = {
            weekend: median([calls[d.day] for d in days if calls[d.day] and (d.weekday() > 4) == weekend] or [0])
            for weekend in (False, True)
        }
        for day in days:
            if found := calls[day.day]:
                state = "thin" if found < THIN * usual[day.weekday() > 4] else "usual"
            else:
                state = "estimated" if day.day in estimated else "missing"
            yield OfficeDay(day, found or estimated[day.day], "ahead" if day >= today else state)

    guessed = calls_by_day(month, estimates=True)
    offices = sorted({*calls_by_day(month.plus(-1)), *recorded, *guessed}.intersection(office_names()))
    return {name: list(judged(recorded.get(name, Counter()), guessed.get(name, Counter()))) for name in offices}
