"""What each call takes off a prepaid card, by when things happened and not by when they were entered."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.dates import DAY
from common.money import ZERO, dollars, half_up

EXPIRY = "expiry"


@dataclass(frozen=True)
class Cost:
    """The full price of a call, or of a fee that a card pays once."""

    subject: str  # names the call or the fee
    text: str
    amount: Decimal
    tax: Decimal = ZERO


@dataclass(frozen=True)
class CardCall:
    day: date
    started: str  # in UTC, as text that sorts
    cost: Cost
    fees: tuple[Cost, ...] = ()  # what follows it, if it is the card's first
    barred: str = ""  # why it is never charged


@dataclass(frozen=True)
class TopUp:
    """A sale or recharge counts from the start of its day, and a credit for a bad call from the end."""

    day: date
    amount: Decimal
    is_credit: bool = False


@dataclass(frozen=True)
class Debit:
    subject: str
    day: date
    text: str
    amount: Decimal = ZERO  # with its tax
    tax: Decimal = ZERO
    problem: str = ""


@dataclass(frozen=True)
class Life:
    """The days on which a card can be used."""

    sold: date | None
    last_day: date | None
    expired: bool

    def why_not_usable(self, day: date) -> str:
        if not self.sold or day < self.sold:
            return "The card was not yet sold"
        return "The card had expired" if self.last_day and day > self.last_day else ""


def _take(cost: Cost, day: date, balance: Decimal) -> Debit:
    """A cost and its taxes, but never more than the balance."""
    whole = cost.amount + cost.tax
    if whole <= balance:
        return Debit(cost.subject, day, cost.text, whole, cost.tax)
    problem = f"It overran the balance by {dollars(whole - balance)}"
    return Debit(cost.subject, day, cost.text, balance, half_up(balance * cost.tax / whole), problem)


def _when(event: TopUp | CardCall) -> tuple[date, int, str, str]:
    if isinstance(event, CardCall):
        return event.day, 1, event.started, event.cost.subject
    return event.day, 2 if event.is_credit else 0, "", ""


def debits(life: Life, events: Iterable[TopUp | CardCall]) -> Iterator[Debit]:
    """All that comes off the card, in order. No refund is due on what is left when it expires."""
    balance = ZERO
    paid: set[str] = set()
    for event in sorted(events, key=_when):
        if isinstance(event, TopUp):
            balance += event.amount
        elif problem := event.barred or life.why_not_usable(event.day):
            yield Debit(event.cost.subject, event.day, event.cost.text, problem=problem)
        else:
            for cost in (event.cost, *event.fees):
                if cost.subject not in paid:
                    debit = _take(cost, event.day, balance)
                    balance -= debit.amount
                    paid.add(cost.subject)
                    yield debit
    if life.expired and life.last_day:
        yield Debit(EXPIRY, life.last_day + DAY, "Expired", balance)
