"""Cells that name a stored record."""

import unicodedata
from collections.abc import Callable, Hashable
from datetime import date
from typing import Any

from common.errors import Refused
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, finder
from customers.models import Account, Company, Office, Service
from tariffs.imports import slug
from tariffs.models import Tariff

Loaded = tuple[Hashable, Outcome]
find_account = finder(Account, "ban")
find_office = finder(Office, "clli")
find_service = finder(Service, "reference")


def ocn(cell: str) -> str:
    """Excel drops an OCN's leading zeros, and may write it as a number with .0."""
    return cells.code(cell).removesuffix(".0").zfill(4)


def lata(cell: str) -> str:
    return unicodedata.normalize("NFKC", cells.identifier(cell)).removesuffix(".0")


def find_tariff(cell: str) -> Tariff:
    try:
        return finder(Tariff, "slug")(slug(cell))
    except Refused:
        raise Refused(f"there is no tariff {cell!r}; load it with load_tariff, or import its rates") from None


def with_account(row: Row, **columns: Callable[[str], object]) -> dict[str, Any]:
    """The values of these columns, and as `account` the one that the row's BAN names."""
    values = row.values(ban=find_account, **columns)
    values["account"] = values.pop("ban")
    return values


def company_of(row: Row) -> dict[str, Company]:
    """The row's company, if it has that column. A blank cell means the first."""
    named = row.get("company", lambda cell: finder(Company, "ocn")(ocn(cell)))
    if named or ("company" in row.cells and Company.several()):
        return {"company": named or Company.current()}
    return {}


def day_of(row: Row, column: str) -> date:
    """For putting rows in order. A cell that is no date is refused later, with its line."""
    try:
        return row.get(column, cells.day) or date.min
    except Refused:
        return date.max


def require_percent(row: Row, values: dict[str, Any]) -> None:
    """Refuse a billing percent such as 0.6, which would bill a hundredth of what was meant."""
    percent = values.get("billing_percent") or 0
    if 0 < percent < 1 and "%" not in row.cells["billing_percent"]:
        raise Refused("billing_percent: this looks like a fraction; write 60 for 60%, or add the % sign")
