"""Pricing interruption credits: a share of the service's month as billed, at most one month's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.dates import Month
from common.money import ZERO, dollars, half_up, total
from common.timeline import Cycle
from invoicing.rules.billed_days import BilledDays, for_days
from invoicing.rules.lines import PERIOD_DAYS, Line


@dataclass(frozen=True)
class Outage:
    """An interruption of one service, and the credit that its tariff gives."""

    key: str
    service_id: int
    reference: str
    reported: date
    restored: date
    share: Fraction  # of a month
    words: str
    section: str
    only_over: Decimal

    @property
    def days(self) -> tuple[date, date]:
        """The days whose month may price it, in that order."""
        return self.restored, self.reported


@dataclass(frozen=True)
class PricedOutage:
    outage: Outage
    amount: Decimal
    words: str
    invoice: int | None = None  # the earlier one that billed its month


def _month_billed(billed: Mapping[str, Sequence[BilledDays]], service_id: int, period: Month, day: date) -> list[Line]:
    """The lines that still charge that day of the period."""
    standing = [one for one in billed.get(f"month:{service_id}:{period}", ()) if one.standing]
    by_then = [one for one in standing if one.priced_on <= day] or standing
    return by_then[-1].lines if by_then else []


def full_month(lines: Iterable[Line]) -> Decimal:
    """What a whole month costs at the prices of these lines: in cents, after the PIU split."""
    return total(for_days(line, int(line.multipliers.get(PERIOD_DAYS, 30))).amount for line in lines)


def price_outages(
    outages: Iterable[Outage], billed: Mapping[str, Sequence[BilledDays]], cycle: Cycle
) -> Iterator[PricedOutage]:
    """In the order in which service came back, so that the earliest use up a month's limit."""
    given: dict[tuple[int, Month], Decimal] = defaultdict(Decimal)
    for outage in sorted(outages, key=lambda one: (one.restored, one.key)):
        period = cycle.period_of(outage.restored)
        months = (_month_billed(billed, outage.service_id, cycle.period_of(day), day) for day in outage.days)
        lines = next(filter(None, months), [])
        if not outage.share or not lines:
            why = ", but the service is not billed for that month" if outage.share else ""
            yield PricedOutage(outage, ZERO, outage.words + why)
            continue
        charge = full_month(lines)
        amount = half_up(Fraction(charge) * outage.share)
        words = f"{outage.words} of {dollars(charge)} a month"
        left = max(charge - given[outage.service_id, period], ZERO)
        if amount <= outage.only_over:
            amount, words = ZERO, f"{words} is not more than {dollars(outage.only_over)}, so there is no credit"
        elif amount > left:
            amount, words = left, f"{words}, limited to one month's charge in a month"
        given[outage.service_id, period] += amount
        yield PricedOutage(outage, amount, words, lines[0].invoice_id)


def outage_lines(priced: Iterable[PricedOutage], earlier: Sequence[Line], through: date) -> Iterator[Line]:
    """Each goes on the bill of the period in which service came back; a corrected one posts the difference."""
    given: dict[str, list[Line]] = defaultdict(list)
    for line in earlier:
        if line.kind == "interruption_credit":
            given[line.key].append(line)
    for one in priced:
        outage = one.outage
        before = total(line.amount for line in given[outage.key])
        amount = -one.amount - before
        if amount and outage.restored <= through:
            yield Line(
                "interruption_credit",
                "interruption_credit",
                f"{one.words}, less {dollars(-before)} credited before" if before else one.words,
                amount,
                key=outage.key,
                jurisdiction="intrastate",
                first_day=outage.reported,
                last_day=outage.restored,
                reference=outage.reference,
                section=outage.section,
                service_id=outage.service_id,
                corrects_id=one.invoice or next((line.corrects_id for line in given[outage.key]), None),
            )
