"""An account's books as plain records: its invoices, and all that has happened to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from common.money import ZERO, total
from invoicing.rules.differences import Difference
from invoicing.rules.lines import Line
from invoicing.rules.receivables import Bill
from invoicing.rules.taxes import Levy

DRAFT = 0  # stands for the id of the bill that is being drafted
CHARGED = ("usage", "recurring", "nonrecurring", "late_charge", "tax")


@dataclass(frozen=True)
class Paid:
    """A payment, or if negative a refund."""

    key: str
    day: date
    amount: Decimal
    invoice: int | None = None
    returned: date | None = None


@dataclass(frozen=True)
class Posted:
    """A posted adjustment."""

    key: str
    kind: str
    label: str  # its kind, in words
    day: date
    amount: Decimal
    invoice: int | None
    reason: str
    parts: Sequence[Difference]
    billing_error: bool = False
    unrelated: bool = False
    monthly_lines: Sequence[Line] = ()  # a re-rating's, as they should have been


@dataclass(frozen=True)
class Claim:
    """An amount in dispute on one invoice."""

    key: str
    label: str
    invoice: int
    amount: Decimal
    opened: date
    decided: date | None = None
    won: Decimal = ZERO
    charges: Sequence[str] = ()
    known: Sequence[str] = ()
    given_back: Decimal = ZERO
    final: bool = False


@dataclass(frozen=True)
class History:
    """One account's books."""

    bills: Sequence[Bill] = ()  # opening items, and then issued invoices by period
    cancelled: Sequence[Bill] = ()
    lines: Sequence[Line] = ()  # of issued invoices, in order; never the many that charge usage
    payments: Sequence[Paid] = ()
    adjustments: Sequence[Posted] = ()
    claims: Sequence[Claim] = ()
    levies: Mapping[int, Sequence[Levy]] = field(default_factory=dict)  # the taxes that each was billed under
    charged: Mapping[int, Mapping[str, Decimal]] = field(default_factory=dict)  # by kind, once one is canceled

    @cached_property
    def by_id(self) -> dict[int, Bill]:
        return {bill.id: bill for bill in (*self.cancelled, *self.bills)}

    @cached_property
    def issued(self) -> list[Bill]:
        return [bill for bill in self.bills if not bill.opening]

    @cached_property
    def _replacements(self) -> dict[int, int | None]:
        return {
            old.id: next((bill.id for bill in self.issued if bill.period >= old.period), None) for old in self.cancelled
        }

    def current(self, invoice: int | None) -> int | None:
        """The invoice itself, or for a canceled one whichever replaced it, if any has."""
        return self._replacements.get(invoice, invoice) if invoice is not None else None

    def with_draft(self, bill: Bill, lines: Sequence[Line]) -> "History":
        """As it will be with these lines of the bill that is being drafted. The bill itself adds no debt yet."""
        return replace(
            self,
            bills=[*self.bills, bill],
            lines=[*self.lines, *(replace(line, invoice_id=DRAFT) for line in lines if _is_read_later(line))],
            charged={**self.charged, DRAFT: charged_by_kind(lines)},
        )

    def billed_by_key(self) -> dict[str, Decimal]:
        """What the issued invoices have charged in all under each line key."""
        found: dict[str, Decimal] = {}
        for line in self.lines:
            found[line.key] = found.get(line.key, ZERO) + line.amount
        return found

    def monthly_lines(self) -> list[Line]:
        """The lines that charged or credited days of service, each charge as it was last re-rated."""
        latest: dict[tuple[int | None, str], list[Line]] = {}
        for adjustment in self.adjustments:
            again: dict[tuple[int | None, str], list[Line]] = {}
            for line in adjustment.monthly_lines:
                again.setdefault((adjustment.invoice, line.group), []).append(line)
            latest |= again
        found, replaced = [], set()
        for line in self.lines:
            if line.kind != "recurring" or not line.service_id:
                continue
            key = line.invoice_id, line.group
            if key not in latest or line.detail.get("credit"):
                found.append(line)
            elif key not in replaced:
                replaced.add(key)
                found += [replace(one, invoice_id=line.invoice_id) for one in latest[key]]
        return found


def charged_by_kind(lines: Sequence[Line]) -> dict[str, Decimal]:
    """A bill's own charges, without its corrections of earlier invoices."""
    own = [line for line in lines if not line.charge and "counts" not in line.detail]
    return {kind: total(line.amount for line in own if line.kind == kind) for kind in CHARGED}


def _is_read_later(line: Line) -> bool:
    return line.kind != "usage" or line.corrects_id is not None
