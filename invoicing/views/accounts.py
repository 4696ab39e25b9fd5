"""An account's books and factors, on and beside its page."""

from collections.abc import Iterator
from typing import Any

from common.money import dollars, total
from common.pages.base import link
from common.pages.details import extends
from common.pages.panels import Alert, Figures
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Account, Order
from customers.models.company import today
from invoicing.books.balances import deposits_held, statement
from invoicing.books.overdue import refunds_due
from invoicing.views.invoices import InvoiceList
from invoicing.views.panels import open_invoices_sheet

RECENT = 12


def statement_sheet(account: Account, most: int | None = None) -> Sheet:
    entries = statement(account)[-most if most else 0 :]
    rows = [
        [row.entry.date, Link(row.entry.memo, row.entry.get_absolute_url()), row.amount, row.balance] for row in entries
    ]
    return Sheet("Statement", ["Date", "What", "Amount", "Balance"], rows, empty="Nothing is posted yet.")


@extends(Account, "invoicing.view_invoice", 10)
def books_of(account: Account) -> Iterator[Any]:
    now, items = today(), list(account.open_items.all())
    yield link("Adjust", "adjustment_add", account=account)
    yield link("Take a deposit", "deposit_add", account=account)
    yield link("Record a payment", "payment_add", tone="primary", account=account)
    figures = {
        "Balance": total(item.open for item in items),
        "Overdue": total(item.open - item.disputed for item in items if item.due_date and item.due_date < now),
        "In dispute": total(item.disputed for item in items),
        "Deposits held": total(deposit.amount for deposit in deposits_held(account)),
    }
    yield Figures([(label, dollars(amount)) for label, amount in figures.items()])
    for item, when in refunds_due(now, account):
        yield Alert(f"Its credit of {dollars(-item.open)} is to be paid out {when}.")
    yield open_invoices_sheet(account)
    statement = statement_sheet(account, RECENT)
    statement.links = [link("The whole statement", "account_statement", account)]
    yield statement
    yield InvoiceList.panel("Invoices", account=account)


@extends(Order, "invoicing.add_deposit")
def advance_of(order: Order) -> Iterator[Any]:
    if order.status == "confirmed" and order.advance and not order.advance_paid:
        yield link(
            "Advance received",
            "deposit_add",
            account=order.account_id,
            order=order,
            kind="advance",
            amount=order.advance,
        )


class Statement(ReportPage):
    model = Account
    permission = "invoicing.view_invoice"
    title = "Statement of {record}"

    def report(self, **options: Any) -> Iterator[Any]:
        yield statement_sheet(self.record)
