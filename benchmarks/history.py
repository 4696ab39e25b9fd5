"""Giving the benchmark's accounts a long past quickly, by copying one really billed month's rows back in time.

The copies have the size and shape of real history, which is all that a page's time depends on.
They would not pass `verify`.
"""

from collections.abc import Mapping
from typing import Any

from django.db import connection, models, transaction

from benchmarks.traffic import BAN
from common.dates import Month
from common.fields import MonthField
from common.guards import drop_guards, install_guards
from customers.models import Account, Factor
from invoicing.models import BillRun, Entry, Invoice, InvoiceLine, MonthTotal, OpenItem, Payment, RunItem, Snapshot
from invoicing.services.payments import save_payment
from usage.models import Batch, Part, Tally

STEP = 10**7  # added to an id for each month back
COPIED = (Invoice, Snapshot, InvoiceLine, Payment, Entry, RunItem, Batch, Part, Tally)


def _earlier(field: Any, back: int) -> str:
    column = f'"{field.column}"'
    if field.primary_key or field.related_model in COPIED or field.name == "journal":
        return f"{column} + {back * STEP}"
    if isinstance(field, MonthField):
        return f"strftime('%%Y-%%m', {column} || '-01', '-{back} months')"
    if type(field) is models.DateField:
        return f"date({column}, '-{back} months')"
    if field.unique or field.name in ("number", "invoice_number"):
        return f"{column} || '-{back}'"
    return column


def _copy(rows: models.QuerySet, back: int, fixed: Mapping[str, object]) -> None:
    meta = rows.model._meta
    wanted, parameters = rows.filter(pk__lt=STEP).values("pk").query.sql_with_params()
    columns = ", ".join(f'"{field.column}"' for field in meta.concrete_fields)
    values = ", ".join(str(fixed.get(field.column) or _earlier(field, back)) for field in meta.concrete_fields)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT OR IGNORE INTO {meta.db_table} ({columns}) "
            f'SELECT {values} FROM {meta.db_table} WHERE "{meta.pk.column}" IN ({wanted})',
            parameters,
        )


def _leave_unpaid(period: Month) -> None:
    """Just after a run: every account owes its last bill, and one in ten also the bill before."""
    invoices = Invoice.objects.filter(account__ban__startswith=BAN)
    unpaid = [*invoices.filter(period=period), *invoices.filter(period=period.plus(-1), account__ban__endswith="0")]
    OpenItem.objects.bulk_create(
        OpenItem(account_id=one.account_id, invoice=one, due_date=one.due_date, open=one.total, disputed=0)
        for one in unpaid
    )


def _file_each_quarter(first: Month, last: Month) -> None:
    """Nine accounts in ten report their three factors on time."""
    accounts = Account.objects.filter(ban__startswith=BAN)
    accounts.update(billing_starts=first)
    Factor.objects.bulk_create(
        Factor(account=account, traffic=traffic, received=quarter.first, percent=40)
        for quarter in {month.quarter for month in first.through(last)}
        for account in accounts.exclude(ban__endswith="0")
        for traffic in ("originating", "terminating", "toll_free")
    )


def pay_and_lengthen(period: str, months: str) -> None:
    ours = {"account__ban__startswith": BAN}
    with transaction.atomic():
        for invoice in Invoice.objects.filter(**ours).select_related("account"):
            save_payment(Payment(account=invoice.account, received=invoice.bill_date, amount=invoice.total))
        batch = Batch.objects.latest("pk")
        originals = [
            *(model.objects.filter(**ours) for model in (Invoice, Payment, Entry, RunItem)),
            *(model.objects.filter(invoice__account__ban__startswith=BAN) for model in (Snapshot, InvoiceLine)),
            Batch.objects.filter(pk=batch.pk),
            batch.parts.all(),
            Tally.objects.filter(part__batch=batch),
            MonthTotal.objects.filter(period=period),
        ]
        drop_guards()
        for back in range(1, int(months)):
            run = BillRun.objects.get_or_create(period=Month(period).plus(-back))[0]
            for rows in originals:
                _copy(rows, back, {"run_id": run.pk})
        install_guards()
        _leave_unpaid(Month(period))
        _file_each_quarter(Month(period).plus(1 - int(months)), Month(period).plus(1))
    assert Invoice.objects.filter(**ours).count() == int(months) * Invoice.objects.filter(**ours, period=period).count()
