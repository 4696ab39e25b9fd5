"""Balances and statements, read from the ledger."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from common.money import ZERO, total
from customers.models import Account
from invoicing.books.replay import earlier_lines
from invoicing.models import Deposit, Entry

Leg = tuple[str, str, Decimal]  # debit, credit, amount; a negative amount swaps the sides


def change_to(entry: Entry, code: str = "receivable") -> Decimal:
    """What the entry adds to a ledger account, debits positive."""
    if entry.debit == code:
        return entry.amount
    return -entry.amount if entry.credit == code else ZERO


def balances(entries: QuerySet[Entry]) -> dict[str, Decimal]:
    """By ledger account, debits positive."""
    found: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for debit, credit, amount in entries.order_by().values_list("debit", "credit").annotate(Sum("amount")):
        found[debit] += amount
        found[credit] -= amount
    return found


def balance_of(account: Account, as_of: date = date.max) -> Decimal:
    return balances(account.entries.filter(date__lte=as_of))["receivable"]


@dataclass
class StatementRow:
    entry: Entry
    amount: Decimal
    balance: Decimal


def statement(account: Account, last: date = date.max) -> list[StatementRow]:
    """Each posting that touched what the account owes, with the running balance."""
    rows: list[StatementRow] = []
    for entry in account.entries.filter(date__lte=last).order_by("date", "journal", "pk"):
        if "receivable" in (entry.debit, entry.credit):
            if not rows or rows[-1].entry.journal != entry.journal:
                rows.append(StatementRow(entry, ZERO, rows[-1].balance if rows else ZERO))
            rows[-1].amount += change_to(entry)
            rows[-1].balance += change_to(entry)
    return rows


def deposits_held(account: Account) -> list[Deposit]:
    """The deposits and advance payments that no bill has credited yet."""
    returned = set(earlier_lines(account).filter(ledger="deposits").values_list("key", flat=True))
    return [deposit for deposit in account.deposits.all() if deposit.key not in returned]


def amount_held(account: Account) -> Decimal:
    """Its deposits and advance payments, less any part of an advance that a bill has already used."""
    held = deposits_held(account)
    used = earlier_lines(account).filter(key__in=[f"{deposit.key}:used" for deposit in held])
    return total(deposit.amount for deposit in held) + total(used.values_list("amount", flat=True))
