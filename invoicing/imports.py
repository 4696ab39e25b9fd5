from collections.abc import Hashable

from common.errors import Refused
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, finder, upsert
from customers.imports import with_account
from customers.models import Account
from invoicing.books.replay import issued
from invoicing.models import Invoice, Payment
from invoicing.services.payments import save_payment


def invoice_named(row: Row, account: Account) -> Invoice | None:
    """By its number, or by its period."""
    invoice: Invoice | None = row.get("invoice", finder(Invoice, "number"))
    period = row.get("period", cells.month)
    if invoice and period and invoice.period != period:
        raise Refused(f"{invoice} is for {invoice.period}, not {period}")
    if period and not (invoice := invoice or issued(account).filter(period=period).first()):
        raise Refused(f"period: {account.ban} has no issued invoice for {period}")
    return invoice


def load_payment(row: Row, report: Report) -> tuple[Hashable, Outcome]:
    values = with_account(
        row, received=cells.day, amount=row.money, returned=cells.day, bank_fee=row.money, check_number=cells.identifier
    )
    if row.cells.keys() & {"invoice", "period"}:
        values["invoice"] = invoice_named(row, values["account"])
    reference = row.get("id", cells.identifier)
    return reference, upsert(Payment, {"reference": reference}, values, save_payment)[1]


register(
    Kind(
        "payments",
        90,
        ["id", "ban", "received", "amount"],
        ["invoice", "period", "returned", "bank_fee", "check_number"],
        "invoicing.change_payment",
        load_payment,
    )
)
