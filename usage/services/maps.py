"""Editing a feed's maps. A call takes the map of its own day, also if it was loaded first.

Saving a map marks the files of its days as stale, in the same transaction. `follow_maps` then reads them again.
"""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import QuerySet, Sum

from common.errors import Refused
from common.money import count
from common.saving import save_record, stored
from usage.directory import live_tallies, office_names
from usage.models import Batch, FeedMap, Tally
from usage.records import OCN
from usage.services.manifest import lock_store
from usage.services.relabeling import relabel

MOST_FILES_AT_ONCE, MOST_RECORDS_AT_ONCE = 31, 500_000  # that a page waits for; a worker reads more


def _tallies_on(row: FeedMap, first: date, last: date) -> QuerySet[Tally]:
    return live_tallies().filter(part__batch__feed=row.feed_id, first_day__lte=last, last_day__gte=first)


def invoices_behind(row: FeedMap) -> set[str]:
    """The numbers of the invoices that billed the feed's calls of this row's days, payer and office."""
    if row.ignore:
        return set()
    billed = _tallies_on(row, *row.days()).filter(kind="access").exclude(invoice_number="")
    if row.cic or row.ocn:
        billed = billed.filter(payer=row.cic or OCN + row.ocn)
    if row.office:
        billed = billed.filter(office__in=[name for name, clli in office_names().items() if clli == row.office.clli])
    return set(billed.values_list("invoice_number", flat=True).distinct())


def _mark_stale(row: FeedMap, days: tuple[date, date], *, correction: bool) -> None:
    """A change moves only unbilled calls, and a correction billed ones too."""
    tallies = _tallies_on(row, *days)
    tallies = tallies if correction else tallies.filter(invoice_number="")
    files = Batch.objects.filter(pk__in=tallies.values("part__batch"), status="loaded").exclude(stale="correction")
    files.update(stale="correction" if correction else "change")


@transaction.atomic
def save_map(row: FeedMap, *, correct: bool = False) -> FeedMap:
    """A new row is a change. New values in a row that a bill has used must be meant as a correction."""
    lock_store()
    before = stored(row)
    if before and not correct and (used := invoices_behind(before)):
        raise Refused(
            f"Invoice {min(used)} used this map. For a change, add a row with a later start. "
            "If the map was always wrong, load it as a correction (--correct)."
        )
    if before:
        _mark_stale(before, before.days(), correction=correct)
    save_record(row)
    _mark_stale(row, row.days(), correction=correct)
    return row


def require_unused(row: FeedMap) -> None:
    if used := invoices_behind(row):
        raise Refused(f"Invoice {min(used)} used this map, so it must be kept. Edit it to change or correct it.")


@transaction.atomic
def remove_map(row: FeedMap) -> None:
    lock_store()
    require_unused(row)
    _mark_stale(row, row.days(), correction=False)
    row.delete()


def stale_files() -> QuerySet[Batch]:
    """Those whose calls have yet to follow an edited map. They must not be billed meanwhile."""
    return Batch.objects.filter(status="loaded").exclude(stale="").order_by("pk")


def follow_maps(batches: Iterable[Batch] | None = None) -> list[str]:
    """Read the stale files again, or those among these. Gives what a person should know."""
    files = stale_files() if batches is None else batches
    return [remark for batch in files for remark in relabel(batch)]


def follow_maps_if_few() -> list[str]:
    """For a page: more than a moment's work is left to the scheduler."""
    files = stale_files()
    if files.count() > MOST_FILES_AT_ONCE or files.aggregate(n=Sum("read", default=0))["n"] > MOST_RECORDS_AT_ONCE:
        return [f"The map will be applied to {count(files.count(), 'loaded file')} in the background."]
    return follow_maps()
