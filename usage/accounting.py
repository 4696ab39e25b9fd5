"""Counting call records by what became of them: billed, waiting, suspended and so on."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import Max, Min, Q, QuerySet, Sum

from common.dates import Month
from common.money import count
from usage.directory import Directory, Verdict, live_tallies
from usage.models import Batch, Part, Tally
from usage.sorting import sets_of, sort_calls

STATES = ("billed", "waiting", "not_chargeable", "duplicate", "suspended", "rejected")


@dataclass(frozen=True)
class Unbilled:
    """Calls of one month that no invoice holds, and that share a verdict."""

    verdict: Verdict
    month: Month
    calls: int
    tenths: int
    first_day: date
    last_day: date


def unbilled(tallies: QuerySet[Tally] | None = None) -> list[Unbilled]:
    """The database adds up a month of each payer and office. Only those that may differ within are read in full."""
    rows = (live_tallies() if tallies is None else tallies).filter(invoice_number="")
    plain = Q(written_off="", part__batch__estimate=False)
    totals = Sum("calls"), Sum("tenths"), Min("first_day"), Max("last_day")
    grouped = list(rows.filter(plain).values_list("kind", "payer", "office", "month").annotate(*totals))
    directory = Directory({payer for _, payer, *_ in grouped})
    found, mixed = [], set()
    for kind, payer, office, month, calls, tenths, first, last in grouped:
        verdicts = directory.verdicts(kind, payer, office)
        if verdicts.until(first) >= last:
            found.append(Unbilled(verdicts.on(first), month, calls, tenths, first, last))
        else:
            mixed.add((kind, payer, office, month))
    sets = sets_of(rows.exclude(plain))
    if mixed:
        _, payers, _, months = zip(*mixed, strict=True)
        near = sets_of(rows.filter(plain, payer__in=set(payers), month__in=set(months)))
        sets += [one for one in near if (one.kind, one.payer, one.office, Month.of(one.first_day)) in mixed]
    for one, verdict in sort_calls(sets):
        found.append(Unbilled(verdict, Month.of(one.first_day), one.calls, one.tenths, one.first_day, one.last_day))
    return found


def unbillable(tallies: QuerySet[Tally] | None = None) -> list[Unbilled]:
    """What is suspended or not chargeable."""
    return [row for row in unbilled(tallies) if row.verdict.state != "waiting"]


def monthly_statement() -> dict[Month, Counter[str]]:
    """For each month the records read, and how many are in each state. The two are counted apart."""
    months: dict[Month, Counter[str]] = defaultdict(Counter)
    parts = Part.objects.exclude(batch__status="withdrawn").filter(batch__estimate=False)
    counted = ("read", "duplicate", "rejected", "billed")
    for month, *counts in parts.values_list("month").annotate(*(Sum(name) for name in counted)):
        months[month].update(dict(zip(counted, counts, strict=True)))
    recorded = live_tallies().filter(part__batch__estimate=False)
    for row in unbilled(recorded):
        months[row.month][row.verdict.state] += row.calls
    return dict(sorted(months.items(), reverse=True))


def suspense_warnings(period: Month) -> list[str]:
    """The calls up to the period's month that belong to no account yet, for a run's review."""
    calls: Counter[str] = Counter()
    for row in unbillable(live_tallies().filter(month__lte=period)):
        if row.verdict.state == "suspended" and not row.verdict.account:
            calls[row.verdict.cause] += row.calls
    found = [f"{count(number, 'call')} in suspense will be billed to nobody: {why}." for why, number in calls.items()]
    files = Batch.objects.filter(
        status="loaded", doubtful__gt=0, pk__in=Part.objects.filter(month__lte=period).values("batch")
    )
    if doubtful := files.aggregate(records=Sum("doubtful"))["records"]:
        found.append(
            f"{count(doubtful, 'record')} may repeat other calls, and will not be billed until someone decides."
        )
    return found
