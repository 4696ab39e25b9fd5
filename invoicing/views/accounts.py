"""What invoicing adds to the pages of accounts, carriers, orders and nonrecurring charges."""

from collections.abc import Iterator

from common.money import dollars, total
from common.pages.base import link
from common.pages.details import extends
from common.pages.panels import Alert, Figures, Panel
from common.sheets import Link
from customers.models import Account, Carrier, Charge, Order
from customers.models.company import today
from invoicing.books.balances import amount_held, statement
from invoicing.books.overdue import refunds_due
from invoicing.models import Invoice
from invoicing.views.invoices import InvoiceList
from invoicing.views.panels import open_invoices_sheet
from invoicing.views.statements import activity_sheet

RECENT = 12


@extends(Account, "invoicing.view_invoice", 10)
def books_of(account: Account) -> Iterator[Panel | Link]:
    now, items = today(), list(account.open_items.all())
    yield link("Adjust", "adjustment_add", account=account)
    yield link("Take a deposit", "deposit_add", account=account)
    yield link("Receive a check", "receipt_add", carrier=account.carrier_id, accounts=account.ban)
    yield link("Record a payment", "payment_add", tone="primary", account=account)
    figures = {
        "Balance": total(item.open for item in items),
        "Overdue": total(item.open - item.disputed for item in items if item.due_date and item.due_date < now),
        "In dispute": total(item.disputed for item in items),
        "Deposits held": amount_held(account),
    }
    yield Figures([(label, dollars(amount)) for label, amount in figures.items()])
    for item, when in refunds_due(now, account):
        yield Alert(f"Its credit of {dollars(-item.open)} is to be paid out {when}.")
    yield open_invoices_sheet(account)
    recent = activity_sheet("Statement", statement(account)[-RECENT:])
    recent.links = [link("The whole statement", "account_statement", account)]
    yield recent
    yield InvoiceList.panel("Invoices", account=account)


@extends(Carrier, "invoicing.view_invoice", 10)
def books_of_carrier(carrier: Carrier) -> Iterator[Panel | Link]:
    yield link("Statement", "carrier_statement", carrier)
    yield link("Invoices", "invoice_list", carrier=carrier)
    yield link("Receive a check", "receipt_add", tone="primary", carrier=carrier)


@extends(Charge, "invoicing.view_invoice")
def invoice_of_charge(charge: Charge) -> Iterator[Link]:
    if invoice := Invoice.objects.filter(number=charge.invoice_number, status="issued").first():
        yield link(f"Open invoice {invoice}", "invoice", invoice)


@extends(Order, "invoicing.add_deposit")
def advance_of(order: Order) -> Iterator[Panel | Link]:
    if order.status == "confirmed" and order.advance and not order.advance_paid:
        yield link(
            "Advance received",
            "deposit_add",
            account=order.account_id,
            order=order,
            kind="advance",
            amount=order.advance,
        )
