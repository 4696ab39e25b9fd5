"""An invoice's lines in the forms that the database takes: rows, ledger legs and the month's totals.

A run has tens of thousands of lines. These forms are made beside the rating, outside the lock on the books, and
are written with plain SQL, since the ORM would spend ten times as long building its own.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from operator import attrgetter
from typing import Any

from common.fields import ScaledField
from invoicing.books.balances import Leg
from invoicing.books.legs import Totals, legs_of, totals_of
from invoicing.models import InvoiceLine
from invoicing.rules.lines import Line, rates_of
from invoicing.rules.snapshot import Printed

LINE_FIELDS = [field.name for field in fields(Line) if field.name != "invoice_id"]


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


def stored_form(lines: Sequence[Line], printed: Printed) -> StoredLines:
    columns = zip(*map(attrgetter(*LINE_FIELDS), lines), strict=True)
    rows = list(zip(*map(_stored_column, LINE_FIELDS, columns), strict=True))
    return StoredLines(rows, legs_of(lines), dict(totals_of(lines, printed)), rates_of(lines))
