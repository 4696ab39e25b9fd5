"""Comparing an issued invoice, priced again from today's facts, with what stands billed on it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, dollars, percent_of, plain, total
from invoicing.rules.billed_days import BilledDays, for_days
from invoicing.rules.differences import Difference
from invoicing.rules.lines import Line, arithmetic, charge_of
from invoicing.rules.netting import subject_of
from invoicing.rules.standing import CALCULATED, Posting, is_correction
from invoicing.rules.taxes import Levy

RERATED = ("usage", "recurring", "nonrecurring")
PRICED = ("usage", "calls:", "month:", "minimum:", "charge:")  # how the identities of those begin


@dataclass(frozen=True)
class Owed:
    """A charge as it should be."""

    line: Line
    amount: Decimal  # the line's, less its days that were credited since

    @property
    def words(self) -> str:
        if self.amount == self.line.amount:
            return figures(self.line)
        return f"{figures(self.line)}, or {dollars(self.amount)} after the days credited"


def figures(line: Line) -> str:
    """The line's arithmetic and amount, as the old or new side of a difference."""
    working = "" if "calls" in line.detail else arithmetic(line.quantity, line.rate, line.multipliers)
    return f"{working} = {dollars(line.amount)}" if working else dollars(line.amount)


def describe(line: Line) -> str:
    """The line's name, with the office, traffic and days that tell it from the others."""
    span = f"{line.first_day} to {line.last_day}" if line.first_day else ""
    traffic = line.traffic.replace("ordinary", "").replace("_", "-")
    about = [line.reference or line.office, line.direction, line.routing, traffic, line.jurisdiction, span]
    return f"{line.description.split(':')[0]} ({', '.join(filter(None, about))})".removesuffix(" ()")


def about(line: Line, amount: Decimal, ledger: str) -> Difference:
    """A difference that keeps the element, jurisdiction and office of the line that it corrects."""
    kept = (line.kind, charge_of(line), line.element, line.jurisdiction, line.office, line.direction)
    return Difference(describe(line), amount, *kept, ledger, line.section)


def owed_for_days(lines: Iterable[Line], billed: BilledDays) -> Iterator[Owed]:
    for line in lines:
        yield Owed(line, line.amount + total(for_days(line, -days).amount for days in billed.credits))


def own_lines(lines: Iterable[Line]) -> list[Line]:
    """Those that charge for calls, days or work, and not those that correct an earlier invoice."""
    charges = (line for line in lines if line.kind in RERATED and not line.detail.get("credit"))
    return [line for line in charges if line.service_id or not is_correction(line)]


def as_calculated(billed: Iterable[Line], every: Iterable[Posting]) -> dict[str, Decimal]:
    """Each charge of one invoice, with the corrections that followed from facts. `every` is that invoice's."""
    found: dict[str, Decimal] = defaultdict(Decimal)
    for line in own_lines(billed):
        found[charge_of(line)] += line.amount
    for one in every:
        if one.way in CALCULATED and one.charge.startswith(PRICED) and not one.counts:
            found[one.charge] += one.amount
    return found


def differences(
    owed: Sequence[Owed], calculated: Mapping[str, Decimal], billed: Sequence[Line], earlier: Sequence[Difference]
) -> list[Difference]:
    """What is owed for each charge, less what stands. `earlier` are the parts of the invoice's re-ratings so far."""
    now = {charge_of(one.line): one for one in owed}
    lines = {charge_of(line): line for line in own_lines(billed)}
    last = {part.charge: part for part in earlier if not part.counts}
    found = []
    for charge in {**calculated, **now}:
        before = calculated.get(charge, ZERO)
        amount = (now[charge].amount if charge in now else ZERO) - before
        if not amount:
            continue
        line = now[charge].line if charge in now else lines.get(charge)
        one = about(line, amount, line.kind) if line else replace(last[charge], difference=amount, unnetted=False)
        if charge in lines and before == lines[charge].amount:
            was = figures(lines[charge])
        else:
            was = dollars(before) if before else "nothing"
        found.append(replace(one, was=was, now=now[charge].words if charge in now else "nothing"))
    return found


def _taxed(levy: Levy, differences: Iterable[Difference]) -> Decimal:
    return total(one.difference for one in differences if not one.counts and levy.falls_on(one.kind, one.jurisdiction))


def tax_differences(
    levies: Iterable[Levy], billed: Sequence[Line], earlier: Sequence[Difference], changes: Sequence[Difference]
) -> Iterator[Difference]:
    """At the percents that the invoice was billed at."""
    for levy in levies:
        more = _taxed(levy, changes)
        if levy.percent is None or not more:
            continue
        base = levy.base(line for line in billed if not line.corrects_id) + _taxed(levy, earlier)
        was, now = percent_of(base, levy.percent), percent_of(base + more, levy.percent)
        old_words = f"{plain(levy.percent)}% of {dollars(base)} = {dollars(was)}"
        new_words = f"{plain(levy.percent)}% of {dollars(base + more)} = {dollars(now)}"
        if now != was:
            yield Difference(levy.name, now - was, "tax", levy.key, "tax", ledger="taxes", was=old_words, now=new_words)


def beyond_limit(changes: Sequence[Difference], lines: Iterable[Line], oldest: date) -> list[Difference]:
    """The differences of each undercharge whose days begin before the back-billing limit."""
    too_old = {charge_of(line) for line in lines if (line.first_day or date.max) < oldest}
    groups = defaultdict(list)
    for one in changes:
        if one.charge in too_old:
            groups[subject_of(one)].append(one)
    return [one for some in groups.values() if total(one.difference for one in some) > 0 for one in some]


def estimate_credits(
    before: Sequence[Line], after: Sequence[Line], calculated: Mapping[str, Decimal], invoice: int, number: str
) -> Iterator[Line]:
    """What an invoice's usage comes to without its replaced estimates, less what it came to with them."""
    now = {line.key: line for line in after}
    old_keys = {line.key for line in before}
    for line in [*before, *(line for line in after if line.key not in old_keys)]:
        old = line if line.key in old_keys else None
        new = now.get(line.key)
        amount = (new.amount if new else ZERO) - (old.amount if old else ZERO)
        if old and old.amount and line.key in calculated and calculated[line.key] != old.amount:
            amount = percent_of(amount, Fraction(calculated[line.key]) / Fraction(old.amount) * 100)  # as was billed
        if amount:
            what = "replaced by real records" if line.detail.get("estimated") else "rounded again without the estimate"
            figured = f"{figures(new) if new else 'nothing'}, was {figures(old) if old else 'nothing'}"
            yield replace(
                line,
                description=f"{line.description} on {number}, {what}: {figured}",
                amount=amount,
                reference=number,
                seconds=None,
                quantity=None,
                rate=None,
                rate_id=None,
                multipliers={},
                group="",
                detail={},
                corrects_id=invoice,
                charge=line.key,
            )
