"""When a deposit or an advance payment comes back, and the interest on a deposit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.dates import DAY, add_months
from common.money import ZERO, dollars, half_up, plain, total
from common.timeline import Timeline, spans
from invoicing.rules.finance import difference
from invoicing.rules.history import DRAFT
from invoicing.rules.interest import last_anniversary
from invoicing.rules.lines import Line
from invoicing.rules.receivables import Books


@dataclass(frozen=True)
class DepositTerms:
    deposit_interest_percent: Decimal
    deposit_interest_days: int
    deposit_return_months: int
    deposit_section: str


@dataclass(frozen=True)
class Deposit:
    key: str
    name: str
    kind: str  # deposit or advance
    received: date
    amount: Decimal
    released: date | None = None
    interest_paid_to: date | None = None  # by the earlier system
    order: str = ""
    order_ended: date | None = None
    forfeits: Sequence[tuple[date, Decimal]] = ()  # what cutting its order has cost


@dataclass(frozen=True)
class Occasion:
    """What the bill that is being drafted means for a deposit."""

    through: date  # its period's last day
    is_final: bool
    has_charges: bool
    bounced: Sequence[date]  # the days on which the account's payments came back


def _paid_promptly(books: Books, since: date, bounced: Iterable[date]) -> bool:
    """A deposit is earned back only by paying bills."""
    ours = [debt for debt in books.debts if debt.bill and not debt.bill.opening and debt.bill.id != DRAFT]
    paid_some = any(debt.bill and debt.bill.due_date >= since and debt.paid for debt in ours)
    late = any(stretch.last >= since for debt in books.debts for stretch in books.late_stretches(debt))
    return paid_some and not late and not any(day >= since for day in bounced)


def _why_returned(deposit: Deposit, occasion: Occasion, books: Books, months: int) -> str:
    """As the line says it, or blank if the company still holds the deposit."""
    if occasion.is_final:
        return "with the final bill"
    if deposit.released and deposit.released <= books.as_of:
        return "at the company's choice"
    if deposit.order:
        ended = deposit.order_ended and deposit.order_ended <= occasion.through
        return f"as {deposit.order} has ended" if ended else ""
    if deposit.kind == "advance":
        return "on the first bill" if occasion.has_charges else ""
    since = add_months(books.as_of, -months)
    earned = deposit.received <= since and _paid_promptly(books, since, occasion.bounced)
    return f"after {months} months of prompt payment" if earned else ""


def deposit_interest(deposit: Deposit, through: date, terms: Timeline[DepositTerms]) -> tuple[Decimal, str]:
    """Simple interest once it has been held long enough, each day at the percent of that day."""
    percents = Timeline.merged((day, one.deposit_interest_percent) for day, one in terms)
    first = max(deposit.received, deposit.interest_paid_to or date.min)
    stretches = spans(first, through - DAY, percents.days)
    parts = [(percents.on(start), (end - start).days + 1) for start, end in stretches]
    words = " + ".join(f"{plain(percent)}% × {days}/365" for percent, days in parts) or "no days"
    words = f"{dollars(deposit.amount)} × " + (f"({words})" if len(parts) > 1 else words)
    if (through - deposit.received).days < terms.on(through).deposit_interest_days:
        return ZERO, words
    percent_days = sum((Fraction(percent) * days for percent, days in parts), Fraction(0))
    return half_up(Fraction(deposit.amount) * percent_days / 36500), words


def deposit_lines(
    deposits: Iterable[Deposit],
    occasion: Occasion,
    terms: Timeline[DepositTerms],
    books: Books,
    billed: Mapping[str, Decimal],
) -> Iterator[Line]:
    """A deposit that comes back pays the oldest invoice first. An advance is set against the bill that charges."""
    for deposit in deposits:
        if deposit.key in billed or deposit.received > books.as_of:
            continue
        now = terms.on(books.as_of)
        why = _why_returned(deposit, occasion, books, now.deposit_return_months)
        used = -billed.get(f"{deposit.key}:used", ZERO)
        covered = min(total(amount for day, amount in deposit.forfeits if day <= occasion.through), deposit.amount)
        line = Line("adjustment", deposit.kind, "", reference=deposit.name, section=now.deposit_section)
        line.ledger, line.applied = "deposits", deposit.kind == "deposit"
        if why:
            line.key, line.amount = deposit.key, used - deposit.amount
            line.description = f"{deposit.name} credited {why}"
            yield line
        elif covered > used:
            line.key, line.amount = f"{deposit.key}:used", used - covered
            line.description = f"{deposit.name} set against the charge for cutting {deposit.order}"
            yield line
        if deposit.kind == "deposit":
            through = books.as_of if why else last_anniversary(deposit.received, books.as_of)
            interest, words = deposit_interest(deposit, through, terms)
            line = Line("interest_credit", "deposit_interest", f"Interest on the deposit: {words}", ZERO - interest)
            line.key, line.reference, line.section = f"{deposit.key}:interest", deposit.name, now.deposit_section
            yield from difference(line, billed)
