"""Storing a payment and keeping its receipt, the ledger and the open invoices in step. Callers hold the lock."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from common.errors import Refused
from common.models import Counter
from common.money import ZERO, total
from common.saving import save_record, stored, update, validate
from invoicing.books.balances import change_to
from invoicing.models import Entry, Payment, Receipt
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items

SHARED = ("received", "check_number", "returned", "bank_fee", "fee_waived")  # by all payments of a receipt


def _post(payment: Payment) -> None:
    """Post the difference between what the payment now says and what the ledger has of it."""
    wanted: dict[tuple[str, int | None, date], Decimal] = defaultdict(Decimal)
    for entry in Entry.objects.filter(source=payment.key).order_by("pk"):
        wanted[entry.kind, entry.account_id, entry.date] -= change_to(entry)
    corrected = set(wanted)
    wanted["payment", payment.account_id, payment.received] -= payment.amount
    if payment.returned:
        wanted["return", payment.account_id, payment.returned] += payment.amount
    for key, change in wanted.items():
        kind, account, day = key
        memo = f"{payment} (ref. {payment.check_number})" if payment.check_number else str(payment)
        if kind == "return":
            memo += " returned"
        if key in corrected:
            memo += ", corrected" if payment.amount else ", replaced"
        ledger.post(kind, day, account, payment.key, memo, [("receivable", "cash", change)])


def _sum_up(receipt: Receipt) -> None:
    """Take the receipt's figures from its payments, and leave the fee to the first of them."""
    payments = list(receipt.payments.order_by("pk"))
    if not payments:
        receipt.delete()
        return
    first = next((one for one in payments if one.amount), payments[0])
    for payment in payments:
        draws_fee = payment == first and payment.amount > 0
        if payment.draws_fee != draws_fee:
            update(payment, draws_fee=draws_fee)
    figures = {name: getattr(first, name) for name in ("account_id", "received", "check_number", "returned")}
    figures["amount"] = total(one.amount for one in payments)
    if any(getattr(receipt, name) != value for name, value in figures.items()):
        update(receipt, **figures)


def new_receipt(first: Payment, reference: str = "") -> Receipt:
    figures = {name: getattr(first, name) for name in ("account", "received", "amount", "check_number", "returned")}
    return save_record(Receipt(reference=reference or Counter.free_name("RCT", Receipt), **figures))


def check_not_replaced(money: Payment | Receipt) -> None:
    if money.status == "replaced":
        raise Refused(f"{money} was replaced, so it cannot be changed.")


def record_payment(payment: Payment) -> Payment:
    """Save it as it stands. The other payments of its receipt take its dates, check number and return."""
    before = stored(payment)
    if before:
        check_not_replaced(before)
    if payment.invoice and payment.invoice.status == "cancelled" and not (before and before.invoice == payment.invoice):
        raise Refused(f"{payment.invoice} was canceled.", "invoice")
    payment.reference = payment.reference or Counter.free_name("PAY", Payment)
    validate(payment)
    receipt = payment.receipt = payment.receipt or new_receipt(payment)
    payment.save()
    _post(payment)
    accounts = {payment.account, before.account if before else payment.account}
    shared = {name: getattr(payment, name) for name in SHARED}
    for other in receipt.payments.filter(amount__gt=0).exclude(pk=payment.pk).order_by("pk"):
        if any(getattr(other, name) != value for name, value in shared.items()):
            _post(update(other, **shared))
            accounts.add(other.account)
    receipt.refresh_from_db()
    _sum_up(receipt)
    if before and before.receipt and before.receipt != receipt:
        _sum_up(before.receipt)
    payment.refresh_from_db(fields=["draws_fee"])
    for account in accounts:
        refresh_open_items(account)
    return payment


def record_receipt(payments: list[Payment], reference: str = "") -> Receipt:
    """Save payments, new or not, as one receipt of their own."""
    validate(payments[0])
    receipt = new_receipt(payments[0], reference)
    for payment in payments:
        payment.receipt = receipt
        record_payment(payment)
    return receipt


def withdraw(payments: Iterable[Payment]) -> None:
    """Take back what a bank line posted. No payment is ever deleted, so each is left at zero."""
    for payment in payments:
        _post(update(payment, amount=ZERO, fee_waived=True))
        if payment.receipt_id:
            _sum_up(Receipt.objects.get(pk=payment.receipt_id))
        refresh_open_items(payment.account)
