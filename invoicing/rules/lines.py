"""An invoice line, whose amount follows from the figures printed on it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Protocol

from common.codes import Named
from common.errors import Missing
from common.money import ZERO, plain, rate_text, ratio_half_up
from customers.rules.pricing import Price

KINDS = (
    "usage", "recurring", "nonrecurring", "interruption_credit", "late_charge", "returned_check",
    "dispute_credit", "interest_credit", "tax", "adjustment",
)  # fmt: skip
# What may multiply quantity x rate: its divisor, and how it is printed.
MULTIPLIERS = {
    "miles": (1, "{} mi"),
    "billing_percent": (100, "{}% BP"),
    "terminations": (1, "{} term"),
    "per_hundred": (100, "{}/100"),
    "days": (30, "{}/30"),
    "share": (100, "{}%"),
    "term": (100, "{}%"),
    "contract": (100, "{}%"),
    "percent": (100, "{}%"),
    "sign": (1, "{}"),
}
PERIOD_DAYS = "period_days"  # where it is given, the days are over this and not over 30
# Descriptions are exported and fingerprinted, so they keep their released words. Pages and paper show the trade's.
TRADE_WORDS = {", each further": ", each additional", ", further days (": ", additional days ("}
Working = list[tuple[str, str]]  # the steps of a calculation, each a label and its figures


class InvoiceRow(Protocol):
    """A stored line."""

    kind: Any
    key: Any
    group: Any
    jurisdiction: Any
    element: Any


@dataclass(slots=True)
class Line:
    kind: str
    element: str
    description: str
    amount: Decimal = ZERO
    key: str = ""  # what it is for; the same thing has the same key on every bill
    jurisdiction: str = ""
    office: str = ""
    direction: str = ""
    routing: str = ""
    traffic: str = ""
    first_day: date | None = None
    last_day: date | None = None
    reference: str = ""  # a circuit, order, number or invoice
    seconds: Decimal | None = None
    quantity: Decimal | None = None
    unit: str = ""
    rate: Decimal | None = None
    multipliers: dict[str, str] = field(default_factory=dict)
    tariff: str = ""
    section: str = ""
    source: str = ""  # where the rate came from
    rate_id: int | None = None
    service_id: int | None = None
    group: str = ""  # names the calculation that it shares with other lines
    detail: dict[str, Any] = field(default_factory=dict)
    ledger: str = ""  # the account that it posts to, if not its kind's
    applied: bool = False  # a credit that already reduced an earlier invoice
    corrects_id: int | None = None  # the earlier invoice whose charge it corrects
    charge: str = ""  # and that charge's identity
    invoice_id: int | None = None  # its own invoice, once it is issued


def charge_of(line: "Line | InvoiceRow") -> str:
    """The identity of the charge that a line is, within its invoice. Every correction names one."""
    is_days = line.kind == "recurring" and line.group
    return f"{line.group}:{line.jurisdiction}:{line.element}" if is_days else line.key


def in_trade_words(description: str) -> Named:
    """A line's description, labeled as a clerk would say it."""
    label = description
    for released, words in TRADE_WORDS.items():
        label = label.replace(released, words)
    return Named(description, label)


def product(quantity: Decimal, rate: Decimal, multipliers: Mapping[str, str]) -> Decimal:
    """Rounded half up to the cent, once (Horizon 3.1.2)."""
    top, bottom = quantity.as_integer_ratio()
    numerator, denominator = rate.as_integer_ratio()
    top, bottom = top * numerator, bottom * denominator
    for name, value in multipliers.items():
        if name == PERIOD_DAYS:
            top, bottom = top * 30, bottom * int(value)
            continue
        numerator, denominator = Decimal(value).as_integer_ratio()
        top, bottom = top * numerator, bottom * denominator * MULTIPLIERS[name][0]
    return ratio_half_up(top, bottom)


def priced(line: Line, price: Price) -> Line:
    """The same line, now with its rate, any contract discount, and its amount."""
    assert line.quantity is not None
    if price.discount:
        line.multipliers["contract"] = plain(100 - price.discount)
    line.rate, line.source, line.rate_id = price.rate, price.source, price.rate_id
    line.amount = product(line.quantity, price.rate, line.multipliers)
    return line


def rates_of(lines: Sequence[Line]) -> set[tuple[int, Decimal]]:
    """Each rate's id, and the price taken from it."""
    used = {(line.rate_id, line.rate) for line in lines if line.rate_id and line.rate is not None}
    return used | {(pk, Decimal(rate)) for line in lines for pk, rate in line.detail.get("rates", [])}


def multiplier_text(multipliers: Mapping[str, str]) -> str:
    forms = {name: form for name, (_, form) in MULTIPLIERS.items() if name in multipliers}
    if PERIOD_DAYS in multipliers:
        forms["days"] = "{}/" + multipliers[PERIOD_DAYS]
    return " × ".join(form.format(multipliers[name]) for name, form in forms.items())


def arithmetic(quantity: Decimal | None, rate: Decimal | None, multipliers: Mapping[str, str]) -> str:
    """Every figure that makes a line's amount: its quantity, multipliers and rate."""
    if quantity is None or rate is None:
        return ""
    figures = [f"{quantity:,.2f}".removesuffix(".00"), multiplier_text(multipliers), rate_text(rate)]
    return " × ".join(filter(None, figures))


@dataclass
class Rated:
    """What rating produced, and all that it lacked, so that one message lists everything to enter."""

    lines: list[Line] = field(default_factory=list)
    workings: dict[str, Working] = field(default_factory=dict)
    factors: dict[str, int | None] = field(default_factory=dict)  # as printed, with the filing's id
    minutes: list[tuple[str, str, str, str, Decimal]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # for the reviewer; they hold nothing

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    @contextmanager
    def noting_gaps(self) -> Iterator[None]:
        """Keep what the block finds missing, and go on after it."""
        try:
            yield
        except Missing as gap:
            self.missing += gap.messages

    def add(self, lines: Iterable[Line]) -> None:
        """All of these lines, or none if making them finds something missing."""
        try:
            self.lines += list(lines)
        except Missing as gap:
            self.missing += gap.messages

    def require_complete(self) -> None:
        if self.missing:
            raise Missing(self.missing)
