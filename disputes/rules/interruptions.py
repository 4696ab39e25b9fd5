"""The share of a month that an interruption earns (2.7; Horizon 2.19; New Horizons 2.6)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from common.money import count, plain
from tariffs.rules.terms import CreditStep, InterruptionTerms

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
HALF_HOUR = HOUR / 2


@dataclass(frozen=True)
class Interruption:
    id: int
    reference: str
    terms: InterruptionTerms
    reported: datetime
    restored: datetime
    released: datetime | None = None
    began: datetime | None = None
    discovered: datetime | None = None
    cause: str = "company"
    impaired: bool = False
    company_credited: bool = False
    credit_requested: bool = False
    barred: str = ""  # why the service earns no credit, whatever the ticket says

    @property
    def start(self) -> datetime:
        """In UTC, so that lengths are real elapsed time across a change of the clock."""
        start = self.released if self.released and self.terms.needs_release else self.reported
        return (self.discovered if self.discovered and self.terms.counts_discovery else start).astimezone(UTC)

    @property
    def length(self) -> timedelta:
        return self.restored - self.start


@dataclass(frozen=True)
class Allowance:
    """The credit that an interruption earns, and how it was reached."""

    interruption: Interruption
    share: Fraction  # of a month
    words: str
    restored: datetime
    length: timedelta = timedelta()  # that counted


class _Counted(NamedTuple):
    interruption: Interruption
    length: timedelta  # the part of it that counts


def length_words(length: timedelta) -> str:
    hours, minutes = divmod(length // MINUTE, 60)
    if hours and minutes:
        return f"{count(hours, 'hour')} {count(minutes, 'minute')}"
    return count(hours, "hour") if hours else count(minutes, "minute")


def mixed_number(value: Fraction) -> str:
    """As tariffs print it: 1 3/5."""
    whole, rest = divmod(value, 1)
    return " ".join(str(part) for part in (whole, rest) if part) or "0"


def _reaches(length: timedelta, step: CreditStep) -> bool:
    start = step.from_minutes * MINUTE
    return length > start if step.exclusive else length >= start


def _major_fractions(length: timedelta, unit: timedelta) -> int:
    """The whole units, and one more for a rest of over half a unit."""
    whole, rest = divmod(length, unit)
    return whole + 1 if rest > unit / 2 else whole


def _by_the_hour(length: timedelta, step: CreditStep) -> tuple[Fraction, str]:
    if step.by_the_hour == "half_hours":
        halves = _major_fractions(length, HALF_HOUR)
        return Fraction(halves, 1440), f"{halves}/1440"
    if step.by_the_hour == "exact":
        hours = Fraction(length // timedelta(seconds=1), 3600)
    else:
        hours = Fraction(_major_fractions(length, HOUR))
    words = f"{hours}/720" if hours.denominator == 1 else f"({mixed_number(hours)})/720"
    return hours / 720, words


def _by_the_day(length: timedelta, step: CreditStep) -> tuple[Fraction, str]:
    counted = max(length - step.counted_after_hours * HOUR, timedelta())
    full_days, rest = divmod(counted, DAY)
    blocks_begun = -(-rest // (step.block_hours * HOUR))
    for_the_rest = min(blocks_begun * step.days_per_block, Decimal(1))
    days = Fraction(step.days + full_days * step.days_per_full_day + for_the_rest)
    noun = "days" if days > 1 else "day"
    return days / 30, f"{mixed_number(days)} {noun}"


def schedule_credit(length: timedelta, steps: Sequence[CreditStep]) -> tuple[Fraction, str]:
    """The share of a month, and the same in the tariff's words."""
    if not steps:
        return Fraction(0), "the tariff has no schedule of credits"
    reached = [step for step in steps if _reaches(length, step)]
    if not reached:
        shortest = min(step.from_minutes for step in steps)
        return Fraction(0), f"no credit under {length_words(shortest * MINUTE)}"
    step = max(reached, key=lambda step: (step.from_minutes, step.exclusive))
    share, words = _by_the_hour(length, step) if step.by_the_hour else _by_the_day(length, step)
    if step.multiplier != 1:
        share, words = share * Fraction(step.multiplier), f"{plain(step.multiplier)} × {words}"
    return (Fraction(1), "all 30 days") if share >= 1 else (share, words)


def why_barred(one: Interruption) -> str:
    """Why the interruption earns no credit, or blank if it may earn one."""
    terms = one.terms
    if one.barred:
        return one.barred
    if one.impaired:
        return "the service was only impaired"
    if one.cause == "customer":
        return "the customer caused it"
    if (
        one.cause == "third_party"
        and terms.bars_third_party
        and not (terms.third_party_if_credited and one.company_credited)
    ):
        return "a third party caused it"
    if one.cause == "act_of_god" and terms.bars_act_of_god:
        return "an act of God caused it"
    if one.cause == "maintenance" and terms.bars_maintenance:
        long = terms.maintenance_hours is not None and one.length > terms.maintenance_hours * HOUR
        if not long:
            return "it was agreed maintenance"
        if not one.credit_requested:
            return "it was agreed maintenance, which is credited only on request"
    if (
        one.began
        and terms.report_within_days is not None
        and one.reported.astimezone(UTC) - one.began > terms.report_within_days * DAY
    ):
        return f"it was reported more than {terms.report_within_days} days after it began"
    return ""


def _counted(ordered: Iterable[Interruption]) -> Iterator[_Counted]:
    """No minute counts twice, and an act of God's first hours do not count (Access One 2.7.1(C))."""
    covered = datetime.min.replace(tzinfo=UTC)
    for one in ordered:
        excused_hours = one.terms.act_of_god_hours if one.cause == "act_of_god" else 0
        counts_from = max(one.start + excused_hours * HOUR, covered)
        yield _Counted(one, max(one.restored - counts_from, timedelta()))
        covered = max(covered, one.restored)


def _merged(counted: Iterable[_Counted]) -> list[list[_Counted]]:
    """Those long enough that start within the tariff's hours of the first are one."""
    groups: list[list[_Counted]] = []
    current: list[_Counted] = []
    for part in counted:
        one, terms = part.interruption, part.interruption.terms
        if terms.merge_minutes is None or not part.length or one.length < terms.merge_minutes * MINUTE:
            groups.append([part])
        elif current and one.start - current[0].interruption.start <= terms.merge_hours * HOUR:
            current.append(part)
        else:
            current = [part]
            groups.append(current)
    return groups


def _allowances_as_one(group: Sequence[_Counted]) -> Iterator[Allowance]:
    members = [part.interruption for part in group]
    first, *others = members
    length = sum((part.length for part in group), timedelta())
    share, credit = schedule_credit(length, first.terms.steps)
    counted = length_words(length)
    if others:
        counted += f" with {', '.join(one.reference for one in others)}"
    if length != sum((one.length for one in members), timedelta()):
        if any(one.cause == "act_of_god" for one in members):
            counted += f" after the first {first.terms.act_of_god_hours} hours of an act of God"
        else:
            counted += " beyond other tickets"
    yield Allowance(first, share, f"{counted}: {credit}", max(one.restored for one in members), length)
    for one in others:
        yield Allowance(one, Fraction(0), f"{length_words(one.length)}: counted with {first.reference}", one.restored)


def allowances(interruptions: Iterable[Interruption]) -> Iterator[Allowance]:
    """One for each interruption of one service. Of those that count as one, the first carries the credit."""
    creditable = []
    for one in sorted(interruptions, key=lambda one: (one.start, one.id)):
        if why := why_barred(one):
            yield Allowance(one, Fraction(0), f"{length_words(one.length)}: no credit, as {why}", one.restored)
        else:
            creditable.append(one)
    for group in _merged(_counted(creditable)):
        yield from _allowances_as_one(group)


def right_to_cancel(found: Sequence[Allowance], until: Allowance, *, has_contract: bool) -> str:
    """Why the customer may cancel the circuit after this interruption, if it may (2.7.3)."""
    one, terms = until.interruption, until.interruption.terms
    if why_barred(one) or (terms.cancel_contract_only and not has_contract):
        return ""
    if terms.cancel_outage_hours is not None and one.length >= terms.cancel_outage_hours * HOUR:
        return f"one outage of {terms.cancel_outage_hours} hours or more"
    year_ago = until.restored - relativedelta(months=12)
    credited = sum((a.length for a in found if a.share and year_ago < a.restored <= until.restored), timedelta())
    if terms.cancel_credit_hours is not None and credited >= terms.cancel_credit_hours * HOUR:
        return f"{length_words(credited)} credited in 12 months"
    return ""
