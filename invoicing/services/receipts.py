"""Taking one check, wire or ACH credit for several invoices."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.dispatch import Signal

from common.errors import Refused
from common.money import ZERO, dollars, total
from common.saving import lock
from invoicing.models import BankLine, OpenItem, Payment, Receipt
from invoicing.services import ledger
from invoicing.services.bank import split_line
from invoicing.services.payments import check_returnable, future_warnings, return_payment
from invoicing.services.posting import record_receipt
from invoicing.services.reconciling import reconcile_payment

# Asks the disputes app to open a claim. Arguments: payment, withheld, user.
paid_short = Signal()


def _withheld(payment: Payment, payments: Collection[Payment]) -> Decimal:
    """What the receipt leaves unpaid on the payment's invoice, beyond what is already in dispute."""
    item = OpenItem.objects.filter(invoice=payment.invoice).first() if payment.invoice else None
    paid = total(one.amount for one in payments if one.invoice == payment.invoice)
    withheld = item.open - item.disputed - paid if item else ZERO
    if withheld <= 0:
        raise Refused(
            f"{payment.invoice or 'An amount with no invoice'} is not paid short, so no dispute can be opened."
        )
    if not payment.short_reason:
        raise Refused(f"Say why {payment.invoice} is paid short, to open a dispute on it.")
    return withheld


def _open_disputes(disputed: list[tuple[Payment, Decimal]], user: User | None) -> None:
    for payment, withheld in disputed:
        if not paid_short.send(Receipt, payment=payment, withheld=withheld, user=user):
            raise Refused("This installation cannot open disputes.")


@transaction.atomic
def take_receipt(
    received: date,
    amount: Decimal,
    payments: list[Payment],
    *,
    check_number: str = "",
    reference: str = "",
    dispute: Collection[int] = (),
    line: BankLine | None = None,
    user: User | None = None,
) -> Receipt:
    """Record unsaved payments as one receipt. See its `warnings` afterward.

    A payment with no invoice is the unapplied rest. `dispute` holds the positions of short payments whose unpaid
    rest the carrier disputes. With `line`, the receipt is that bank line's money, and has its date and reference.
    """
    ledger.lock_books()
    together = total(one.amount for one in payments)
    if not payments or together != amount:
        raise Refused(f"The payments add up to {dollars(together)}, and the receipt is {dollars(amount)}.", "amount")
    for payment in payments:
        payment.received, payment.check_number = received, check_number
    disputed = [(payments[position], _withheld(payments[position], payments)) for position in dispute]
    receipt = split_line(line, payments) if line else record_receipt(payments, reference)
    warnings = [words for payment in payments for words in reconcile_payment(payment)]
    _open_disputes(disputed, user)
    receipt.refresh_from_db()
    receipt.warnings = future_warnings(receipt, receipt.received) + warnings
    return receipt


def earlier_receipt(payments: Collection[Payment], amount: Decimal, check_number: str) -> Receipt | None:
    """The same check, if it was keyed before and has not come back."""
    if not check_number:
        return None
    keyed = Receipt.objects.filter(check_number__iexact=check_number, amount=amount, returned=None)
    return keyed.filter(payments__account__in=[one.account for one in payments], payments__from_bank=False).first()


@transaction.atomic
def return_receipt(
    receipt: Receipt, returned: date, bank_fee: Decimal | None = None, *, fee_waived: bool = False
) -> Receipt:
    """All of its payments count as never made, and the account of the first is charged one fee."""
    ledger.lock_books()
    check_returnable(lock(receipt))
    first = receipt.payments.filter(amount__gt=0).earliest("pk")
    return_payment(first, returned, bank_fee, fee_waived=fee_waived)
    receipt.refresh_from_db()
    return receipt
