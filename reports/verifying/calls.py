"""Checks of the call store."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Sum

from usage.models import Batch, Part, Tally
from usage.store.calls import Counts, recount

PARTS_AT_ONCE = 100


def _tallies_agree(tallies: Sequence[Tally], sums: Counts) -> bool:
    """Each day's calls are in exactly one tally, and each tally counts the calls of its days."""
    days: dict[tuple[str, str, str], dict[date, tuple[int, int]]] = defaultdict(dict)
    for (_, kind, payer, office, day), count in sums.items():
        days[kind, payer, office][day] = count
    for tally in tallies:
        left = days[tally.kind, tally.payer, tally.office]
        counts = [left.pop(day) for day in list(left) if tally.first_day <= day <= tally.last_day]
        if (tally.calls, tally.tenths) != (sum(calls for calls, _ in counts), sum(tenths for _, tenths in counts)):
            return False
    return not any(days.values())


def _by_part(counts: Counts) -> dict[int, Counts]:
    found: dict[int, Counts] = defaultdict(dict)
    for key, count in counts.items():
        found[key[0]][key] = count
    return found


def _check_parts(parts: Sequence[Part]) -> Iterator[str]:
    try:
        calls, sums = map(_by_part, recount(parts))
    except Exception as error:  # whatever the storage or DuckDB raises for a lost or damaged file
        if len(parts) == 1:
            yield f"{parts[0]}: its files cannot be read ({str(error).splitlines()[0]})"
        else:
            yield from (problem for part in parts for problem in _check_parts([part]))
        return
    tallies = defaultdict(list)
    for tally in Tally.objects.filter(part__in=parts):
        tallies[tally.part_id].append(tally)
    for part in parts:
        billed = sum(tally.calls for tally in tallies[part.pk] if tally.invoice_number)
        if part.billed != billed:
            yield f"{part}: it counts {part.billed} calls as billed, but {billed} are"
        if calls[part.pk] != sums[part.pk] or not _tallies_agree(tallies[part.pk], sums[part.pk]):
            yield f"{part}: its call records, daily sums and tallies differ"
        kept = sum(count for count, _ in calls[part.pk].values())
        if not part.batch.estimate and part.read != part.duplicate + part.rejected + kept:
            yield f"{part}: not every record read is accounted for"


def check_calls() -> Iterator[str]:
    for batch in Batch.objects.filter(estimate=False).annotate(in_parts=Sum("parts__read")):
        by_state = batch.accepted + batch.duplicate + batch.suspended + batch.rejected
        if not batch.read == (batch.in_parts or 0) == by_state:
            yield f"{batch}: its counts do not add up to the {batch.read} records read"
    stored = Part.objects.exclude(batch__status="withdrawn").exclude(sums="").select_related("batch").defer("days")
    parts = list(stored.order_by("pk"))
    for at in range(0, len(parts), PARTS_AT_ONCE):
        yield from _check_parts(parts[at : at + PARTS_AT_ONCE])
