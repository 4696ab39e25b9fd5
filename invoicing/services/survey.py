"""Which kinds of record an account has at all.

Most accounts lack most kinds, and Django takes far longer to build a query than the database takes to find nothing.
"""

from functools import cache
from typing import Any, NamedTuple

from django.db import connection

from customers.models import Account


class Has(NamedTuple):
    """Each is named after the account's relation."""

    services: bool
    charges: bool
    payments: bool
    refunds: bool
    adjustments: bool
    deposits: bool


@cache
def _query() -> str:
    relations: list[Any] = [Account._meta.get_field(name) for name in Has._fields]
    tests = (f"EXISTS (SELECT 1 FROM {r.related_model._meta.db_table} WHERE {r.field.column} = %s)" for r in relations)
    return f"SELECT {', '.join(tests)}"


def survey(account: Account) -> Has:
    with connection.cursor() as cursor:
        cursor.execute(_query(), [account.pk] * len(Has._fields))
        return Has(*map(bool, cursor.fetchone()))
