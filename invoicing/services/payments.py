"""Payments, returns, refunds and deposits."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import transaction

from common.errors import Refused
from common.models import Counter
from common.money import ZERO, dollars, percent_of, total
from common.saving import lock, save_record, stored, update, validate
from customers.services.orders import record_advance
from invoicing.books.balances import change_to, deposits_held
from invoicing.books.replay import charged_for_service, issued, open_books
from invoicing.models import Deposit, Entry, Invoice, Payment, Refund
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items
from tariffs.library import terms_on


def _post_payment(payment: Payment) -> None:
    """Post the difference between what the payment now says and what the ledger has of it."""
    wanted: dict[tuple[str, int | None, date], Decimal] = defaultdict(Decimal)
    for entry in Entry.objects.filter(source=payment.key).order_by("pk"):
        wanted[entry.kind, entry.account_id, entry.date] -= change_to(entry)
    corrected = set(wanted)
    wanted["payment", payment.account_id, payment.received] -= payment.amount
    if payment.returned:
        wanted["return", payment.account_id, payment.returned] += payment.amount
    check = f" (ref. {payment.check_number})" if payment.check_number else ""
    for key, change in wanted.items():
        kind, account, day = key
        memo = f"{payment}{check}{' returned' * (kind == 'return')}{', corrected' * (key in corrected)}"
        ledger.post(kind, day, account, payment.key, memo, [("receivable", "cash", change)])


@transaction.atomic
def save_payment(payment: Payment) -> Payment:
    """Record a payment, or correct one: move it, redate it, or mark it returned."""
    ledger.lock_books()
    before = stored(payment)
    if payment.invoice and payment.invoice.status == "cancelled" and not (before and before.invoice == payment.invoice):
        raise Refused(f"{payment.invoice} was cancelled.", "invoice")
    payment.reference = payment.reference or Counter.free_name("PAY", Payment)
    save_record(payment)
    _post_payment(payment)
    for account in {payment.account, before.account if before else payment.account}:
        refresh_open_items(account)
    return payment


@transaction.atomic
def return_payment(
    payment: Payment, returned: date, bank_fee: Decimal | None = None, *, fee_waived: bool = False
) -> Payment:
    ledger.lock_books()
    if lock(payment).returned:
        raise Refused(f"It was already returned on {payment.returned}.")
    payment.returned, payment.bank_fee, payment.fee_waived = returned, bank_fee, fee_waived
    return save_payment(payment)


@transaction.atomic
def move_payment(payment: Payment, invoice: Invoice | None) -> Payment:
    ledger.lock_books()
    lock(payment).invoice = invoice
    return save_payment(payment)


@transaction.atomic
def make_refund(refund: Refund) -> Refund:
    ledger.lock_books()
    validate(refund)
    credit = min(open_books(refund.account, refund.date).credit, open_books(refund.account).credit)
    if refund.amount > credit:
        raise Refused(f"The account has only {dollars(credit)} of credit to refund on that day.", "amount")
    refund.save()
    legs = [("receivable", "cash", refund.amount)]
    ledger.post("refund", refund.date, refund.account_id, f"refund:{refund.pk}", f"Refund: {refund.reason}", legs)
    refresh_open_items(refund.account)
    return refund


def _check_cap(deposit: Deposit) -> None:
    account = deposit.account
    terms = terms_on(account.tariff, deposit.received)
    what, section = (
        deposit.get_kind_display().lower(),
        f" (section {terms.deposit_section})" * bool(terms.deposit_section),
    )
    percent = terms.deposit_percent if deposit.kind == "deposit" else terms.advance_percent
    if percent == 0 or (account.constructive and terms.constructive_exempt):
        raise Refused(f"{account.tariff} takes no {what} from this account{section}.")
    if percent is None:
        return
    recent = [charged_for_service(invoice) for invoice in issued(account).order_by("-period")[:3]]
    if not (deposit.monthly_estimate or recent):
        raise Refused("The account has no bills yet, so estimate a month's.", "monthly_estimate")
    cap = percent_of(deposit.monthly_estimate or Fraction(total(recent)) / len(recent), percent)
    held = total(other.amount for other in deposits_held(account) if other.kind == deposit.kind and not other.order)
    if held + deposit.amount > cap:
        already = f", and {dollars(held)} is already held" * (held > ZERO)
        raise Refused(f"The {what} may be {percent}% of a month, so {dollars(cap)}{already}{section}.", "amount")


@transaction.atomic
def take_deposit(deposit: Deposit, user: Any = None) -> Deposit:
    ledger.lock_books()
    validate(deposit)
    if deposit.order:
        record_advance(deposit.order, deposit.received, deposit.amount, user)
    else:
        _check_cap(deposit)
    deposit.save()
    ledger.post(
        "deposit",
        deposit.received,
        deposit.account_id,
        deposit.key,
        str(deposit),
        [("cash", "deposits", deposit.amount)],
    )
    return deposit


@transaction.atomic
def release_deposit(deposit: Deposit, day: date) -> None:
    ledger.lock_books()
    if lock(deposit).released or deposit not in deposits_held(deposit.account):
        raise Refused("It is already being returned.")
    if day < deposit.received:
        raise Refused(f"That is before it was received on {deposit.received}.", "day")
    update(deposit, released=day)
