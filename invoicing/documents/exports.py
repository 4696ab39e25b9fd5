"""Invoices as CSV and JSON, as docs/accounts.md describes them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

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


def line_values(line: InvoiceLine) -> dict[str, Any]:
    values = {name: getattr(line, name, None) for name in LINE}
    values |= {name: Decimal(line.multipliers[name]) for name in FIGURES if name in line.multipliers}
    values |= {"line": line.position, "rate_source": line.source}
    values["rate"] = None if line.rate is None else Decimal(rate_text(line.rate))
    values["seconds"] = None if line.seconds is None else line.seconds.quantize(Decimal("0.1"))
    return values


def _head(invoice: Invoice) -> dict[str, Any]:
    return {name: invoice.snapshot.printed.customer.ban if name == "ban" else getattr(invoice, name) for name in HEAD}


def _texts(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: f"{v:f}" if isinstance(v, Decimal) else v if v is None or isinstance(v, int) else str(v)
        for name, v in values.items()
    }


def invoice_json(invoice: Invoice, *, with_calls: bool = True) -> dict[str, Any]:
    lines = []
    for line in invoice.lines.all():
        calls = [
            dict(zip(("start", "calling", "called", "quantity", "amount"), c, strict=False))
            for c in line.detail.get("calls", [])
        ]
        lines.append(_texts(line_values(line)) | ({"calls": calls} if calls and with_calls else {}))
    return _texts(_head(invoice)) | {
        "status": invoice.status,
        "factors": invoice.snapshot.printed.factors,
        "lines": lines,
    }


def json_for(user: User, invoice: Invoice) -> dict[str, Any]:
    return invoice_json(invoice, with_calls=may_read_calls_of(invoice, user, "JSON"))


def invoices_csv(invoices: Iterable[Invoice]) -> str:
    def rows() -> Iterator[tuple[Any, ...]]:
        yield (*HEAD, *LINE)
        for invoice in invoices:
            head = _head(invoice).values()
            lines = [line_values(line) for line in invoice.lines.all()]
            yield from ((*head, *line.values()) for line in lines or [dict.fromkeys(LINE)])

    return csv_text(rows())
