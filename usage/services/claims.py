"""Marking calls as billed, and giving them back."""

from collections.abc import Collection

from django.db import connection
from django.db.models import QuerySet, Sum

from common.errors import Refused
from usage.directory import live_tallies
from usage.models import Part, Tally
from usage.services.manifest import lock_store

CHUNK = 900  # ids in one query, within SQLite's limit on parameters


def tallies_by_id(ids: Collection[int]) -> list[Tally]:
    rows = Tally.objects.select_related("part__batch").defer("part__days")
    return sorted(rows.in_bulk(ids).values(), key=lambda tally: tally.pk)


def _count_as_billed(tallies: QuerySet[Tally], sign: int) -> None:
    calls = [(sign * calls, part) for part, calls in tallies.values_list("part").annotate(Sum("calls"))]
    with connection.cursor() as cursor:  # a month of hourly files has hundreds of parts
        cursor.executemany(f"UPDATE {Part._meta.db_table} SET billed = billed + %s WHERE id = %s", calls)


def claim_tallies(ids: Collection[int], invoice_number: str) -> None:
    """The conditional UPDATE is what makes a call billed once. Call it in the issuing transaction."""
    lock_store()
    ordered = sorted(ids)
    for at in range(0, len(ordered), CHUNK):
        some = ordered[at : at + CHUNK]
        if live_tallies().filter(pk__in=some, invoice_number="").update(invoice_number=invoice_number) != len(some):
            raise Refused("Calls on this bill were billed or withdrawn meanwhile. Recalculate it.")
        _count_as_billed(Tally.objects.filter(pk__in=some), 1)


def release_tallies(invoice_number: str) -> None:
    lock_store()
    claimed = Tally.objects.filter(invoice_number=invoice_number)
    _count_as_billed(claimed, -1)
    claimed.update(invoice_number="")
