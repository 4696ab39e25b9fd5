"""An account's stored invoices, payments and credits, replayed."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum

from common.money import ZERO
from customers.models import Account
from customers.models.company import today
from invoicing.models import Hold, Invoice, InvoiceLine, OpenItem
from invoicing.rules import receivables
from invoicing.rules.receivables import Books
from invoicing.services.survey import survey
from tariffs.rules.terms import PaymentTerms

FOR_EVER = date(9000, 1, 1)


def issued(account: Account) -> QuerySet[Invoice]:
    return Invoice.objects.filter(account=account, status="issued")


def earlier_lines(account: Account) -> QuerySet[InvoiceLine]:
    return InvoiceLine.objects.filter(invoice__in=issued(account)).exclude(kind="usage")


def billed_by_key(lines: QuerySet[InvoiceLine]) -> dict[str, Decimal]:
    return dict(lines.order_by().values_list("key").annotate(Sum("amount")))


def charged_for_service(invoice: Invoice) -> Decimal:
    """A deposit set against it was a way of paying, not a smaller charge."""
    return invoice.services - (invoice.lines.filter(ledger="deposits").aggregate(sum=Sum("amount"))["sum"] or ZERO)


def payment_terms(stored: dict[str, Any]) -> PaymentTerms:
    exact = ("late_percent", "returned_check_fee", "interest_percent")
    values: dict[str, Any] = {name: Decimal(value) if name in exact else value for name, value in stored.items()}
    return PaymentTerms(**values)


def _receipts(account: Account, as_of: date, invoice_of_period: Mapping[str, int]) -> Iterator[receivables.Receipt]:
    payments = account.payments.exclude(returned__lte=as_of).order_by("received", "pk")
    for pk, day, amount, period in payments.values_list("pk", "received", "amount", "invoice__period"):
        yield receivables.Receipt(day, amount, invoice_of_period.get(period), f"payment:{pk}")


def _credits(account: Account, bills: Mapping[int, receivables.Bill]) -> Iterator[receivables.Credit]:
    for one in account.adjustments.filter(status="posted", amount__lt=0).order_by("pk").defer("lines", "changes"):
        bill = bills.get(one.invoice_id or 0)
        earns = one.kind == "dispute" or bool(one.billing_error and bill and bill.terms.interest_on_corrections)
        yield receivables.Credit(one.key, one.date, -one.amount, one.invoice_id, one.billing_error, earns)


def _interest_billed(account: Account, as_of: date) -> dict[str, Decimal]:
    lines = earlier_lines(account).filter(key__startswith="interest:", invoice__bill_date__lte=as_of)
    return {key.removeprefix("interest:"): -amount for key, amount in billed_by_key(lines).items()}


def open_books(account: Account, as_of: date = FOR_EVER, *, for_billing: bool = False) -> Books:
    """As the ledger has it, unless `for_billing`, which also counts interest that is yet to be billed."""
    invoices = list(issued(account).order_by("period").defer("summary"))
    bills = {
        i.pk: receivables.Bill(i.pk, i.number, i.bill_date, i.due_date, i.services, i.late, payment_terms(i.terms))
        for i in invoices
    }
    # A payment that named a cancelled invoice goes to the one that replaced it.
    by_period = {invoice.period: invoice.pk for invoice in invoices}
    has = survey(account)
    receipts = list(_receipts(account, as_of, by_period)) if has.payments else []
    if has.refunds:
        receipts += [receivables.Receipt(refund.date, -refund.amount) for refund in account.refunds.order_by("pk")]
    credits = list(_credits(account, bills)) if has.adjustments else []
    holds = Hold.objects.filter(invoice__account=account)
    withheld = [receivables.Withheld(h.invoice_id, h.amount, h.opened, h.decided, h.won) for h in holds]
    interest = None if for_billing else _interest_billed(account, as_of) if credits else {}
    return receivables.replay(as_of, bills.values(), receipts, credits, withheld, interest)


def open_items(account: Account, as_of: date = FOR_EVER) -> Iterator[OpenItem]:
    books = open_books(account, as_of)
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
    return min(today(), max(last.period.plus(2).first, last.bill_date)) if last else today()  # type: ignore[attr-defined]
