"""Invoices as CSV and JSON, as docs/accounts.md describes them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.contrib.auth.models import User

from common.money import rate_text
from common.sheets import csv_text
from invoicing.documents.call_detail import may_read_calls_of
from invoicing.models import Invoice, InvoiceLine

HEAD = ("number", "ban", "period", "bill_date", "due_date", "previous_balance", "payments", "total", "balance_due")
FIGURES = ("miles", "billing_percent", "terminations", "days", "share", "contract")
TEXTS = ("kind", "element", "description", "jurisdiction", "office", "direction", "routing", "traffic", "reference")
LINE = (
    "line",
    *TEXTS,
    "first_day",
    "last_day",
    "seconds",
    "quantity",
    "unit",
    *FIGURES,
    "rate",
    "amount",
    "arithmetic",
    "tariff",
    "section",
    "rate_source",
)
CALL = ("start", "calling", "called", "quantity", "amount")


def _line_values(line: InvoiceLine) -> dict[str, object]:
    values = {name: getattr(line, name, None) for name in LINE}
    values |= {name: Decimal(line.multipliers[name]) for name in FIGURES if name in line.multipliers}
    values |= {"line": line.position, "rate_source": line.source}
    values["rate"] = None if line.rate is None else Decimal(rate_text(line.rate))
    values["seconds"] = None if line.seconds is None else line.seconds.quantize(Decimal("0.1"))
    return values


def _head(invoice: Invoice) -> dict[str, object]:
    return {name: invoice.snapshot.printed.customer.ban if name == "ban" else getattr(invoice, name) for name in HEAD}


def _json_value(value: object) -> str | int | None:
    """Amounts are text, so that no reader takes them as floats."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if value is None or isinstance(value, int):
        return value
    return str(value)


def _json_values(values: dict[str, object]) -> dict[str, object]:
    return {name: _json_value(value) for name, value in values.items()}


def _line_json(line: InvoiceLine, *, with_calls: bool) -> dict[str, object]:
    values = _json_values(_line_values(line))
    if with_calls and line.detail.get("calls"):
        values["calls"] = [dict(zip(CALL, call, strict=False)) for call in line.detail["calls"]]
    return values


def invoice_json(invoice: Invoice, *, with_calls: bool = True) -> dict[str, object]:
    return _json_values(_head(invoice)) | {
        "status": invoice.status,
        "factors": invoice.snapshot.printed.factors,
        "lines": [_line_json(line, with_calls=with_calls) for line in invoice.lines.all()],
    }


def json_for(user: User, invoice: Invoice) -> dict[str, object]:
    """With its retail calls only if this user may see them."""
    return invoice_json(invoice, with_calls=may_read_calls_of(invoice, user, "JSON"))


def invoices_csv(invoices: Iterable[Invoice]) -> str:
    """A row for each line, and one for an invoice that has none."""

    def rows() -> Iterator[tuple[object, ...]]:
        yield (*HEAD, *LINE)
        for invoice in invoices:
            head = _head(invoice).values()
            lines = [_line_values(line) for line in invoice.lines.all()]
            yield from ((*head, *line.values()) for line in lines or [dict.fromkeys(LINE)])

    return csv_text(rows())
