"""An account's stored invoices, payments and credits, replayed."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from common.dates import Month
from common.money import ZERO
from customers.models import Account
from customers.models.company import today
from invoicing.books.histories import history_of
from invoicing.models import Invoice, InvoiceLine, OpenItem
from invoicing.rules.history import History
from invoicing.rules.receivables import Books
from invoicing.rules.replaying import books_on
from invoicing.rules.standing import own_charges
from tariffs.library import terms_on
from tariffs.models import Terms

FOR_EVER = date(9000, 1, 1)


def issued(account: Account) -> QuerySet[Invoice]:
    return Invoice.objects.filter(account=account, status="issued")


def earlier_lines(account: Account) -> QuerySet[InvoiceLine]:
    """The lines of its issued invoices, without usage."""
    return InvoiceLine.objects.filter(invoice__in=issued(account)).exclude(kind="usage")


def charged_for_service(invoice: Invoice) -> Decimal:
    """Without its late charges, its corrections of earlier invoices, or an advance set against it."""
    return own_charges(history_of(invoice.account_id, whole=False), invoice.pk) - invoice.late


def terms_of_invoice(invoice: Invoice) -> Terms:
    """The terms that it was issued under, with the dispute window that it printed. They are for reading only."""
    account = invoice.account
    if invoice.status == "opening":
        first_day = account.billing_days()[0]
        return terms_on(account.on(first_day).tariff, max(first_day, invoice.bill_date))
    terms = terms_on(account.timeline().on(Month(invoice.period).first).tariff, invoice.bill_date)
    kept = invoice.snapshot.inputs.claim_terms
    window = invoice.snapshot.printed.dispute_window
    printed = {"dispute_days": window["days"], "dispute_months": window["months"]}  # all that release 0.1.0 kept
    for name, value in (asdict(kept) if kept else printed).items():
        setattr(terms, name, value)
    return terms


def open_books(account: Account, as_of: date = FOR_EVER, *, for_billing: bool = False) -> Books:
    """As the ledger has it, unless `for_billing`, which also counts interest that is yet to be billed."""
    return books_on(history_of(account, whole=False), as_of, for_billing=for_billing)


def open_items(account: Account, as_of: date = FOR_EVER, history: History | None = None) -> Iterator[OpenItem]:
    """Give the account's `history` to read several days from one loading of it."""
    books = books_on(history or history_of(account, whole=False), as_of)
    for debt in books.debts:
        if debt.open:
            pk, due = (debt.bill.id, debt.bill.due_date) if debt.bill else (None, None)
            disputed = min(books.in_dispute(pk or 0), debt.open)
            yield OpenItem(account=account, invoice_id=pk, due_date=due, open=debt.open, disputed=disputed)
    if books.credit:
        yield OpenItem(account=account, open=-books.credit, disputed=ZERO)


def day_for_next_bill(account: Account) -> date:
    """Today, or if the next bill is overdue its bill date, so that what is dated so still gets on it."""
    last = issued(account).order_by("period").last()
    if not last:
        return today()
    return min(today(), max(account.cycle().bill_date(Month(last.period).plus(1)), last.bill_date))
