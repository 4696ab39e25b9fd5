"""Keeping the monthly totals behind the reports."""

from django.db import connection

from common.dates import Month
from invoicing.books.legs import Totals
from invoicing.models import Closing, MonthTotal


def add_to_totals(period: str, totals: Totals, sign: int, company_id: int = 1) -> None:
    """What is billed or canceled for a closed period shows in the first open month."""
    table, field = MonthTotal._meta.db_table, MonthTotal._meta.get_field("amount")
    month = Month.of(max(Month(period).first, Closing.first_open_day()))
    shared = (str(period), str(month), company_id)
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {table} (period, month, company, dimension, label, amount) VALUES (%s, %s, %s, %s, %s, %s) "
            "ON CONFLICT (dimension, period, label, month, company) "
            f"DO UPDATE SET amount = {table}.amount + excluded.amount",
            [(*shared, *key, field.get_db_prep_value(sign * amount, connection)) for key, amount in totals.items()],
        )
