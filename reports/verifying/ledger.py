"""Checks of the ledger against payments, credits and open items."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Count, F, Max, Q, Sum

from common.models import Counter
from common.money import total
from customers.models import Account
from invoicing.books.balances import Leg, amount_held, balances, change_to
from invoicing.books.legs import credit_legs
from invoicing.books.replay import open_books, open_items
from invoicing.models import BankLine, Closing, Entry, Receipt
from reports.aging import Aging


def _postings_wanted(account: Account) -> Iterator[tuple[str, date, list[Leg]]]:
    for payment in account.payments.all():
        yield payment.key, payment.received, [("cash", "receivable", payment.amount)]
        if payment.returned:
            yield payment.key, payment.returned, [("receivable", "cash", payment.amount)]
    for refund in account.refunds.all():
        yield f"refund:{refund.pk}", refund.date, [("receivable", "cash", refund.amount)]
    for deposit in account.deposits.all():
        yield deposit.key, deposit.received, [("opening" if deposit.taken_over else "cash", "deposits", deposit.amount)]
    for item in account.invoices.filter(status="opening"):
        yield f"invoice:{item.pk}", item.bill_date, [("receivable", "opening", item.total)]
    for credit in account.adjustments.filter(status__in=["posted", "reversed"], amount__lt=0).defer("lines"):
        yield credit.key, credit.date, credit_legs(credit)


def _postings(account: Account, entries: Iterable[Entry]) -> Iterator[str]:
    """Each payment, refund, deposit, opening item and credit is in the ledger on its own day, and nothing else is."""
    gaps: dict[tuple[str, date, str], Decimal] = defaultdict(Decimal)
    beside_invoices = (entry for entry in entries if entry.kind not in ("invoice", "cancellation", "accrual"))
    undone = [(entry.source, entry.date, [(entry.credit, entry.debit, entry.amount)]) for entry in beside_invoices]
    for source, day, legs in [*_postings_wanted(account), *undone]:
        for debit, credit, amount in legs:
            gaps[source, day, debit] += amount
            gaps[source, day, credit] -= amount
    for source in sorted({source for (source, *_), amount in gaps.items() if amount}):
        yield f"BAN {account.ban}: the ledger differs from the record of {source.replace(':', ' ')}"


def check_account(account: Account) -> Iterator[str]:
    balance = total(item.total for item in account.invoices.filter(status="opening"))
    entries = {entry.pk: entry for entry in account.entries.all()}
    for invoice in account.invoices.filter(status="issued").select_related("snapshot").order_by("period"):
        if invoice.previous_balance != balance:
            yield f"{invoice}: its previous balance is not the last invoice's {balance}"
        shown = [entries.get(pk) for pk in invoice.snapshot.inputs.entries]
        if None in shown or invoice.payments != -total(change_to(entry) for entry in shown if entry):
            yield f"{invoice}: its payments are not those in the ledger"
        balance = invoice.balance_due
    yield from _postings(account, entries.values())
    posted = balances(account.entries.all())
    replayed = open_books(account).balance
    if posted["receivable"] != replayed:
        yield f"BAN {account.ban}: the ledger says {posted['receivable']} is owed, and its open items {replayed}"
    if -posted["deposits"] != amount_held(account):
        yield f"BAN {account.ban}: the ledger does not hold its deposits"
    if posted["unbilled"] or posted["advance_billing"]:
        yield f"BAN {account.ban}: an accrual was not reversed"
    kept = {(item.invoice_id, item.open, item.disputed) for item in account.open_items.all()}
    fresh = {(item.invoice_id, item.open, item.disputed) for item in open_items(account)}
    if kept != fresh:
        yield f"BAN {account.ban}: its list of open invoices is out of date"


def _check_receipts() -> Iterator[str]:
    for receipt in Receipt.objects.alias(paid=Sum("payments__amount")).exclude(paid=F("amount")):
        yield f"{receipt}: its payments do not add up to it"
    fees = Count("payments", filter=Q(payments__draws_fee=True))
    for other in Receipt.objects.filter(amount__gt=0).alias(fees=fees).exclude(fees=1):
        yield f"{other}: it would not draw exactly one fee if it were returned"
    for line in BankLine.objects.filter(status="matched").exclude(payments__amount__gt=0):
        yield f"{line}: it is matched, but to no payment"


def _check_closed_months() -> Iterator[str]:
    for closing in Closing.objects.filter(status="closed"):
        posted = balances(Entry.objects.filter(booked__lte=closing.last_day))["receivable"]
        aged = total(Aging(closing.last_day).totals()[:-1])
        if posted != aged:
            yield f"{closing}: the ledger says {posted} was owed, and the aging that was kept {aged}"


def check_journals() -> Iterator[str]:
    yield from _check_receipts()
    yield from _check_closed_months()
    last = Counter.objects.filter(name="journal").values_list("value", flat=True).first() or 0
    found = Entry.objects.aggregate(count=Count("journal", distinct=True), last=Max("journal", default=0))
    if not found["count"] == found["last"] == last:
        yield f"the ledger's journal numbers do not run from 1 to {last} without a gap"
