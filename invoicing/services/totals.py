"""Keeping the monthly totals behind the reports."""

from django.db import connection

from invoicing.books.legs import Totals
from invoicing.models import MonthTotal


def add_to_totals(period: str, totals: Totals, sign: int) -> None:
    table, field = MonthTotal._meta.db_table, MonthTotal._meta.get_field("amount")
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {table} (period, dimension, label, amount) VALUES (%s, %s, %s, %s) "
            f"ON CONFLICT (dimension, period, label) DO UPDATE SET amount = {table}.amount + excluded.amount",
            [(str(period), *key, field.get_db_prep_value(sign * amount, connection)) for key, amount in totals.items()],
        )
