"""What an invoice's PDF shows. It is made from the invoice's own copies, never from today's records.

Usage and calls are set as fixed-width text, which WeasyPrint lays out several times faster than a table.
"""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from common.dates import Month
from common.money import count, rate_text, total
from common.timeline import Cycle, Timeline
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.lines import multiplier_text
from tariffs.rules.terms import PaymentTerms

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


def period_days(invoice: Invoice) -> tuple[date, date]:
    period = Month(invoice.period)
    return invoice.snapshot.printed.days or (period.first, period.last)


def _period_of(line: InvoiceLine, invoice: Invoice) -> Month:
    first = period_days(invoice)[0]
    day = line.first_day or first
    return Month(invoice.period) if day >= first else Cycle(Timeline.always(first.day)).period_of(day)


def _if_earlier(line: InvoiceLine, invoice: Invoice) -> str:
    return ", an earlier period's" if _period_of(line, invoice) < invoice.period else ""


def _office(invoice: Invoice, office: str, lines: list[InvoiceLine]) -> dict[str, Any]:
    workings, blocks = invoice.snapshot.workings, list[Block]()
    for jurisdiction in JURISDICTIONS:
        rows = []
        mine = [line for line in lines if line.jurisdiction == jurisdiction]
        for _, some in groupby(mine, lambda line: line.group):
            group = list(some)
            first = group[0]
            whole = (first.first_day, first.last_day) == period_days(invoice)
            days = "" if whole else f", {first.first_day} to {first.last_day}"
            earlier = _if_earlier(first, invoice)
            said = dict(workings[first.group])
            counted = f"{said['Calls'].lower()}, {said['Minutes'].split(':')[0]} minutes in all"
            words = f"{first.traffic_words.upper()}{days}{earlier}: {counted}"
            rows += textwrap.wrap(words, PAGE_COLUMNS)
            rows += map(_usage_row, group)
        if mine:
            amount = total(line.amount for line in mine)
            blocks += _blocks(mine[0].get_jurisdiction_display(), f"{amount:,.2f}", rows)
    rounding = {dict(workings[line.group])["Office"]: _period_of(line, invoice) for line in reversed(lines)}
    notes = [f"{month}: {text}" for text, month in sorted(rounding.items(), key=lambda item: item[1])]
    return {"name": office, "amount": total(line.amount for line in lines), "notes": notes, "blocks": blocks}


def _number(number: str, lines: list[InvoiceLine], invoice: Invoice) -> dict[str, Any]:
    blocks: list[Block] = []
    for line in lines:
        rate = f" at {rate_text(line.rate)} a {line.unit}" if line.rate is not None else ""
        earlier = _if_earlier(line, invoice)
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
    terms, kept = PaymentTerms.from_stored(invoice.terms), invoice.snapshot.printed
    window, said = kept.dispute_window, []
    if terms.payment_section:
        due = f"Payment is due {count(terms.due_days, 'day')} after the bill date"
        said.append(
            (f"{due}, or on the next business day" if terms.due_on_business_day else due, terms.payment_section)
        )
    if terms.late_rate:
        said.append((f"What is unpaid after the due date bears a late charge of {terms.late_rate}", terms.late_section))
    if window["days"] or window["months"]:
        length = count(int(window["days"]), "day") if window["days"] else count(int(window["months"] or 0), "month")
        said.append((f"Disputes are taken for {length} from {window['from']}", kept.sections["dispute"]))
    return " ".join(f"{words} (section {section})." if section else f"{words}." for words, section in said)


def printed(invoice: Invoice) -> dict[str, Any]:
    lines, kept = list(invoice.lines.all()), invoice.snapshot.printed
    usage = [line for line in lines if line.kind == "usage" and line.seconds is not None]
    places = [_office(invoice, *office) for office in _grouped((n for n in usage if n.group), "office")]
    numbers = [_number(*number, invoice) for number in _grouped((n for n in usage if not n.group), "reference")]
    minutes = invoice.summary["minutes"]
    return {
        **vars(kept),
        "invoice": invoice,
        "carried": invoice.previous_balance - invoice.payments,
        "terms": _terms(invoice),
        "parts": sections(lines),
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
