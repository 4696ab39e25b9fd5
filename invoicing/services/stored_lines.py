"""An invoice's lines in the forms that the database takes: rows, ledger legs and the month's totals.

A run has tens of thousands of lines. These forms are made beside the rating, outside the lock on the books, and
are written with plain SQL, since the ORM would spend ten times as long building its own.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.db import connection

from common.fields import ScaledField
from invoicing.books.balances import Leg
from invoicing.books.legs import Totals, legs_of, totals_of
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.lines import Line
from invoicing.rules.snapshot import Printed
from invoicing.services.rating import LINE_FIELDS


@dataclass(frozen=True)
class StoredLines:
    rows: list[tuple]  # the values of LINE_FIELDS
    legs: list[Leg]
    totals: Totals
    rates: set[tuple[int, Decimal]]  # each rate's id, and the price taken from it


def _stored_column(name: str, values: Sequence[Any]) -> Sequence[Any]:
    field = InvoiceLine._meta.get_field(name)
    if isinstance(field, ScaledField):
        return [None if value is None else int(value.scaleb(field.places)) for value in values]
    if field.get_internal_type() == "JSONField":
        return [json.dumps(value) if value else "{}" for value in values]
    if field.get_internal_type() == "DateField":
        days = {day: day and day.isoformat() for day in set(values)}
        return [days[day] for day in values]
    return values


def _rates_of(lines: Iterable[Line]) -> set[tuple[int, Decimal]]:
    used = {(line.rate_id, line.rate) for line in lines if line.rate_id and line.rate is not None}
    return used | {(pk, Decimal(rate)) for line in lines for pk, rate in line.detail.get("rates", [])}


def stored_form(lines: Sequence[Line], printed: Printed) -> StoredLines:
    columns = zip(*map(attrgetter(*LINE_FIELDS), lines), strict=True)
    rows = list(zip(*map(_stored_column, LINE_FIELDS, columns), strict=True))
    return StoredLines(rows, legs_of(lines), dict(totals_of(lines, printed)), _rates_of(lines))


def insert_lines(invoice: Invoice, lines: StoredLines) -> None:
    fields: list[Any] = [InvoiceLine._meta.get_field(name) for name in ["invoice", "position", *LINE_FIELDS]]
    columns, marks = ", ".join(f'"{field.column}"' for field in fields), ", ".join(["%s"] * len(fields))
    rows = [(invoice.pk, position, *row) for position, row in enumerate(lines.rows, 1)]
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {InvoiceLine._meta.db_table} ({columns}) VALUES ({marks})", rows)
