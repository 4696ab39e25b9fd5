"""What an invoice's PDF shows. It is made from the invoice's own copies, never from today's records."""

import base64
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from common import storage
from common.codes import with_names
from common.dates import Month
from common.money import count, total
from common.pdf import joined, render_pdf
from invoicing.documents.usage_detail import JURISDICTIONS, is_printed, numbers_of, offices_of, summary_block
from invoicing.models import Invoice, InvoiceLine
from tariffs.rules.terms import PaymentTerms

TEMPLATE = "invoicing/invoice_pdf.html"
SECTIONS = {
    "Adjustments": ("dispute_credit", "interest_credit", "adjustment"),
    "Other charges and credits": ("nonrecurring", "interruption_credit", "late_charge", "returned_check"),
    "Monthly charges": ("recurring",),
    "Usage": ("usage",),
    "Taxes and surcharges": ("tax",),
}


@dataclass(frozen=True)
class Section:
    title: str
    amount: Decimal
    lines: list[InvoiceLine]  # those that it lists one by one
    rerated: list[tuple[str, str, Decimal]]  # and the differences of re-rating, by invoice and element


def _rerated(lines: Iterable[InvoiceLine]) -> list[tuple[str, str, Decimal]]:
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for line in lines:
        if "rerated" in line.detail:
            sums[line.reference, line.detail["rerated"]] += line.amount
    return [(number, element, amount) for (number, element), amount in sums.items()]


def sections(lines: Sequence[InvoiceLine]) -> list[Section]:
    """Usage that has calls behind it is listed apart, by office or number."""
    found = []
    for title, kinds in SECTIONS.items():
        if some := [line for line in lines if line.kind in kinds]:
            listed = [line for line in some if line.seconds is None and "rerated" not in line.detail]
            found.append(Section(title, total(line.amount for line in some), listed, _rerated(some)))
    return found


def _terms(invoice: Invoice) -> str:
    """The sentences on payment, late charges and disputes, each with its section."""
    terms = PaymentTerms.from_stored(invoice.terms)
    kept = invoice.snapshot.printed
    window = kept.dispute_window
    said = []
    if terms.payment_section:
        due = f"Payment is due {count(terms.due_days, 'day')} after the bill date"
        if terms.due_on_business_day:
            due += ", or on the next business day"
        said.append((due, terms.payment_section))
    if terms.late_rate:
        said.append((f"A past-due amount bears a late charge of {terms.late_rate}", terms.late_section))
    if window["days"] or window["months"]:
        length = count(int(window["days"]), "day") if window["days"] else count(int(window["months"] or 0), "month")
        said.append((f"Disputes are accepted for {length} from {window['from']}", kept.sections["dispute"]))
    return " ".join(f"{words} (section {section})." if section else f"{words}." for words, section in said)


def _sources(invoice: Invoice, lines: Iterable[InvoiceLine]) -> list[str]:
    """Where the rates came from, with each tariff's name in place of its short name."""
    names = invoice.snapshot.printed.tariff_names
    sources = {source for line in lines if line.source and line.kind != "tax" for source in line.source.split("; ")}
    return sorted(with_names(source, names).label for source in sources)


def _by_jurisdiction(invoice: Invoice) -> list[tuple[str, Decimal, Decimal]]:
    """Each one's name, minutes and usage charges."""
    minutes, usage = invoice.summary["minutes"], invoice.summary["usage"]
    return [
        (name, Decimal(minutes.get(jurisdiction, 0)), Decimal(usage[jurisdiction]))
        for jurisdiction, name in JURISDICTIONS.items()
        if jurisdiction in usage
    ]


def printed(invoice: Invoice, *, with_calls: bool = True) -> dict[str, Any]:
    """The template's context."""
    lines, kept = list(invoice.lines.all()), invoice.snapshot.printed
    usage = [line for line in lines if line.kind == "usage" and line.seconds is not None]
    details = {
        "Usage by end office": offices_of(invoice, usage),
        "Calls by number": numbers_of(invoice, usage, with_calls=with_calls),
    }
    name = f"Invoice {invoice.number}" if invoice.number else "Draft, not an invoice"
    return {
        **vars(kept),
        "invoice": invoice,
        "title": f"{name} · {kept.customer.ban} · {Month(invoice.period).label}",
        "logo": base64.b64encode(storage.read(kept.company.logo)).decode() if kept.company.logo else "",
        "carried": invoice.previous_balance - invoice.payments,
        "terms": _terms(invoice),
        "parts": sections(lines),
        "jurisdictions": _by_jurisdiction(invoice),
        "summary": summary_block(invoice, usage) if details["Usage by end office"] else None,
        "details": [(title, places) for title, places in details.items() if places],
        "zero_rates_left_out": not all(is_printed(line, invoice) for line in usage if line.group),
        "sources": _sources(invoice, lines),
    }


def invoice_pdf(invoice: Invoice, *, with_calls: bool = True) -> bytes:
    """Its first page and charges, and then the detail of its usage."""
    from invoicing.documents.detail_pages import detail_pdf  # ReportLab is slow to import

    context = printed(invoice, with_calls=with_calls)
    if not context["details"]:
        return render_pdf(TEMPLATE, context)
    detail, pages = detail_pdf(context["details"], context["title"])
    return joined(render_pdf(TEMPLATE, context | {"detail_pages": pages}), detail)
