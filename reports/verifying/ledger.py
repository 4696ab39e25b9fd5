"""Checks of the ledger against payments, credits and open items."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Count, Max

from common.models import Counter
from common.money import ZERO, total
from customers.models import Account
from invoicing.books.balances import Leg, balances, change_to, deposits_held
from invoicing.books.legs import credit_legs
from invoicing.books.replay import open_books, open_items
from invoicing.models import Entry


def _postings_wanted(account: Account) -> Iterator[tuple[str, date, list[Leg]]]:
    for payment in account.payments.all():
        yield payment.key, payment.received, [("cash", "receivable", payment.amount)]
        if payment.returned:
            yield payment.key, payment.returned, [("receivable", "cash", payment.amount)]
    for refund in account.refunds.all():
        yield f"refund:{refund.pk}", refund.date, [("receivable", "cash", refund.amount)]
    for deposit in account.deposits.all():
        yield deposit.key, deposit.received, [("cash", "deposits", deposit.amount)]
    for credit in account.adjustments.filter(status="posted", amount__lt=0).select_related("invoice").defer("lines"):
        yield credit.key, credit.date, credit_legs(credit)


def _postings(account: Account, entries: Iterable[Entry]) -> Iterator[str]:
    """Each payment, refund, deposit and credit is in the ledger on its own day, and nothing else is."""
    gaps: dict[tuple[str, date, str], Decimal] = defaultdict(Decimal)
    beside_invoices = (entry for entry in entries if entry.kind not in ("invoice", "cancellation"))
    undone = [(entry.source, entry.date, [(entry.credit, entry.debit, entry.amount)]) for entry in beside_invoices]
    for source, day, legs in [*_postings_wanted(account), *undone]:
        for debit, credit, amount in legs:
            gaps[source, day, debit] += amount
            gaps[source, day, credit] -= amount
    for source in sorted({source for (source, *_), amount in gaps.items() if amount}):
        yield f"BAN {account.ban}: the ledger differs from the record of {source.replace(':', ' ')}"


def check_account(account: Account) -> Iterator[str]:
    balance = ZERO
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
    if posted["receivable"] != (replayed := open_books(account).balance):
        yield f"BAN {account.ban}: the ledger says {posted['receivable']} is owed, and its open items {replayed}"
    if -posted["deposits"] != total(deposit.amount for deposit in deposits_held(account)):
        yield f"BAN {account.ban}: the ledger does not hold its deposits"
    kept, fresh = (
        {(i.invoice_id, i.open, i.disputed) for i in items} for items in (account.open_items.all(), open_items(account))
    )
    if kept != fresh:
        yield f"BAN {account.ban}: its list of open invoices is out of date"


def check_journals() -> Iterator[str]:
    last = Counter.objects.filter(name="journal").values_list("value", flat=True).first() or 0
    found = Entry.objects.aggregate(count=Count("journal", distinct=True), last=Max("journal", default=0))
    if not found["count"] == found["last"] == last:
        yield f"the ledger's journal numbers do not run from 1 to {last} without a gap"
