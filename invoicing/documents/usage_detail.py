"""The part of an invoice's PDF that sums its usage, and lists it by office or by number.

It is set as fixed-width text, which is many times quicker to lay out than a table.
"""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from common.dates import Month, us_date, with_us_dates
from common.money import ZERO, rate_text, total
from common.timeline import Cycle, Timeline
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.lines import multiplier_text
from usage.numbering import ABROAD

Columns = Sequence[tuple[str, int]]  # each one's heading and width; a negative width aligns left
SUMMARY_COLUMNS = (("Element", -55), ("Jurisdiction", -14), ("Quantity", 18), ("Unit", -10), ("Amount", 17))
MINUTE_COLUMNS = (("Traffic", -45), ("Calls", 11), ("Seconds", 15), ("Minutes", 14), ("PIU", 29))
CHARGE_COLUMNS = (
    ("Element", -35), ("Section", -10), ("Quantity", 14), ("Unit", -7), ("Multiplied by", -23), ("Rate", 11),
    ("Amount", 12),
)  # fmt: skip
CALL_COLUMNS = (("Start", -28), ("From", -20), ("To", -24), ("Place called", -14), ("Minutes", 13), ("Amount", 14))
JURISDICTIONS = {"intrastate": "Intrastate", "interstate": "Interstate", "voip": "VoIP", "local": "Local"}


@dataclass(frozen=True)
class Block:
    """A heading, and the rows under it."""

    heading: str
    amount: Decimal | None
    columns: str
    text: str


@dataclass(frozen=True)
class Place:
    """An end office, or a retail number."""

    name: str
    amount: Decimal
    blocks: list[Block]
    notes: Sequence[str] = ()


def _row(columns: Columns, *cells: str) -> str:
    """A long first cell wraps. Nothing is ever cut off."""
    width = abs(columns[0][1])
    first, *rest = textwrap.wrap(cells[0], width) if len(cells[0]) > width else [cells[0]]
    padded = (
        cell.ljust(-w) if w < 0 else cell.rjust(w) for cell, (_, w) in zip((first, *cells[1:]), columns, strict=True)
    )
    return "\n    ".join([" ".join(padded).rstrip(), *rest])


def _headings(columns: Columns) -> str:
    return _row(columns, *(name for name, _ in columns))


def _blocks(heading: str, amount: Decimal | None, columns: Columns, rows: Sequence[str]) -> Iterator[Block]:
    if rows:
        yield Block(heading, amount, _headings(columns), "\n".join(rows))


def period_days(invoice: Invoice) -> tuple[date, date]:
    """The first and last day of its period."""
    period = Month(invoice.period)
    return invoice.snapshot.printed.days or (period.first, period.last)


def _period_of(line: InvoiceLine, invoice: Invoice) -> Month:
    first = period_days(invoice)[0]
    day = line.first_day or first
    return Month(invoice.period) if day >= first else Cycle(Timeline.always(first.day)).period_of(day)


def _days(line: InvoiceLine, invoice: Invoice) -> str:
    """Nothing for the invoice's own whole period."""
    if not (line.first_day and line.last_day) or (line.first_day, line.last_day) == period_days(invoice):
        return ""
    return f", {line.first_day:%b} {line.first_day.day} to {us_date(line.last_day)}"


def _traffic(line: InvoiceLine, invoice: Invoice) -> str:
    estimated = ", estimated" if line.detail.get("estimated") else ""
    return f"{line.traffic_words.capitalize()}{estimated}{_days(line, invoice)}"


def _piu(steps: dict[str, str]) -> str:
    """What divided a group's minutes, from the steps of its calculation."""
    used = ["by call"] if "Call by call" in steps else []
    if measured := steps.get("Measured percent"):
        used.append(f"{measured.partition(':')[0]} measured")
    for label, text in steps.items():
        if label.endswith(" PIU"):
            used.append(f"{'else ' if used else ''}{text.partition(':')[0]}")
    return ", ".join(used)


def _minutes_row(line: InvoiceLine, invoice: Invoice) -> str:
    steps = dict(invoice.snapshot.workings[line.group])
    calls = "" if line.detail.get("estimated") else steps["Calls"].partition(" ")[0]
    minutes = Decimal(steps["Minutes"].partition(":")[0].replace(",", ""))
    return _row(MINUTE_COLUMNS, _traffic(line, invoice), calls, f"{line.seconds:,.1f}", f"{minutes:,.2f}", _piu(steps))


def _charge_row(line: InvoiceLine) -> str:
    rate = "not charged" if line.rate is None else rate_text(line.rate)
    figures = f"{line.quantity:,.2f}", line.unit, multiplier_text(line.multipliers), rate, f"{line.amount:,.2f}"
    return _row(CHARGE_COLUMNS, f"  {line.description}", line.section, *figures)


def is_printed(line: InvoiceLine, invoice: Invoice) -> bool:
    """Usage at a rate of zero is left out, unless a setting asked for it when the bill was drafted."""
    return line.rate != 0 or bool(line.amount) or invoice.snapshot.printed.zero_rates


@dataclass(frozen=True)
class UsageSum:
    jurisdiction: str
    element: str
    quantity: Decimal
    unit: str
    amount: Decimal


def usage_summary(invoice: Invoice, lines: Iterable[InvoiceLine]) -> list[UsageSum]:
    """The usage that has calls behind it, by jurisdiction and element."""
    by_element: dict[tuple[str, str, str], list[InvoiceLine]] = defaultdict(list)
    for line in lines:
        if line.kind == "usage" and line.seconds is not None and is_printed(line, invoice):
            by_element[line.jurisdiction, line.description, line.unit].append(line)
    return [
        UsageSum(name, element, total(one.quantity or ZERO for one in some), unit, total(one.amount for one in some))
        for jurisdiction, name in JURISDICTIONS.items()
        for (own, element, unit), some in by_element.items()
        if own == jurisdiction
    ]


def summary_block(invoice: Invoice, usage: Sequence[InvoiceLine]) -> Block:
    sums = usage_summary(invoice, usage)
    rows = [
        _row(SUMMARY_COLUMNS, one.element, one.jurisdiction, f"{one.quantity:,.2f}", one.unit, f"{one.amount:,.2f}")
        for one in sums
    ]
    return Block("", total(one.amount for one in sums), _headings(SUMMARY_COLUMNS), "\n".join(rows))


def _office(invoice: Invoice, office: str, lines: list[InvoiceLine]) -> Place:
    groups = {line.group: line for line in lines}
    blocks = list(_blocks("Minutes", None, MINUTE_COLUMNS, [_minutes_row(one, invoice) for one in groups.values()]))
    for jurisdiction, name in JURISDICTIONS.items():
        charges = [line for line in lines if line.jurisdiction == jurisdiction and is_printed(line, invoice)]
        rows = []
        for group, some in groupby(charges, lambda line: line.group):
            rows += [_traffic(groups[group], invoice), *map(_charge_row, some)]
        blocks += _blocks(f"{name} charges", total(line.amount for line in charges), CHARGE_COLUMNS, rows)
    workings = invoice.snapshot.workings
    rounding = {(_period_of(line, invoice), dict(workings[group])["Office"]) for group, line in groups.items()}
    notes = [f"{period.label}: {text}." for period, text in sorted(rounding)]
    return Place(office, total(line.amount for line in lines), blocks, notes)


def phone_number(number: str) -> str:
    return f"({number[:3]}) {number[3:6]}-{number[6:]}" if len(number) == 10 and number[0] != "0" else number


def _call_row(call: Sequence[str]) -> str:
    """Calls that release 0.1.0 billed have no place."""
    start, calling, called, quantity, amount, _, *place = call
    where = "Abroad" if place == [ABROAD] else "".join(place)
    return _row(
        CALL_COLUMNS, with_us_dates(start), phone_number(calling), phone_number(called), where, quantity, amount
    )


def _number(invoice: Invoice, number: str, lines: list[InvoiceLine], *, with_calls: bool) -> Place:
    blocks: list[Block] = []
    for line in lines:
        rate = f" at {rate_text(line.rate)} a {line.unit}" if line.rate is not None else ""
        section = f" (section {line.section})" if line.section else ""
        heading = f"{line.description}, {line.jurisdiction}{rate}{_days(line, invoice)}{section}"
        columns = [(f"{line.unit.capitalize()}s" if name == "Minutes" else name, width) for name, width in CALL_COLUMNS]
        rows = [_call_row(call) for call in line.detail["calls"]] if with_calls else ["This copy leaves the calls out."]
        blocks += _blocks(heading, line.amount, columns, rows)
    return Place(phone_number(number), total(line.amount for line in lines), blocks)


def grouped(lines: Iterable[InvoiceLine], field: str) -> list[tuple[str, list[InvoiceLine]]]:
    found: dict[str, list[InvoiceLine]] = defaultdict(list)
    for line in lines:
        found[getattr(line, field)].append(line)
    return sorted(found.items())


def offices_of(invoice: Invoice, usage: Sequence[InvoiceLine]) -> list[Place]:
    """The access usage, by end office."""
    access = (line for line in usage if line.group)
    return [_office(invoice, office, lines) for office, lines in grouped(access, "office")]


def numbers_of(invoice: Invoice, usage: Sequence[InvoiceLine], *, with_calls: bool) -> list[Place]:
    """The retail usage, by billed number."""
    retail = (line for line in usage if not line.group)
    return [_number(invoice, number, lines, with_calls=with_calls) for number, lines in grouped(retail, "reference")]
