"""The days of a service that earlier bills charged, and those of them that were credited since."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from common.money import ZERO
from invoicing.rules.jurisdiction import Share
from invoicing.rules.lines import PERIOD_DAYS, Line, charge_of, product


@dataclass
class BilledDays:
    """The lines that one bill charged for the same days of one service."""

    lines: list[Line]
    credits: list[int] = field(default_factory=list)  # the days of each later credit

    @property
    def charged(self) -> int:
        return days_of(self.lines[0])

    @property
    def standing(self) -> int:
        """The days that are still charged."""
        return self.charged - sum(self.credits)

    @property
    def month_days(self) -> int:
        """How many of its days make a whole month's charge."""
        return int(self.lines[0].multipliers.get(PERIOD_DAYS, 30))

    @property
    def priced_on(self) -> date:
        return date.fromisoformat(self.lines[0].detail["priced_on"])

    @property
    def since(self) -> date:
        """The day from which the facts that priced it held, as far as its bill knew."""
        detail = self.lines[0].detail
        return date.fromisoformat(detail.get("since", detail["priced_on"]))


def days_of(line: Line) -> int:
    return int(line.multipliers["days"])


def _batches(lines: Iterable[Line]) -> list[list[Line]]:
    found: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        found[line.group].append(line)
    return list(found.values())


def billed_days(lines: Iterable[Line]) -> dict[str, list[BilledDays]]:
    """By key, oldest first, from an account's lines in the order in which they were billed.

    A credit by release 0.1.0 does not say which days it undid. It is given their names here: the latest still charged.
    """
    found: dict[str, list[BilledDays]] = defaultdict(list)
    for batch in _batches(line for line in lines if line.kind == "recurring" and line.service_id):
        first = batch[0]
        earlier = found[first.key]
        if days_of(first) > 0:
            earlier.append(BilledDays(batch))
            continue
        if "credits" not in first.detail:
            latest = next(one for one in reversed(earlier) if one.standing)
            _name(batch, latest.lines[0])
        credited = next(one for one in earlier if one.lines[0].group == first.detail["credits"])
        credited.credits.append(-days_of(first))
    return found


def _name(credit: Sequence[Line], undone: Line) -> None:
    for line in credit:
        line.corrects_id = undone.invoice_id
        line.charge = charge_of(replace(line, group=undone.group))
        line.detail = {**line.detail, "credits": undone.group, "unnetted": True}


def for_days(line: Line, days: int) -> Line:
    """The line at the same price, for other days."""
    multipliers = {**line.multipliers, "days": str(days)}
    amount = ZERO if line.rate is None or line.quantity is None else product(line.quantity, line.rate, multipliers)
    return replace(line, amount=amount, multipliers=multipliers, detail=dict(line.detail))


def credit_lines(billed: BilledDays, days: int) -> Iterator[Line]:
    """At the price that was billed."""
    for line in billed.lines:
        credit = for_days(line, -days)
        credit.detail |= {"credit": True, "credits": line.group}
        yield replace(credit, rate_id=None, corrects_id=line.invoice_id, charge=charge_of(line), applied=False)


class CreditedDays:
    """The days of one period that a bill credits. Days charged in their place go to the same invoices."""

    def __init__(self, credits: Sequence[tuple[BilledDays, Sequence[Line]]], month_days: int | None) -> None:
        self._billed: dict[int | None, BilledDays] = {}  # these two by invoice
        self._left: Counter[int | None] = Counter()
        for billed, lines in credits:
            invoice = billed.lines[0].invoice_id
            self._billed.setdefault(invoice, billed)
            self._left[invoice] -= days_of(lines[0])
        self.days = self._left.total()  # how many are still to be replaced
        if credits and month_days and self.days >= credits[0][0].month_days:
            self.days += month_days - credits[0][0].month_days  # a whole month, as it is prorated now

    def replace(self, days: int) -> list[tuple[BilledDays | None, int]]:
        """Divide new days among the invoices that were credited. The last takes the rest."""
        if days <= 0:
            return []
        self.days = max(self.days - days, 0)
        invoices = list(reversed(self._billed))  # the oldest first, as credits undo the latest first
        if not invoices:
            return [(None, days)]
        parts: list[tuple[BilledDays | None, int]] = []
        for invoice in invoices:
            some = days if invoice == invoices[-1] else min(days, self._left[invoice])
            self._left[invoice] -= some
            days -= some
            if some:
                parts.append((self._billed[invoice], some))
        return parts


def share_billed(lines: Sequence[Line]) -> Share | None:
    """The facility PIU that split these lines, if one did."""
    line = lines[0]
    if "share" not in line.multipliers:
        return None
    notes = dict(line.detail.get("working", []))
    percent, _, origin = notes.get("Facility PIU", "").partition("%: ")
    if not percent:
        return None
    return Share(Decimal(percent) if "." in percent else int(percent), origin)
