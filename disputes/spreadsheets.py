"""Reading a carrier's own claim spreadsheet by the columns that were chosen for it."""

import re
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from common.errors import Refused
from common.money import total
from common.reading import cells
from common.reading.header import DELIMITERS, LINES_SEARCHED, split_line
from common.reading.source import read_text
from common.reading.table import Row, read_table
from customers.imports import find_account
from disputes.models import ClaimLayout
from disputes.models.disputes import DISPUTABLE
from invoicing.models import Invoice

LARGEST_SHEET = 20 * 2**20
# Only suggestions, for a person to confirm. The first pattern that fits a heading takes it.
LIKELY_HEADINGS = {
    "withheld": r"withh|short.?pa|deduct",
    "bill_date": r"(bill|invoice|inv).*date",
    "received": r"(claim|dispute|received|submit).*date|date.*(received|submit)",
    "period": r"period|month",
    "invoice": r"^inv(oice)?\W*(#|no|num|id|$)",
    "ban": r"\bban\b|account",
    "amount": r"(disput|claim).*(amount|amt|\$)|(amount|amt).*(disput|claim)|^amount$",
    "claim": r"(claim|dispute|audit)\W*(#|no|num|id|ref)|^claim$",
    "reason": r"reason|code|category|type",
    "details": r"detail|descr|comment|note|narrative",
}


@dataclass(frozen=True)
class ClaimRow:
    line: int
    claim: str
    received: date | None
    invoice: Invoice
    amount: Decimal
    withheld: Decimal | None
    reason: str
    details: str


def headings_in(path: Path) -> list[str]:
    """The cells of the first line that has the most words in it and no numbers or dates."""
    lines = read_text(path, LARGEST_SHEET).split("\n", LINES_SEARCHED)[:LINES_SEARCHED]
    candidates = [
        [cell.strip() for cell in split_line(line[:20_000], delimiter) if cell.strip()]
        for line in lines
        for delimiter in DELIMITERS
    ]
    worded = [found for found in candidates if all(re.search(r"[^\W\d_]|#", cell) for cell in found)]
    headings = max(worded, key=len, default=[])
    if len(headings) < 2:
        raise Refused("No row of column headings was found.")
    return list(dict.fromkeys(heading for heading in headings if len(heading) <= 200))


def suggest_columns(headings: list[str]) -> dict[str, str]:
    """The heading that is likely to hold each value."""
    chosen: dict[str, str] = {}
    for heading in headings:
        words = heading.lower().replace("_", " ")
        for name, pattern in LIKELY_HEADINGS.items():
            if re.search(pattern, words):
                chosen.setdefault(name, heading)
                break
    return chosen


def _invoice(row: Row) -> Invoice:
    """The invoice that the row names. All that the row says of it must agree."""
    said = {
        "number__iexact": row.get("invoice", cells.identifier),
        "account": row.get("ban", find_account),
        "period": row.get("period", cells.month),
        "bill_date": row.get("bill_date", cells.day),
    }
    known = {name: value for name, value in said.items() if value}
    has_ban_and_date = "account" in known and ("period" in known or "bill_date" in known)
    if "number__iexact" not in known and not has_ban_and_date:
        raise Refused("it names no invoice")
    invoices = Invoice.objects.filter(**known).select_related("account")
    found = list(invoices.filter(status__in=DISPUTABLE)[:2])
    if len(found) == 1:
        return found[0]
    words = ", ".join(row.cells[name] for name in ("invoice", "ban", "period", "bill_date") if row.cells.get(name))
    if found:
        raise Refused(f"more than one invoice fits {words}; the layout needs both the BAN and the invoice number")
    if cancelled := invoices.filter(status="cancelled").first():
        raise Refused(f"{cancelled} was canceled; name the invoice that replaced it")
    raise Refused(f"no issued invoice fits {words}")


def _claim_row(row: Row) -> ClaimRow:
    if row.fault:
        raise Refused(row.fault)
    amount = row.get("amount", row.money)
    if amount is None:
        raise Refused("the amount claimed is blank")
    withheld = row.get("withheld", row.money)
    return ClaimRow(
        row.line,
        row.get("claim", cells.identifier, ""),
        row.get("received", cells.day),
        _invoice(row),
        amount,
        None if withheld is None else abs(withheld),
        row.cells.get("reason", ""),
        row.cells.get("details", ""),
    )


def _is_total(row: Row) -> bool:
    first = next(filter(None, row.cells.values()), "")
    return bool(re.fullmatch(r"(grand |sub)?totals?:?", first.lower()))


def _with_one_sign(rows: list[ClaimRow], warnings: list[str]) -> list[ClaimRow]:
    """Some carriers write every claim as a negative amount. A mix of signs could mean either thing."""
    claimed = [row for row in rows if row.amount]
    warnings += [f"line {row.line} claims nothing, and was skipped" for row in rows if not row.amount]
    if claimed and all(row.amount < 0 for row in claimed):
        warnings.append("all its amounts are negative, and were read as amounts claimed")
        return [replace(row, amount=-row.amount) for row in claimed]
    if negative := [row for row in claimed if row.amount < 0]:
        raise Refused(f"line {row.line}: the amount is negative, but others are positive" for row in negative)
    return claimed


def read_claims(path: Path, layout: ClaimLayout) -> tuple[list[ClaimRow], list[str]]:
    """The rows and warnings about them, or a refusal that names every bad row."""
    chosen = set(layout.columns.values())
    loose, _ = read_table(path, chosen, (), foreign=True)  # to learn what other columns this file has
    others = {name for row in loose[:1] for name in row.cells if name} - chosen
    table, warnings = read_table(path, chosen, others)
    rows: list[ClaimRow] = []
    problems, stated = [], ""
    for row in table:
        named = replace(row, cells={name: row.cells.get(heading, "") for name, heading in layout.columns.items()})
        if _is_total(row):
            stated = named.cells["amount"]
            warnings.append(f"line {row.line} is a row of totals, and was skipped")
            continue
        try:
            rows.append(_claim_row(named))
        except Refused as refusal:
            problems += [f"line {row.line}: {message}" for message in refusal.messages]
    if problems:
        raise Refused(problems)
    rows = _with_one_sign(rows, warnings)
    if not rows:
        raise Refused("it claims nothing")
    if stated:
        warnings.append(f"its last total says {stated}, and its rows add up to {total(r.amount for r in rows):,}")
    return rows, warnings
