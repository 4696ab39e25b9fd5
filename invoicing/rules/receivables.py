"""Replays an account's invoices, payments and credits by date, to find what was unpaid on each day.

Nothing here is stored. A back-dated or returned payment simply gives another replay, and each bill
charges the difference between that and what was billed before.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import chain, pairwise

from common.dates import DAY
from common.money import ZERO, half_up, total
from invoicing.rules.interest import overpayment_interest
from tariffs.rules.terms import PaymentTerms


@dataclass(frozen=True)
class Bill:
    id: int
    number: str
    bill_date: date
    due_date: date
    services: Decimal
    late: Decimal
    terms: PaymentTerms
    period: str = ""
    late_from: date = date.min  # an opening item bears no late charge up to the first day of billing
    opening: bool = False

    @property
    def last_day_on_time(self) -> date:
        return max(self.due_date, self.late_from)


@dataclass(frozen=True)
class Receipt:
    """A payment, or if negative a refund."""

    day: date
    amount: Decimal
    bill: int | None = None
    key: str = ""


@dataclass(frozen=True)
class Credit:
    key: str
    day: date
    amount: Decimal
    bill: int | None = None
    never_owed: bool = False  # so it bears no late charge, even before its day
    earns_interest: bool = False
    of_late_charge: bool = False


@dataclass(frozen=True)
class Withheld:
    """An amount in dispute on one bill."""

    bill: int
    amount: Decimal
    opened: date
    decided: date | None = None
    won: Decimal = ZERO


@dataclass(frozen=True)
class Funds:
    """Some of a payment or credit, with the day on which it came."""

    since: date
    amount: Decimal
    key: str
    cash: bool


@dataclass
class Debt:
    """What is still unpaid on one bill, and what has paid the rest."""

    bill: Bill | None  # None for money refunded that was not there, after a check came back
    services: Decimal
    late: Decimal
    paid: list[Funds] = field(default_factory=list)
    unpaid_after: dict[date, Decimal] = field(default_factory=dict)  # services, at the end of a day

    @property
    def open(self) -> Decimal:
        return self.services + self.late


@dataclass(frozen=True)
class Stretch:
    """Days on which the same amount was late."""

    first: date
    last: date
    amount: Decimal

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


@dataclass
class Books:
    """An account's debts and unapplied credit, as `replay` builds them up."""

    as_of: date
    credits: Sequence[Credit]
    withheld: Sequence[Withheld]
    to_come: dict[int | None, Decimal]  # what each bill that is not yet dated can still take
    earmarked: dict[int | None, list[Funds]] = field(default_factory=dict)  # paid ahead of the bill that it names
    debts: list[Debt] = field(default_factory=list)
    waiting: list[Funds] = field(default_factory=list)
    interest: dict[str, Decimal] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)  # the credits so far
    overpaid: dict[str, list[Funds]] = field(default_factory=dict)

    @property
    def credit(self) -> Decimal:
        return total(funds.amount for funds in chain(self.waiting, *self.earmarked.values()))

    @property
    def balance(self) -> Decimal:
        return total(debt.open for debt in self.debts) - self.credit

    def debt(self, bill: int | None) -> Debt | None:
        return next((debt for debt in self.debts if debt.bill and debt.bill.id == bill), None)

    def in_dispute(self, bill: int) -> Decimal:
        undecided = (w for w in self.withheld if w.bill == bill and not (w.decided and w.decided <= self.as_of))
        return total(one.amount for one in undecided if one.opened <= self.as_of)

    def _contested(self, debt: Debt, day: date) -> Decimal:
        """What was in open dispute on that day, or turned out later never to have been owed."""
        if not debt.bill or not (self.credits or self.withheld):
            return ZERO
        bill = debt.bill.id
        to_come = [
            credit.amount
            for credit in self.credits
            if credit.bill == bill and credit.never_owed and credit.day <= self.as_of and credit.key not in self.taken
        ]
        for one in self.withheld:
            if one.bill == bill and one.opened <= day <= (one.decided or date.max):
                to_come.append(one.amount - (one.won if one.decided and one.decided <= self.as_of else ZERO))
        return total(to_come)

    def _pay(self, debt: Debt, funds: Funds, day: date, spared: Decimal = ZERO, *, late_only: bool = False) -> Funds:
        """Services before late charges, leaving `spared` unpaid. Returns what is left."""
        services = ZERO if late_only else min(max(debt.services - spared, ZERO), funds.amount)
        late_spared = max(spared - debt.services, ZERO)
        late = min(max(debt.late - late_spared, ZERO), funds.amount - services)
        debt.services, debt.late = debt.services - services, debt.late - late
        debt.unpaid_after[day] = debt.services
        if services + late:
            debt.paid.append(Funds(funds.since, services + late, funds.key, funds.cash))
        return Funds(funds.since, funds.amount - services - late, funds.key, funds.cash)

    def _spread(self, funds: Funds, day: date, *, late_first: bool = False) -> None:
        """To the oldest, where a contested amount comes last (Granite 2.6.3(B)(2)). What is left waits as credit."""
        unpaid = [debt for debt in self.debts if debt.open] if funds.amount else []
        if late_first:
            for debt in unpaid:
                funds = self._pay(debt, funds, day, late_only=True)
        for debt in unpaid:
            funds = self._pay(debt, funds, day, self._contested(debt, day))
        for debt in unpaid:
            funds = self._pay(debt, funds, day)
        if funds.amount:
            self.waiting.append(funds)

    def take_bill(self, bill: Bill) -> None:
        day, services = bill.bill_date, max(bill.services, ZERO)
        self.debts.append(Debt(bill, services, max(bill.late, ZERO), unpaid_after={day: services}))
        del self.to_come[bill.id]
        for funds in self.earmarked.pop(bill.id, []):
            self._pay(self.debts[-1], funds, day)
        waiting, self.waiting = self.waiting, []
        for funds in waiting:
            self._spread(funds, day)
        self._spread(Funds(day, max(-bill.late, ZERO), bill.number, False), day, late_first=True)
        self._spread(Funds(day, max(-bill.services, ZERO), bill.number, False), day)

    def take_receipt(self, receipt: Receipt) -> None:
        if receipt.amount < 0:
            _, short = _take_latest(self.waiting, -receipt.amount)
            if short:
                self.debts.append(Debt(None, ZERO, short))
            return
        if ahead := min(receipt.amount, self.to_come.get(receipt.bill, ZERO)):
            self.to_come[receipt.bill] -= ahead
            self.earmarked.setdefault(receipt.bill, []).append(Funds(receipt.day, ahead, receipt.key, True))
        funds = Funds(receipt.day, receipt.amount - ahead, receipt.key, True)
        named = self.debt(receipt.bill)
        self._spread(self._pay(named, funds, receipt.day) if named else funds, receipt.day)

    def take_credit(self, credit: Credit, interest_billed: Mapping[str, Decimal] | None) -> None:
        """It reduces its own invoice. If that leaves it overpaid, the latest payments are the excess."""
        day, funds = credit.day, Funds(credit.day, credit.amount, credit.key, False)
        self.taken.add(credit.key)
        debt = self.debt(credit.bill)
        if debt and debt.bill:
            before = list(debt.paid)
            if credit.of_late_charge:
                funds = self._pay(debt, funds, day, late_only=True)
            funds = self._pay(debt, funds, day)
            excess, _ = _take_latest(before, funds.amount)
            debt.paid = before
            if credit.earns_interest:
                self.overpaid[credit.key] = [part for part in excess if part.cash]
                terms = debt.bill.terms
                parts = (overpayment_interest(terms, p.amount, (day - p.since).days) for p in self.overpaid[credit.key])
                self.interest[credit.key] = half_up(sum(parts, Fraction(0)))
        interest = (self.interest if interest_billed is None else interest_billed).get(credit.key, ZERO)
        self._spread(Funds(day, funds.amount + interest, credit.key, credit.earns_interest), day)

    def _exemptions(self, bill: Bill) -> list[tuple[Decimal, date]]:
        """Amounts that bear no late charge, each with the last day on which that holds."""
        found = [(c.amount, c.day) for c in self.credits if c.bill == bill.id and c.never_owed and c.day <= self.as_of]
        for one in self.withheld:
            if one.bill != bill.id or one.opened > self.as_of:
                continue
            if one.decided is None or one.decided > self.as_of:
                found.append((one.amount, self.as_of))
            elif bill.terms.lost_dispute_days is not None:
                found.append((one.amount - one.won, one.decided + bill.terms.lost_dispute_days * DAY))
        return found

    def late_stretches(self, debt: Debt) -> list[Stretch]:
        """Each day after the due date, with what was unpaid and not exempt when it began."""
        if not debt.bill:
            return []
        first, end = debt.bill.last_day_on_time + DAY, self.as_of + DAY
        if first >= end:
            return []
        exemptions = self._exemptions(debt.bill)
        changes = {day + DAY for day in debt.unpaid_after} | {last + DAY for _, last in exemptions}
        edges = sorted({first, end, *(day for day in changes if first < day < end)})
        stretches: list[Stretch] = []
        billed_on = debt.bill.bill_date
        for start, stop in pairwise(edges):
            last_change = max((day for day in debt.unpaid_after if day < start), default=billed_on)
            late = debt.unpaid_after[last_change] - total(amount for amount, last in exemptions if start <= last)
            if stretches and stretches[-1].amount == late and stretches[-1].last + DAY == start:
                start = stretches.pop().first
            if late > 0:
                stretches.append(Stretch(start, stop - DAY, late))
        return stretches


def _take_latest(funds: list[Funds], amount: Decimal) -> tuple[list[Funds], Decimal]:
    """Take an amount off the end of the list. Returns what was taken, and what could not be."""
    taken = []
    while amount and funds:
        last = funds.pop()
        part = min(last.amount, amount)
        taken.append(Funds(last.since, part, last.key, last.cash))
        if part < last.amount:
            funds.append(Funds(last.since, last.amount - part, last.key, last.cash))
        amount -= part
    return taken, amount


def replay(
    as_of: date,
    bills: Collection[Bill],
    receipts: Iterable[Receipt],
    credits: Sequence[Credit] = (),
    withheld: Sequence[Withheld] = (),
    interest_billed: Mapping[str, Decimal] | None = None,
) -> Books:
    """Within a day come bills, then payments, credits and refunds.

    With `interest_billed`, only that interest counts, as in the ledger.
    """
    books = Books(
        as_of, credits, withheld, {bill.id: max(bill.services, ZERO) + max(bill.late, ZERO) for bill in bills}
    )
    events: list[tuple[date, int, Bill | Receipt | Credit]] = [(bill.bill_date, 0, bill) for bill in bills]
    events += [(receipt.day, 1 if receipt.amount > 0 else 3, receipt) for receipt in receipts]
    events += [(credit.day, 2, credit) for credit in credits]
    for day, _, event in sorted(events, key=lambda item: item[:2]):
        if day > as_of:
            break
        if isinstance(event, Bill):
            books.take_bill(event)
        elif isinstance(event, Receipt):
            books.take_receipt(event)
        else:
            books.take_credit(event, interest_billed)
    return books
