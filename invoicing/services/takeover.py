"""Bringing in the invoices that are still open in another system."""

from datetime import date
from decimal import Decimal

from django.db import DEFAULT_DB_ALIAS, transaction
from django.db.models import ProtectedError
from django.db.models.deletion import Collector

from common.dates import Month
from common.errors import Refused
from common.money import ZERO
from common.saving import Outcome, validate
from customers.models import Account
from invoicing.books.replay import issued
from invoicing.models import Invoice
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items


def _require_unbilled(account: Account) -> None:
    if first := issued(account).order_by("period").first():
        raise Refused(
            f"{first} has already carried the opening balance of BAN {account.ban} forward. "
            "Enter the difference as an adjustment, or cancel the account's invoices first."
        )


def _require_opening_item(invoice: Invoice) -> None:
    if invoice.status != "opening":
        raise Refused(f"{invoice} is not an opening item.")


def check_correctable(item: Invoice) -> None:
    _require_opening_item(item)
    _require_unbilled(item.account)
    if item.holds.exists() or item.adjustments.exists():
        raise Refused(f"{item} has a dispute or an adjustment, so correct it with an adjustment.")


def check_removable(item: Invoice) -> None:
    _require_opening_item(item)
    _require_unbilled(item.account)
    try:
        Collector(using=DEFAULT_DB_ALIAS).collect([item])
    except ProtectedError:
        raise Refused(f"A payment, dispute or adjustment names {item}, so it must be kept.") from None


def _check_values(item: Invoice) -> None:
    if not item.total:
        raise Refused("Nothing is open on it, so leave it out.", "amount")
    if item.due_date < item.bill_date:
        raise Refused("It cannot be due before its bill date.", "due_date")
    latest = Month(item.account.billing_starts).plus(1).first
    if item.bill_date > latest:
        words = f"That is after {latest}, when this system takes over the bills of BAN {item.account.ban}."
        raise Refused(words, "bill_date")


@transaction.atomic
def save_opening_item(
    account: Account, number: str, bill_date: date, due_date: date, amount: Decimal
) -> tuple[Invoice, Outcome]:
    """Add an old invoice with the amount still open on it, or correct one before the account's first bill."""
    ledger.lock_books()
    item = account.invoices.filter(status="opening", number__iexact=number).first()
    if item and (item.bill_date, item.due_date, item.total) == (bill_date, due_date, amount):
        return item, Outcome.UNCHANGED
    if item:
        check_correctable(item)
    else:
        _require_unbilled(account)
    outcome = Outcome.CHANGED if item else Outcome.ADDED
    item = item or Invoice(account=account, status="opening", number=number, fingerprint="opening")
    item.period, item.bill_date, item.due_date = Month.of(bill_date), bill_date, due_date
    item.previous_balance = item.payments = item.late = ZERO
    item.services = item.total = item.balance_due = amount
    _check_values(item)
    validate(item)
    item.save()
    source, memo = f"invoice:{item.pk}", f"Opening item {item.number}"
    ledger.undo(source, f"{memo}, corrected")
    ledger.post("opening", bill_date, account.pk, source, memo, [("receivable", "opening", amount)])
    refresh_open_items(account)
    return item, outcome


@transaction.atomic
def add_opening_item(account: Account, number: str, bill_date: date, due_date: date, amount: Decimal) -> Invoice:
    ledger.lock_books()
    if account.invoices.filter(status="opening", number__iexact=number).exists():
        raise Refused(f"BAN {account.ban} already has the opening item {number}.", "number")
    return save_opening_item(account, number, bill_date, due_date, amount)[0]


@transaction.atomic
def remove_opening_item(item: Invoice) -> None:
    """Delete one that was entered by mistake. The ledger keeps the entry and its reversal."""
    ledger.lock_books()
    check_removable(item)
    ledger.undo(f"invoice:{item.pk}", f"Opening item {item.number}, removed")
    item.delete()
    refresh_open_items(item.account)
