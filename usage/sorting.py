"""Sorting stored calls by what becomes of them. A tally is cut on each day on which that changes."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from common.dates import DAY, Month
from common.timeline import spans
from usage.coverage import calls_by_day
from usage.directory import Directory, Verdict, office_names
from usage.models import Part, Tally
from usage.records import CallSet
from usage.store.sums import counted

REPLACED = "An estimate that real records replaced"
WRITTEN_OFF = "Written off"
Sorted = list[tuple[CallSet, Verdict]]


def sets_of(tallies: QuerySet[Tally]) -> list[CallSet]:
    """The tallies as plain tuples, in order of their ids."""
    # Days are read as text, since a month of hourly files has the same few in tens of thousands of tallies.
    day_of = cache(date.fromisoformat)
    dated = tallies.annotate(first=Cast("first_day", TextField()), last=Cast("last_day", TextField())).order_by("pk")
    columns = ("part", "kind", "payer", "office", "first", "last", "calls", "tenths", "written_off", "pk")
    rows = list(dated.values_list(*columns))
    estimates = set(Part.objects.filter(batch__estimate=True).values_list("pk", flat=True)) if rows else set()
    return [
        CallSet(part, kind, payer, office, day_of(first), day_of(last), calls, tenths, part in estimates, why, pk)
        for part, kind, payer, office, first, last, calls, tenths, why, pk in rows
    ]


def replaced_estimates(sets: Iterable[CallSet]) -> set[int]:
    """The parts of the estimates among these whose office and day now have real records."""
    estimates = {one.part_id: one for one in sets if one.estimate}
    if not estimates:
        return set()
    names = office_names()
    recorded = {month: calls_by_day(month) for month in {Month.of(one.first_day) for one in estimates.values()}}
    replaced = set()
    for part, one in estimates.items():
        clli = names.get(one.office, one.office)
        recorded_days = recorded[Month.of(one.first_day)].get(clli, ())
        if one.first_day.day in recorded_days:
            replaced.add(part)
    return replaced


def pieces(one: CallSet, days: Iterable[date]) -> list[CallSet]:
    """The set cut on these days. The pieces are not yet counted."""
    return [one._replace(first_day=first, last_day=last) for first, last in spans(one.first_day, one.last_day, days)]


def cut(sets: Sequence[CallSet], directory: Directory, through: Mapping[int, date] | None = None) -> list[CallSet]:
    """The sets, split so that each has one verdict, and none runs past its account's day in `through`."""
    whole, divided = [], []
    for one in sets:
        if one.first_day == one.last_day:
            whole.append(one)
            continue
        verdicts = directory.verdicts(one.kind, one.payer, one.office)
        days = list(verdicts.days)
        if through:
            days += [through[v.account] + DAY for v in verdicts.values if v.account and v.account in through]
        if any(one.first_day < day <= one.last_day for day in days):
            divided += pieces(one, days)
        else:
            whole.append(one)
    return whole + counted(divided)


def sort_calls(
    sets: Sequence[CallSet], oldest: Mapping[int, date] | None = None, through: Mapping[int, date] | None = None
) -> Sorted:
    """Each set, or each piece of it, with its verdict."""
    if not sets:
        return []
    directory = Directory({one.payer for one in sets}, oldest)
    replaced = replaced_estimates(sets)
    found = []
    for one in cut(sets, directory, through):
        verdict = directory.verdicts(one.kind, one.payer, one.office).on(one.first_day)
        if one.written_off:
            verdict = Verdict("not_chargeable", WRITTEN_OFF, one.written_off, verdict.account)
        elif one.part_id in replaced:
            verdict = Verdict("not_chargeable", REPLACED, one.office, verdict.account)
        found.append((one, verdict))
    return found
