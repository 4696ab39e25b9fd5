"""BAI2 bank files, and matching their lines to accounts."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Upper

from common.errors import Refused
from common.reading.codepage import name_of
from common.reading.source import read_text
from common.saving import lock, update
from customers.models import Account
from invoicing.models import BankLine, Invoice, Payment
from invoicing.services import ledger
from invoicing.services.payments import return_payment, save_payment

RETURNED_ITEMS = ("555", "557")  # a deposited item, and an ACH item, sent back
BY_HAND_WITHIN = timedelta(days=10)


def _parse(path: Path) -> Any:
    from bai2 import bai2

    try:
        text = read_text(path, 200 * 2**20)
    except Refused as refusal:
        raise Refused(f"{name_of(path)}: {refusal}") from None
    numbered = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip("\x1a \t")]
    codes = [line[:3] for _, line in numbered if not line.startswith("88,")]
    if codes[:1] != ["01,"]:
        raise Refused(f"{name_of(path)}: line 1: a BAI2 file starts with a 01 record")
    # The library never returns from a file that is cut short, and skips whatever follows a 99 record.
    if "99," not in codes:
        raise Refused(f"{name_of(path)}: it is cut short; a BAI2 file ends with a 99 record")
    if codes.index("99,") != len(codes) - 1:
        raise Refused(f"{name_of(path)}: it goes on after its 99 record; load each of the bank's files by itself")
    unread = iter(numbered)
    try:
        return bai2.parse_from_lines(line for _, line in unread)
    except Exception as error:  # the library raises whatever a bad field causes
        cause, (reached, _) = str(error) or type(error).__name__, numbered[-1 - len(list(unread))]
        raise Refused(f"{name_of(path)}: line {reached} or one just before it is not sound BAI2 ({cause})") from None


def _lines(path: Path) -> Iterator[BankLine | None]:
    """None for a transaction that is neither money in nor a returned item."""
    seen: Counter[str] = Counter()
    for group in _parse(path).children:
        if (status := group.header.group_status) and status.name != "update":
            marked = status.name.replace("_", " ")
            raise Refused(f"{name_of(path)}: the bank marked the group of {group.header.as_of_date} as {marked}")
        if not group.header.as_of_date:
            raise Refused(f"{name_of(path)}: a group (02 record) has no date")
        for account in group.children:
            currency = account.header.currency or group.header.currency or "USD"
            if currency != "USD":
                raise Refused(
                    f"{name_of(path)}: account {account.header.customer_account_number} is in {currency}, not dollars"
                )
            for item in account.children:
                code = item.type_code.code
                if not (item.amount and item.amount > 0 and ("100" <= code < "400" or code in RETURNED_ITEMS)):
                    yield None
                    continue
                if item.amount >= 10**13:
                    raise Refused(f"{name_of(path)}: {item.amount} cents is too large an amount")
                reference = " ".join(filter(None, [item.bank_reference, item.customer_reference])).replace("\0", "")
                day, text = group.header.as_of_date, (item.text or "").replace("\0", "").strip("/, ")
                # Two equal checks on one day are two payments; the same file twice is not.
                identity = repr((account.header.customer_account_number, day, code, item.amount, reference, text))
                seen[identity] += 1
                yield BankLine(
                    digest=hashlib.sha256(f"{identity}{seen[identity]}".encode()).hexdigest(),
                    file=name_of(path),
                    date=day,
                    amount=Decimal(item.amount).scaleb(-2),
                    is_return=code in RETURNED_ITEMS,
                    reference=reference[:200],
                    text=text,
                )


def _named(line: BankLine) -> tuple[Account, Invoice | None] | None:
    """The one account that the line's words name, by invoice number or BAN."""
    words = f"{line.reference} {line.text}".upper()
    numbers = [f"INV-{digits}" for digits in re.findall(r"\bINV[- ]?([0-9]{6,})\b", words)]
    invoices = list(Invoice.objects.filter(number__in=numbers, status="issued").select_related("account"))
    tokens = set(re.findall(r"[A-Z0-9][A-Z0-9._-]*[A-Z0-9]", words))
    # A short or all-digit BAN could be any reference of the bank's, so it counts only after the word BAN.
    sure = {t for t in tokens if len(t) >= 5 and not t.isdigit()} | set(re.findall(r"\bBAN[ :#]*([A-Z0-9._-]+)", words))
    accounts = {
        *Account.objects.alias(upper=Upper("ban")).filter(upper__in=sure),
        *(invoice.account for invoice in invoices),
    }
    return (accounts.pop(), invoices[0] if len(invoices) == 1 else None) if len(accounts) == 1 else None


def same_amount(line: BankLine) -> QuerySet[Payment]:
    """Recorded payments that this line could be, or could be the return of."""
    payments = Payment.objects.filter(amount=line.amount).exclude(bank_lines__is_return=line.is_return)
    return (payments.filter(received__lte=line.date) if line.is_return else payments).select_related("account")


@transaction.atomic
def match_line(
    line: BankLine, *, account: Account | None = None, invoice: Invoice | None = None, payment: Payment | None = None
) -> None:
    """Post it to an account, or tie it to a payment that was already entered by hand."""
    ledger.lock_books()
    if lock(line).status == "matched":
        raise Refused("This line is already matched.")
    if payment and not same_amount(line).filter(pk=payment.pk).exists():
        raise Refused("That payment has another amount, or is already matched.", "payment")
    if line.is_return:
        if not payment:
            raise Refused("Choose the payment that came back.", "payment")
        if not payment.returned:
            return_payment(payment, line.date)
    elif not payment:
        if not (account := account or (invoice.account if invoice else None)):
            raise Refused("Choose an account, an invoice or a payment.", "account")
        payment = Payment(
            account=account, invoice=invoice, received=line.date, amount=line.amount, check_number=line.reference[:60]
        )
        save_payment(payment)
    update(line, status="matched", payment=payment)


@transaction.atomic
def ignore_line(line: BankLine) -> None:
    if lock(line).status == "matched":
        raise Refused("This line is already matched.")
    update(line, status="ignored")


@transaction.atomic
def import_bank_file(path: Path) -> Counter[str]:
    ledger.lock_books()
    counts: Counter[str] = Counter(dict.fromkeys(("matched", "unmatched", "seen before", "not receipts"), 0))
    for line in _lines(path):
        if line is None or BankLine.objects.filter(digest=line.digest).exists():
            counts["not receipts" if line is None else "seen before"] += 1
            continue
        line.save()
        named = None if line.is_return else _named(line)
        # The same sum entered by hand may be this very money, which a person must say.
        near = (line.date - BY_HAND_WITHIN, line.date + BY_HAND_WITHIN)
        if named and not same_amount(line).filter(account=named[0], received__range=near).exists():
            match_line(line, account=named[0], invoice=named[1])
        counts[line.status] += 1
    return counts
