"""Payments, returns, refunds and deposits."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import Refused
from common.money import ZERO, dollars, percent_of, total
from common.saving import lock, stored, update, validate
from customers.facts import tariff_on
from customers.models import Account
from customers.models.company import today
from customers.services.orders import record_advance
from invoicing.books.balances import deposits_held
from invoicing.books.replay import charged_for_service, earlier_lines, issued, open_books
from invoicing.models import Deposit, Invoice, Payment, Receipt, Refund
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items
from invoicing.services.posting import SHARED, check_not_replaced, record_payment
from invoicing.services.reconciling import reconcile_deposit, reconcile_payment
from tariffs.library import terms_on

IDENTIFYING = ("account_id", "received", "amount", "check_number", "receipt_id")


def future_warnings(what: object, day: date) -> list[str]:
    return [f"{what} is dated {day}, which is in the future."] if day > today() else []


@transaction.atomic
def save_payment(payment: Payment) -> Payment:
    """Record a payment, or correct one: move it, redate it, or mark it returned. See its `warnings` afterward."""
    ledger.lock_books()
    before = stored(payment)
    record_payment(payment)
    payment.warnings = future_warnings(payment, payment.received)
    if not before or any(getattr(before, name) != getattr(payment, name) for name in IDENTIFYING):
        payment.warnings += reconcile_payment(payment)
        payment.refresh_from_db()
    return payment


def check_returnable(money: Payment | Receipt) -> None:
    check_not_replaced(money)
    if money.returned:
        raise Refused(f"{money} was already returned on {money.returned}.")


@transaction.atomic
def return_payment(
    payment: Payment, returned: date, bank_fee: Decimal | None = None, *, fee_waived: bool = False
) -> Payment:
    """Its whole receipt comes back, and draws one fee."""
    ledger.lock_books()
    check_returnable(lock(payment))
    payment.returned, payment.bank_fee, payment.fee_waived = returned, bank_fee, fee_waived
    return save_payment(payment)


@transaction.atomic
def move_payment(payment: Payment, invoice: Invoice | None) -> Payment:
    ledger.lock_books()
    lock(payment)
    payment.invoice = invoice
    return save_payment(payment)


@transaction.atomic
def split_payment(payment: Payment, amount: Decimal, account: Account, invoice: Invoice | None = None) -> Payment:
    """Send part of it to another invoice or account. The receipt's total stays the same."""
    ledger.lock_books()
    lock(payment)
    if not ZERO < amount < payment.amount:
        raise Refused(f"The part must be less than the payment, {dollars(payment.amount)}.", "amount")
    payment.amount -= amount
    record_payment(payment)
    shared = {name: getattr(payment, name) for name in (*SHARED, "receipt", "from_bank")}
    part = record_payment(Payment(account=account, invoice=invoice, amount=amount, **shared))
    for line in payment.tied_lines.all():
        line.payments.add(part)
    return part


@transaction.atomic
def make_refund(refund: Refund) -> Refund:
    """Pay out credit that the account had on that day, and still has."""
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
    tariff = tariff_on(account, deposit.received)
    terms, what = terms_on(tariff, deposit.received), deposit.get_kind_display().lower()
    section = f" (section {terms.deposit_section})" if terms.deposit_section else ""
    percent = terms.deposit_percent if deposit.kind == "deposit" else terms.advance_percent
    if percent == 0 or (account.constructive and terms.constructive_exempt):
        raise Refused(f"{tariff} takes no {what} from this account{section}.")
    if percent is None:
        return
    recent = [charged_for_service(invoice) for invoice in issued(account).order_by("-period")[:3]]
    if not (deposit.monthly_estimate or recent):
        raise Refused("The account has no bills yet, so enter an estimate of a month's bill.", "monthly_estimate")
    cap = percent_of(deposit.monthly_estimate or Fraction(total(recent)) / len(recent), percent)
    others = [other for other in deposits_held(account) if other != deposit and not other.order]
    held = total(other.amount for other in others if other.kind == deposit.kind)
    if held + deposit.amount > cap:
        already = f", and {dollars(held)} is already held" if held else ""
        raise Refused(f"The {what} may be {percent}% of a month, so {dollars(cap)}{already}{section}.", "amount")


def _post_deposit(deposit: Deposit) -> None:
    """One that the old system held brings no cash in."""
    legs = [("opening" if deposit.taken_over else "cash", "deposits", deposit.amount)]
    ledger.post("deposit", deposit.received, deposit.account_id, deposit.key, str(deposit), legs)
    deposit.warnings = future_warnings(deposit, deposit.received) + reconcile_deposit(deposit)


@transaction.atomic
def take_deposit(deposit: Deposit, user: User | None = None) -> Deposit:
    ledger.lock_books()
    validate(deposit)
    if deposit.order:
        record_advance(deposit.order, deposit.received, deposit.amount, user)
    elif not deposit.taken_over:
        _check_cap(deposit)
    deposit.save()
    _post_deposit(deposit)
    return deposit


@transaction.atomic
def save_held_deposit(deposit: Deposit) -> Deposit:
    """Record or correct money that is already held, so the tariff's cap is only a warning."""
    ledger.lock_books()
    validate(deposit)
    if deposit.pk:
        before = Deposit.objects.get(pk=deposit.pk)
        if line := earlier_lines(before.account).filter(key__in=deposit.line_keys).first():
            raise Refused(f"{line.invoice} has credited this deposit or its interest, so it cannot be changed.")
        ledger.undo(deposit.key, f"{deposit}, corrected")
    deposit.save()
    _post_deposit(deposit)
    try:
        _check_cap(deposit)
    except Refused as refusal:
        if refusal.field != "monthly_estimate":
            deposit.warnings = [*deposit.warnings, f"Deposit {deposit.reference}: {refusal}"]
    return deposit


def check_releasable(deposit: Deposit) -> None:
    if deposit not in deposits_held(deposit.account):
        raise Refused("It was already credited on a bill.")
    if deposit.released:
        raise Refused(f"It is already being returned, on the first bill dated {deposit.released} or later.")


@transaction.atomic
def release_deposit(deposit: Deposit, day: date) -> None:
    """Return it early: the first bill dated on or after the day credits it."""
    ledger.lock_books()
    check_releasable(lock(deposit))
    if day < deposit.received:
        raise Refused(f"That is before it was received on {deposit.received}.", "day")
    update(deposit, released=day)
