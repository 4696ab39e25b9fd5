"""The tables of payments, and of what is taken over from another system."""

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from common.dates import Month
from common.errors import Refused
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, finder, upsert
from customers.imports import with_account
from customers.models import Account
from invoicing.books.replay import issued
from invoicing.models import Deposit, Invoice, OldCharge, Payment, Receipt
from invoicing.services.payments import save_held_deposit, save_payment
from invoicing.services.posting import SHARED, new_receipt
from invoicing.services.takeover import save_opening_item

Loaded = tuple[Hashable, Outcome]


def _numbered(number: str, account: Account) -> Invoice:
    """The account's own comes first, since two accounts may have opening items of one number."""
    own = account.invoices.filter(number__iexact=number).order_by("status")
    invoices = sorted(own, key=lambda invoice: (invoice.status == "cancelled", invoice.number != number))
    if len(invoices) > 1 and {invoices[0].status, invoices[1].status} == {"issued", "opening"}:
        raise Refused(
            f"{number} is both an opening item and an invoice of {account.ban}; name the invoice by its period"
        )
    return invoices[0] if invoices else finder(Invoice, "number")(number)


def invoice_named(row: Row, account: Account) -> Invoice | None:
    """By its number, which may be an opening item's, or by its period."""
    invoice: Invoice | None = row.get("invoice", lambda number: _numbered(number, account))
    period = row.get("period", cells.month)
    if invoice and period and invoice.period != period and invoice.status != "opening":
        raise Refused(f"{invoice} is for {invoice.period}, not {period}")
    if period and not invoice:
        invoice = issued(account).filter(period=period).first()
        if not invoice:
            raise Refused(f"period: {account.ban} has no issued invoice for {period}")
    return invoice


def _shared_values(row: Row) -> dict[str, Any]:
    return row.values(received=cells.day, check_number=cells.identifier, returned=cells.day, bank_fee=row.money)


def share_within_receipts(rows: list[Row]) -> list[Row]:
    """The rows of a receipt have one date, check number and return, which any one of them may give."""
    givers: dict[tuple[str, str], tuple[Row, Any]] = {}
    faults = {}
    for row in rows:
        with suppress(Refused):  # loading the row reports that
            values = _shared_values(row) if row.cells.get("receipt") else {}
            for column, value in values.items():
                if value is not None:
                    giver, first = givers.setdefault((row.cells["receipt"], column), (row, value))
                    if value != first:
                        faults[row.line] = f"{column}: line {giver.line} is the same receipt and has {first}"
    filled = []
    for row in rows:
        receipt, given = row.cells.get("receipt", ""), {}
        for column in SHARED:
            if not row.cells.get(column) and (receipt, column) in givers:
                giver, _ = givers[receipt, column]
                given[column] = giver.cells[column]
        filled.append(replace(row, cells=row.cells | given, fault=row.fault or faults.get(row.line, "")))
    return filled


def _receipt_named(name: str, payment_id: str, values: dict[str, Any]) -> dict[str, Any]:
    """The values that put a row into its receipt. A row that joins a recorded one takes what it leaves blank."""
    if not (receipt := Receipt.objects.filter(reference=name).first()):
        first = Payment(account=values["account"], received=values["received"], amount=values["amount"])
        return {"receipt": new_receipt(first, name)}
    recorded = receipt.payments.filter(amount__gt=0)
    other = recorded.first()
    if not other or recorded.filter(reference=payment_id).exists():
        return {"receipt": receipt}
    if other.received != values["received"]:
        raise Refused(f"{receipt} was received on {other.received}. Give another check its own receipt.", "received")
    return {"receipt": receipt} | {name: getattr(other, name) for name in SHARED if values.get(name) is None}


def load_payment(row: Row, report: Report) -> Loaded:
    values = with_account(
        row,
        received=cells.day,
        amount=row.money,
        returned=cells.day,
        bank_fee=row.money,
        check_number=cells.identifier,
        short_reason=cells.text,
    )
    if row.cells.keys() & {"invoice", "period"}:
        values["invoice"] = invoice_named(row, values["account"])
    reference = row.get("id", cells.identifier)
    if name := row.get("receipt", cells.identifier):
        values |= _receipt_named(name, reference, values)
    payment, outcome = upsert(Payment, {"reference": reference}, values, save_payment)
    report.warnings += payment.warnings
    return reference, outcome


def load_opening_item(row: Row, report: Report) -> Loaded:
    values = with_account(row, bill_date=cells.day, due_date=cells.day, amount=row.money)
    number = row.get("invoice", cells.identifier)
    _, outcome = save_opening_item(number=number, **values)
    return (values["account"], number.upper()), outcome


def _deposit_kind(cell: str) -> str:
    return cells.word(cell).removesuffix("_payment")


def load_deposit(row: Row, report: Report) -> Loaded:
    values = with_account(row, received=cells.day, amount=row.money, kind=_deposit_kind, interest_paid_to=cells.day)
    before_billing = values["received"] < Month(values["account"].billing_starts).first
    values["taken_over"] = before_billing or bool(values.get("interest_paid_to"))
    reference = row.get("id", cells.identifier)
    deposit, outcome = upsert(Deposit, {"reference": reference}, values, save_held_deposit)
    report.warnings += deposit.warnings
    return reference, outcome


def _old_charge_key(row: Row) -> tuple[str, ...]:
    words = (cells.word(row.cells.get(column, "")) for column in ("element", "jurisdiction"))
    return (row.cells["ban"].upper(), row.get("period", cells.month), *words)


def add_up_old_lines(rows: list[Row]) -> list[Row]:
    """An old invoice may have a line for each office, so rows of one element are added together."""
    groups: dict[Hashable, list[tuple[Row, Decimal]]] = defaultdict(list)
    faulty = []
    for row in rows:
        try:
            if row.fault or not row.cells["amount"]:
                raise Refused(row.fault)
            groups[_old_charge_key(row)].append((row, row.get("amount", row.money)))
        except Refused:  # loading the row reports that
            faulty.append(row)
    sums = [(group[0][0], sum(amount for _, amount in group)) for group in groups.values() if group]
    return faulty + [replace(row, cells=row.cells | {"amount": f"{amount:f}"}) for row, amount in sums]


def load_old_charge(row: Row, report: Report) -> Loaded:
    key = with_account(row, period=cells.month)
    key |= {column: row.get(column, cells.word, "") for column in ("element", "jurisdiction")}
    _, outcome = upsert(OldCharge, key, {"amount": row.get("amount", row.money)})
    return tuple(key.values()), outcome


for kind in (
    Kind(
        "opening_items",
        85,
        ["invoice", "ban", "bill_date", "due_date", "amount"],
        [],
        "invoicing.enter_opening_items",
        load_opening_item,
    ),
    Kind(
        "deposits",
        87,
        ["id", "ban", "received", "amount"],
        ["kind", "interest_paid_to"],
        "invoicing.enter_opening_items",
        load_deposit,
    ),
    Kind(
        "payments",
        90,
        ["id", "ban", "received", "amount"],
        ["invoice", "period", "returned", "bank_fee", "check_number", "receipt", "short_reason"],
        "invoicing.change_payment",
        load_payment,
        prepare=share_within_receipts,
    ),
    Kind(
        "old_invoices",
        120,
        ["ban", "period", "amount"],
        ["element", "jurisdiction"],
        "invoicing.change_oldcharge",
        load_old_charge,
        prepare=add_up_old_lines,
    ),
):
    register(kind)
