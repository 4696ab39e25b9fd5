"""An account's books and factors, on and beside its page."""

from collections.abc import Iterator
from typing import Any

from common.money import ZERO, dollars, total
from common.pages.base import link
from common.pages.details import extends
from common.pages.panels import Alert, Chart, Figures
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Account, Order
from customers.models.company import today
from customers.services.standings import swing_over_threshold
from invoicing.services import ledger
from invoicing.services.aging import refunds_due
from invoicing.services.factor_gaps import DIRECTIONS, factor_gaps
from invoicing.services.payments import deposits_held
from invoicing.views.invoices import InvoiceList
from invoicing.views.panels import open_invoices_sheet

RECENT = 12


def statement_sheet(account: Account, most: int | None = None) -> Sheet:
    entries = ledger.statement(account)[-most if most else 0 :]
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


class FiledAndMeasured(ReportPage):
    model = Account
    permission = "customers.view_factor"
    title = "Filed and measured PIU of {record}"
    intro = "At stake is what a month would cost more, or less, had the measured percents been filed."

    def report(self, **options: Any) -> Iterator[Any]:
        for factor in self.record.factors.filter(kind="piu", source="quarterly")[:8]:
            if swing := swing_over_threshold(factor):
                text = f"{factor} moved by {swing:+} points, which is over the tariff's threshold."
                yield Alert(text, links=[link("Request an audit", "factor_audit", factor)])
        gaps = list(factor_gaps(self.record))
        series = {
            f"{name.capitalize()}, {side}": [getattr(gap, side)[name] for gap in gaps]
            for name in DIRECTIONS
            for side in ("filed", "measured")
        }
        if gaps:
            yield Chart("Percent interstate", [gap.month for gap in gaps], series, "line", "%")
        rows = [[gap.month, *(values[at] for values in series.values()), gap.at_stake] for at, gap in enumerate(gaps)]
        totals = ["Total", *[None] * len(series), total(gap.at_stake or ZERO for gap in gaps)]
        yield Sheet("By month", ["Month", *series, "At stake"], rows, totals, "The account has no calls yet.")
