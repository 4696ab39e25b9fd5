"""What invoice lines and adjustments post to the ledger, and add to the month's totals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from invoicing.books.balances import Leg
from invoicing.models import Adjustment, InvoiceLine
from invoicing.rules.account_lines import POSTED
from invoicing.rules.lines import Line
from invoicing.rules.snapshot import Printed

LEDGER_OF_KIND = {
    "late_charge": "fees",
    "returned_check": "fees",
    "interruption_credit": "allowances",
    "adjustment": "allowances",
    "interest_credit": "interest",
    "tax": "taxes",
}
Totals = Mapping[tuple[str, str], Decimal]


def totals_of(lines: Iterable[Line | InvoiceLine], printed: Printed) -> dict[tuple[str, str], Decimal]:
    """An invoice's amounts by kind, element, jurisdiction and carrier, and its minutes by office and direction."""
    found: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for line in lines:
        if line.ledger != "deposits":  # the customer's own money coming back is not revenue
            for dimension in ("kind", "element", "jurisdiction"):
                found[dimension, getattr(line, dimension)] += line.amount
            found["carrier", str(printed.customer.carrier)] += line.amount
    for _, office, direction, _, minutes in printed.minutes:
        found["office", f"{office} {direction}"] += minutes
    return found


def legs_of(lines: Iterable[Line | InvoiceLine]) -> list[Leg]:
    """One for each ledger account, leaving out credits that were posted on their own day."""
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        if line.ledger != POSTED:
            sums[line.ledger or LEDGER_OF_KIND.get(line.kind, line.kind)] += line.amount
    return [("receivable", code, amount) for code, amount in sums.items()]


def credit_legs(credit: Adjustment) -> list[Leg]:
    return [("receivable", part.ledger, part.difference) for part in credit.parts]
