"""What an invoice's PDF shows. It is made from the invoice's own copies, never from today's records.

Usage and calls are set as fixed-width text, which WeasyPrint lays out several times faster than a table.
"""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import Any

from common.dates import Month
from common.money import count, plain, rate_text, total
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.lines import multiplier_text

SECTIONS = {
    "Adjustments": ("dispute_credit", "interest_credit", "adjustment"),
    "Other charges and credits": ("nonrecurring", "interruption_credit", "late_charge", "returned_check"),
    "Monthly charges": ("recurring",),
    "Usage": ("usage",),
    "Taxes and surcharges": ("tax",),
}
USAGE_COLUMNS = (
    ("Element", -35),
    ("Section", -10),
    ("Quantity", 14),
    ("Unit", -7),
    ("Multiplied by", -23),
    ("Rate", 11),
    ("Amount", 12),
)
CALL_COLUMNS = (("Start", -24), ("From", -22), ("To", -30), ("Quantity", 18), ("Amount", 20))
PAGE_COLUMNS = 118
ROWS_IN_BLOCK = 40
JURISDICTIONS = ("intrastate", "interstate", "voip", "local")


@dataclass
class Block:
    """A heading, and rows that keep together with it."""

    heading: str
    note: str
    text: str


def _row(columns: Sequence[tuple[str, int]], *cells: str) -> str:
    """A negative width aligns left. A long first cell wraps; nothing is ever cut off."""
    width = abs(columns[0][1])
    first, *rest = textwrap.wrap(cells[0], width) if len(cells[0]) > width else [cells[0]]
    padded = (
        cell.ljust(-w) if w < 0 else cell.rjust(w) for cell, (_, w) in zip((first, *cells[1:]), columns, strict=True)
    )
    return "\n    ".join([" ".join(padded).rstrip(), *rest])


def _heading_row(columns: Sequence[tuple[str, int]]) -> str:
    return _row(columns, *(name for name, _ in columns))


def _blocks(heading: str, note: str, rows: Sequence[str]) -> Iterator[Block]:
    for at in range(0, len(rows), ROWS_IN_BLOCK):
        yield Block("" if at else heading, "" if at else note, "\n".join(rows[at : at + ROWS_IN_BLOCK]))


def _usage_row(line: InvoiceLine) -> str:
    rate = "not charged" if line.rate is None else rate_text(line.rate)
    figures = f"{line.quantity:,.2f}", line.unit, multiplier_text(line.multipliers), rate, f"{line.amount:,.2f}"
    return _row(USAGE_COLUMNS, f"  {line.description}", line.section, *figures)


def _office(invoice: Invoice, office: str, lines: list[InvoiceLine]) -> dict[str, Any]:
    workings, blocks = invoice.snapshot.workings, list[Block]()
    for jurisdiction in JURISDICTIONS:
        rows = []
        mine = [line for line in lines if line.jurisdiction == jurisdiction]
        for _, some in groupby(mine, lambda line: line.group):
            group = list(some)
            first, month = group[0], Month.of(group[0].first_day or invoice.bill_date)
            whole = (first.first_day, first.last_day) == (month.first, month.last)
            days = "" if whole and month == invoice.period else f", {first.first_day} to {first.last_day}"
            earlier = ", an earlier period's" * (month < invoice.period)
            said = dict(workings[first.group])
            counted = f"{said['Calls'].lower()}, {said['Minutes'].split(':')[0]} minutes in all"
            words = f"{first.traffic_words.upper()}{days}{earlier}: {counted}"
            rows += textwrap.wrap(words, PAGE_COLUMNS)
            rows += map(_usage_row, group)
        if mine:
            amount = total(line.amount for line in mine)
            blocks += _blocks(mine[0].get_jurisdiction_display(), f"{amount:,.2f}", rows)
    rounding = {dict(workings[line.group])["Office"]: Month.of(line.first_day or invoice.bill_date) for line in lines}
    notes = [f"{month}: {text}" for text, month in rounding.items()]
    return {"name": office, "amount": total(line.amount for line in lines), "notes": notes, "blocks": blocks}


def _number(number: str, lines: list[InvoiceLine], period: str) -> dict[str, Any]:
    blocks: list[Block] = []
    for line in lines:
        rate = f" at {rate_text(line.rate)} a {line.unit}" if line.rate is not None else ""
        earlier = ", an earlier period's" if line.first_day and Month.of(line.first_day) < period else ""
        section = f" (section {line.section})" if line.section else ""
        rows = [_row(CALL_COLUMNS, *call[:5]) for call in line.detail["calls"]]
        blocks += _blocks(
            f"{line.description}, {line.jurisdiction}{rate}{earlier}{section}", f"{line.amount:,.2f}", rows
        )
    name = f"({number[:3]}) {number[3:6]}-{number[6:]}"
    return {"name": name, "amount": total(line.amount for line in lines), "notes": [], "blocks": blocks}


def _grouped(lines: Iterable[InvoiceLine], field: str) -> list[tuple[str, list[InvoiceLine]]]:
    found: dict[str, list[InvoiceLine]] = defaultdict(list)
    for line in lines:
        found[getattr(line, field)].append(line)
    return sorted(found.items())


def section_totals(lines: Sequence[InvoiceLine]) -> dict[str, tuple[list[InvoiceLine], Decimal]]:
    found = {title: [line for line in lines if line.kind in kinds] for title, kinds in SECTIONS.items()}
    return {title: (some, total(line.amount for line in some)) for title, some in found.items() if some}


def _terms(invoice: Invoice) -> str:
    terms, face = invoice.terms, invoice.snapshot.face
    window, said = face["dispute_window"], []
    if percent := Decimal(terms["late_percent"]):
        words = f"What is unpaid after the due date bears a late charge of {plain(percent)}% a month"
        said.append((words, terms["late_section"]))
    if window["days"] or window["months"]:
        length = count(window["days"], "day") if window["days"] else count(window["months"], "month")
        said.append((f"Disputes are taken for {length} from {window['from']}", face["sections"]["dispute"]))
    return " ".join(f"{words} (section {section})." if section else f"{words}." for words, section in said)


def printed(invoice: Invoice) -> dict[str, Any]:
    lines, face = list(invoice.lines.all()), invoice.snapshot.face
    usage = [line for line in lines if line.kind == "usage"]
    places = [_office(invoice, *office) for office in _grouped((n for n in usage if n.group), "office")]
    numbers = [_number(*number, invoice.period) for number in _grouped((n for n in usage if not n.group), "reference")]
    minutes = invoice.summary["minutes"]
    return {
        **face,
        "invoice": invoice,
        "carried": invoice.previous_balance - invoice.payments,
        "terms": _terms(invoice),
        "payments": [{**payment, "amount": Decimal(payment["amount"])} for payment in face["payments"]],
        "disputed": [[label, number, Decimal(amount)] for label, number, amount in face["disputed"]],
        "parts": section_totals(lines),
        "jurisdictions": [
            ("VoIP" if name == "voip" else name.capitalize(), Decimal(minutes.get(name, 0)), Decimal(amount))
            for name in JURISDICTIONS
            if (amount := invoice.summary["usage"].get(name)) is not None
        ],
        "details": [
            {"title": title, "columns": _heading_row(columns), "places": some}
            for title, columns, some in (
                ("Usage by end office", USAGE_COLUMNS, places),
                ("Calls by number", CALL_COLUMNS, numbers),
            )
            if some
        ],
        "sources": sorted({line.source for line in lines if line.source and line.kind != "tax"}),
    }
