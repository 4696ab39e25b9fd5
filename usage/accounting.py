"""Where every record stands."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from statistics import median

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from common.dates import Month
from common.money import count
from customers.models import Cic
from usage.directory import Directory, Verdict, live_tallies, office_names
from usage.models import Part, Tally

STATES = ("billed", "waiting", "not_chargeable", "duplicate", "suspended", "rejected")
THIN = 0.4  # of the office's usual calls on such a day


@dataclass(frozen=True)
class Unbilled:
    verdict: Verdict
    month: Month
    calls: int
    tenths: int


def unbilled(tallies: QuerySet[Tally] | None = None) -> list[Unbilled]:
    rows = (live_tallies() if tallies is None else tallies).filter(invoice_number="")
    grouped = list(rows.values_list("kind", "payer", "office", "month").annotate(Sum("calls"), Sum("tenths")))
    directory = Directory({payer for _, payer, *_ in grouped}) if grouped else None
    return [Unbilled(directory.judge(*key), key[3], calls, tenths) for *key, calls, tenths in grouped if directory]


def unbillable(tallies: QuerySet[Tally] | None = None) -> list[Unbilled]:
    """What is suspended or not chargeable. The database first sets aside the bulk, which plainly just waits."""
    month = OuterRef("month")
    not_closed = Q(account__billing_ends="") | Q(account__billing_ends__gte=month)
    has_account = Exists(Cic.objects.filter(not_closed, code=OuterRef("payer"), account__billing_starts__lte=month))
    rest = live_tallies() if tallies is None else tallies
    rest = rest.exclude(has_account, kind="access", office__in=office_names())
    return [row for row in unbilled(rest) if row.verdict.state != "waiting"]


def monthly_statement() -> dict[Month, Counter[str]]:
    """For each month the records read, and how many are in each state. The two are counted apart."""
    months: dict[Month, Counter[str]] = defaultdict(Counter)
    parts = Part.objects.exclude(batch__status="withdrawn").filter(batch__estimate=False)
    counted = ("read", "duplicate", "rejected", "billed")
    for month, *counts in parts.values_list("month").annotate(*(Sum(name) for name in counted)):
        months[month].update(dict(zip(counted, counts, strict=True)))
    recorded = live_tallies().filter(part__batch__estimate=False)
    for month, calls in recorded.filter(invoice_number="").values_list("month").annotate(Sum("calls")):
        months[month]["waiting"] += calls
    for row in unbillable(recorded):
        months[row.month].update({row.verdict.state: row.calls, "waiting": -row.calls})
    return dict(sorted(months.items(), reverse=True))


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
