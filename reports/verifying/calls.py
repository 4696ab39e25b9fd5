"""Checks of the call store."""

from collections.abc import Iterator

from django.db.models import Sum

from usage.models import Batch, Part
from usage.store.calls import recount


def check_calls() -> Iterator[str]:
    for batch in Batch.objects.filter(estimate=False).annotate(in_parts=Sum("parts__read")):
        if (
            not batch.read
            == (batch.in_parts or 0)
            == batch.accepted + batch.duplicate + batch.suspended + batch.rejected
        ):
            yield f"{batch}: its counts do not add up to the {batch.read} records read"
    for part in Part.objects.exclude(batch__status="withdrawn").exclude(sums="").select_related("batch"):
        claimed = {row[:3]: row[3:] for row in part.tallies.values_list("kind", "payer", "office", "calls", "tenths")}
        if part.billed != (billed := part.tallies.exclude(invoice_number="").aggregate(n=Sum("calls"))["n"] or 0):
            yield f"{part}: it counts {part.billed} calls as billed, but {billed} are"
        try:
            calls, sums = recount(part)
        except Exception as error:  # whatever the store or DuckDB raises for a lost or damaged file
            yield f"{part}: its files cannot be read ({str(error).splitlines()[0]})"
            continue
        if not calls == sums == claimed:
            yield f"{part}: its call records, daily sums and tallies differ"
        if not part.batch.estimate and part.read != part.duplicate + part.rejected + sum(c for c, _ in calls.values()):
            yield f"{part}: not every record read is accounted for"
