"""The share of a month that an interruption earns (2.7; Horizon 2.19; New Horizons 2.6)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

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
    interruption: Interruption
    share: Fraction  # of a month
    words: str
    restored: datetime
    length: timedelta = timedelta()  # that counted


def length_words(length: timedelta) -> str:
    hours, minutes = divmod(length // MINUTE, 60)
    parts = [count(hours, "hour") * bool(hours), count(minutes, "minute") * bool(minutes or not hours)]
    return " ".join(filter(None, parts))


def mixed_number(value: Fraction) -> str:
    whole, rest = divmod(value, 1)
    return " ".join(str(part) for part in (whole, rest) if part) or "0"


def _step_for(length: timedelta, steps: Iterable[CreditStep]) -> CreditStep | None:
    reached = (
        s for s in steps if length > s.from_minutes * MINUTE or (length == s.from_minutes * MINUTE and not s.exclusive)
    )
    return max(reached, key=lambda step: (step.from_minutes, step.exclusive), default=None)


def schedule_credit(length: timedelta, steps: Sequence[CreditStep]) -> tuple[Fraction, str]:
    """The share of a month, and the same in the tariff's words."""
    step = _step_for(length, steps)
    if step is None:
        shortest = min((one.from_minutes for one in steps), default=None)
        if shortest is None:
            return Fraction(0), "the tariff has no schedule of credits"
        return Fraction(0), f"no credit under {length_words(shortest * MINUTE)}"
    if step.by_the_hour == "half_hours":
        halves = length // HALF_HOUR + (1 if length % HALF_HOUR > HALF_HOUR / 2 else 0)
        share, words = Fraction(halves, 1440), f"{halves}/1440"
    elif step.by_the_hour:
        exact = Fraction(length // timedelta(seconds=1), 3600)
        hours = exact if step.by_the_hour == "exact" else Fraction(length // HOUR + (length % HOUR > HOUR / 2))
        share, words = hours / 720, f"{hours}/720" if hours.denominator == 1 else f"({mixed_number(hours)})/720"
    else:
        full_days, rest = divmod(max(length - step.counted_after_hours * HOUR, timedelta()), DAY)
        blocks = -(-rest // (step.block_hours * HOUR))
        days = Fraction(step.days + full_days * step.days_per_full_day + min(blocks * step.days_per_block, Decimal(1)))
        share, words = days / 30, f"{mixed_number(days)} day{'s' * (days > 1)}"
    if step.multiplier != 1:
        share, words = share * Fraction(step.multiplier), f"{plain(step.multiplier)} × {words}"
    return (Fraction(1), "all 30 days") if share >= 1 else (share, words)


def why_barred(one: Interruption) -> str:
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
        if not (long and one.credit_requested):
            return "it was agreed maintenance" + ", which is credited only on request" * long
    if (
        one.began
        and terms.report_within_days is not None
        and one.reported.astimezone(UTC) - one.began > terms.report_within_days * DAY
    ):
        return f"it was reported more than {terms.report_within_days} days after it began"
    return ""


def _counted(ordered: Iterable[Interruption]) -> Iterator[tuple[Interruption, timedelta]]:
    """No minute counts twice, and an act of God's first hours do not count (Access One 2.7.1(C))."""
    covered = datetime.min.replace(tzinfo=UTC)
    for one in ordered:
        excused = one.terms.act_of_god_hours * HOUR * (one.cause == "act_of_god")
        yield one, max(one.restored - max(one.start + excused, covered), timedelta())
        covered = max(covered, one.restored)


def _merged(counted: Iterable[tuple[Interruption, timedelta]]) -> list[list[tuple[Interruption, timedelta]]]:
    """Those long enough that start within the tariff's hours of the first are one."""
    groups: list[list[tuple[Interruption, timedelta]]] = []
    current: list[tuple[Interruption, timedelta]] = []
    for one, length in counted:
        terms = one.terms
        if terms.merge_minutes is None or not length or one.length < terms.merge_minutes * MINUTE:
            groups.append([(one, length)])
        elif current and one.start - current[0][0].start <= terms.merge_hours * HOUR:
            current.append((one, length))
        else:
            groups.append(current := [(one, length)])
    return groups


def allowances(interruptions: Iterable[Interruption]) -> Iterator[Allowance]:
    """One for each interruption of one service. Of those that count as one, the first carries the credit."""
    creditable = []
    for one in sorted(interruptions, key=lambda one: (one.start, one.id)):
        if why := why_barred(one):
            yield Allowance(one, Fraction(0), f"{length_words(one.length)}: no credit, as {why}", one.restored)
        else:
            creditable.append(one)
    for group in _merged(_counted(creditable)):
        (first, _), *others = group
        length, restored = sum((part for _, part in group), timedelta()), max(one.restored for one, _ in group)
        share, words = schedule_credit(length, first.terms.steps)
        how = f" with {', '.join(one.reference for one, _ in others)}" * bool(others)
        if length != sum((one.length for one, _ in group), timedelta()):
            excused = any(one.cause == "act_of_god" for one, _ in group)
            how += (
                f" after the first {first.terms.act_of_god_hours} hours of an act of God"
                if excused
                else " beyond other tickets"
            )
        yield Allowance(first, share, f"{length_words(length)}{how}: {words}", restored, length)
        for one, _ in others:
            yield Allowance(
                one, Fraction(0), f"{length_words(one.length)}: counted with {first.reference}", one.restored
            )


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
