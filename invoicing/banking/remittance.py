"""A payer's remittance as a table: one row for each invoice that a check pays."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from common.errors import Refused
from common.money import total
from common.reading import cells
from common.reading.table import Row, read_table
from invoicing.banking.items import LARGEST, BankItem, Effect, Stated

# Each column's headings. Where a table has two, the first wins: beside "amount paid", "amount" is what was billed.
HEADINGS = {
    "check_number": (
        "check_number",
        "check",
        "check_no",
        "reference",
        "trace",
        "trace_number",
        "payment_number",
        "receipt",
    ),
    "received": ("received", "payment_date", "check_date", "date"),
    "amount": ("amount_paid", "paid_amount", "paid", "amount"),
    "invoice": ("invoice", "invoice_number", "invoice_no"),
    "ban": ("ban", "account", "account_number"),
    "payer": ("payer", "carrier"),
    "reason": ("reason", "deduction_reason"),
    "check_amount": ("check_amount", "check_total", "payment_amount"),
}
REQUIRED = ("check_number", "received", "amount")
NOT_A_BANK_FILE = (
    "this is not a BAI2, X12 820 or NACHA file, nor a remittance table, "
    "which has the columns check_number, received, amount, and invoice or ban"
)


@dataclass(frozen=True)
class Check:
    number: str
    day: date
    payer: str


@dataclass(frozen=True)
class Paid:
    line: int
    stated: Stated
    check_amount: Decimal | None


def _renamed(row: Row) -> Row:
    """With each column under its own name."""
    found = {}
    for column, headings in HEADINGS.items():
        if heading := next((name for name in headings if name in row.cells), None):
            found[column] = row.cells[heading]
    return Row(row.line, found, row.fault, row.decimal_comma)


def _read_row(row: Row) -> tuple[Check, Paid]:
    if row.fault:
        raise Refused(row.fault)
    if blank := [column for column in REQUIRED if not row.cells[column]]:
        raise Refused(f"{column} is blank" for column in blank)
    check = Check(row.get("check_number", cells.identifier), row.get("received", cells.day), row.cells.get("payer", ""))
    invoice, ban = row.get("invoice", cells.identifier, ""), row.get("ban", cells.identifier, "")
    stated = Stated(invoice, row.get("amount", row.money), ban, row.cells.get("reason", ""))
    return check, Paid(row.line, stated, row.get("check_amount", row.money))


def _item(check: Check, rows: list[Paid]) -> BankItem:
    totals = {row.check_amount for row in rows if row.check_amount is not None}
    if len(totals) > 1:
        raise Refused(f"line {rows[0].line}: the rows of check {check.number} give different check amounts")
    amount = totals.pop() if totals else total(row.stated.amount for row in rows if row.stated.amount)
    if abs(amount) >= LARGEST:
        raise Refused(f"line {rows[0].line}: {amount} is too large an amount")
    if amount > 0:
        effect = Effect.CREDIT
    elif amount < 0:
        effect = Effect.REVERSAL
    else:
        effect = Effect.NO_MONEY
    stated = tuple(row.stated for row in rows)
    return BankItem(check.day, abs(amount), effect, customer_reference=check.number, text=check.payer, stated=stated)


def _rows(path: Path) -> tuple[list[Row], list[str]]:
    every = [name for headings in HEADINGS.values() for name in headings]
    refusal = None
    for amount in reversed(HEADINGS["amount"]):
        try:
            rows, warnings = read_table(path, [amount], [name for name in every if name != amount])
        except Refused as error:
            refusal = refusal or error
        else:
            return [_renamed(row) for row in rows], warnings
    raise Refused(f"{NOT_A_BANK_FILE} ({refusal})")


def read_remittance(path: Path) -> tuple[list[BankItem], list[str]]:
    """One item for each check, and warnings about the file."""
    rows, warnings = _rows(path)
    if not rows:
        raise Refused("there are no rows below the header")
    columns = set(rows[0].cells)
    if not columns.issuperset(REQUIRED) or columns.isdisjoint({"invoice", "ban"}):
        raise Refused(NOT_A_BANK_FILE)
    checks: dict[Check, list[Paid]] = defaultdict(list)
    problems = []
    for row in rows:
        try:
            check, paid = _read_row(row)
            checks[check].append(paid)
        except Refused as refusal:
            problems += [f"line {row.line}: {message}" for message in refusal.messages]
    if problems:
        raise Refused(problems)
    return [_item(check, paid) for check, paid in checks.items()], warnings
