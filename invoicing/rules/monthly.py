"""Which days of each service a bill charges or credits (IntelePeer 2.6.2 and 3.1.1.5; Horizon 2.10.2 and 2.10.3).

A bill charges the period after its own in advance. For every period up to that one it counts the days that are
owed, subtracts those that stand billed, and posts the difference.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from common.dates import DAY, Month, add_months
from common.errors import Missing
from common.money import count
from common.timeline import Timeline, spans
from invoicing.rules.billed_days import BilledDays, CreditedDays, credit_lines, share_billed
from invoicing.rules.facilities import Circuit, gap_of, month_lines
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import Share
from invoicing.rules.lines import PERIOD_DAYS, Line, Rated

Service = Timeline[Circuit]
ANY_SPLIT = Share(50, "")  # shows the prices of both jurisdictions, to compare them


@dataclass(frozen=True)
class Standing:
    """What the account's earlier bills mean for its monthly charges."""

    starts: Month  # its first period
    billed: Mapping[str, Sequence[BilledDays]]
    bill_dates: Mapping[int, date]  # by invoice
    constructive: bool = False
    oldest: date = date.min  # no day before this may be newly charged


@dataclass(frozen=True)
class Span:
    """Days of one period on which a service's facts stayed the same."""

    first: date
    last: date
    days: int
    month_days: int | None = None  # for a period's days served: how many make a whole month's charge


def days_served(facts: Facts, circuit: Circuit, period: Month) -> Span:
    """A whole month is 30 days, February too. A part is its days, first and last included."""
    opens, closes = facts.cycle.first(period), facts.cycle.last(period)
    first, last = max(circuit.starts, opens), min(circuit.ends or closes, closes)
    if circuit.billed_through:
        first = max(first, circuit.billed_through + DAY)
    days = (last - first).days + 1
    if days <= 0:
        return Span(first, last, 0)
    month_ends = add_months(opens, 1) - DAY
    if _by_actual_days(facts, opens):
        return Span(first, last, days, (month_ends - opens).days + 1)
    if first == opens and last >= month_ends:
        days = 30 + (last - month_ends).days  # more than 30 only in the long period before a new bill day
    return Span(first, last, days, 30)


def _by_actual_days(facts: Facts, day: date) -> bool:
    in_force = [terms for terms in facts.plan(day).pricer.book.dated_terms if terms.effective <= day]
    return bool(in_force) and max(in_force, key=lambda terms: terms.effective).monthly.proration == "actual_days"


def day_multipliers(facts: Facts, period: Month, days: int) -> dict[str, str]:
    opens = facts.cycle.first(period)
    if _by_actual_days(facts, opens):
        return {"days": str(days), PERIOD_DAYS: str((add_months(opens, 1) - opens).days)}
    return {"days": str(days)}


def change_days(facts: Facts, service: Service) -> Timeline[None]:
    """The days from which the service, its offices or its account's tariffs differ."""
    circuit = service.values[0]
    offices = (facts.sites[clli] for clli in (circuit.office, circuit.wire_center) if clli)
    days = {*service.days, *facts.plans.days, *(day for office in offices for day in office.days)}
    return Timeline((day, None) for day in days)


class _Settler:
    """One service's lines on one bill."""

    def __init__(self, facts: Facts, rated: Rated, service: Service, standing: Standing) -> None:
        self.facts, self.rated, self.service, self.standing = facts, rated, service, standing
        self.circuit = service.values[-1]
        self.changes = change_days(facts, service)

    def price(self, since: date, day: date) -> list[tuple]:
        """What the facts of one day would charge on another, in a form that compares."""
        facts = self.facts.as_of(since)
        lines = month_lines(facts, Rated(), self.service.on(since), day, {}, ANY_SPLIT)
        return [(line.element, line.jurisdiction, line.quantity, line.rate, line.multipliers) for line in lines]

    def same_price(self, one: date, other: date, day: date) -> bool:
        try:
            return one == other or self.price(one, day) == self.price(other, day)
        except Missing:
            return False

    def owed(self, served: Span) -> dict[date, Span]:
        """By the day from which each span's facts hold. The last span takes the rest of a whole month's 30 days."""
        found: dict[date, Span] = {}
        left = served.days
        for first, last in spans(served.first, served.last, self.changes.days) if left else []:
            days = left if last == served.last else min((last - first).days + 1, left)
            since = self.changes.since(first)
            before = next(reversed(found), None)
            if before and self.same_price(before, since, first):
                found[before] = Span(found[before].first, last, found[before].days + days)
            else:
                found[since] = Span(first, last, days)
            left -= days
        return found

    def matching(self, billed: BilledDays, owed: Mapping[date, Span]) -> date:
        """The facts that priced these days, or later ones that would price them the same."""
        since = self.changes.since(billed.since)
        if since in owed:
            return since
        return next((other for other in owed if self.same_price(since, other, billed.priced_on)), since)

    def was_wrong(self, billed: BilledDays, served: Span) -> bool:
        """Days billed in advance were wrong only if the service had ended or changed by their bill's date."""
        line = billed.lines[0]
        billed_on = self.standing.bill_dates[line.invoice_id or 0]
        ended = self.circuit.ends is not None and self.circuit.ends < billed_on
        changed = any(billed.since < day <= billed_on for day in self.service.days)
        started_later = line.first_day is not None and line.first_day < served.first
        return ended or changed or started_later

    def chargeable(self, span: Span, more: int) -> int:
        """Of `more` days that were never billed, those within the back-billing limit."""
        within = max((span.last - self.standing.oldest).days + 1, 0)
        if span.first >= self.standing.oldest or within >= more:
            return more
        self.rated.warn(
            f"Service {self.circuit.reference} has days before {self.standing.oldest} that were never billed. "
            "They are older than the back-billing limit, so they are not chargeable without a manager's approval."
        )
        return within

    def settle(self, key: str, period: Month, served: Span, owed: Mapping[date, Span]) -> list[Line]:
        """The credits and charges that bring the days billed under this key to the days owed."""
        billed = [one for one in self.standing.billed.get(key, ()) if one.standing]
        before = sum(one.standing for one in billed)
        matched = [(self.matching(one, owed), one) for one in billed]
        was_whole = bool(billed) and all(one.month_days == before and since in owed for since, one in matched)
        if was_whole and served.days == served.month_days and len(owed) == 1:
            return []  # a whole month costs the same however it is prorated
        if served.month_days:  # 30ths of a month cannot be subtracted from 31sts, so such days match no facts
            matched = [(since if one.month_days == served.month_days else date.max, one) for since, one in matched]
        more = Counter({since: span.days for since, span in owed.items()})
        for since, one in matched:
            more[since] -= one.standing
        if not any(more.values()):
            return []
        credits = self.credits(matched, more, served)
        repriced = any(days > 0 for days in more.values())
        lines = [line for _, some in credits for line in some]
        first, last = self.days_credited(period, served, owed, more)
        words = f"days not served ({before} billed, {served.days} served)"
        _label(lines, "days billed before it changed" if repriced else words, first, last)
        credited = CreditedDays(credits, served.month_days)
        for since, span in owed.items():
            again = min(max(more[since], 0), credited.days)  # the limit is not on days that were billed in time
            days = again + self.chargeable(span, more[since] - again)
            for position, (replaced, some) in enumerate(credited.replace(days)):
                charged = self.charge(period, since, span, some, before, replaced)
                if position:  # each part is a charge of its own
                    for line in charged:
                        line.group += f" ({position + 1})"
                lines += charged
        for line in lines:
            line.key, line.group = key, f"{key}:{self.facts.period}:{line.group}"
            notes = [tuple(note) for note in line.detail.get("working", []) if note[0] != "Days"]
            line.detail["working"] = [*notes, ("Days", f"{served.days} owed in all, {before} billed before")]
        return lines

    def credits(
        self, matched: Sequence[tuple[date, BilledDays]], more: Mapping[date, int], served: Span
    ) -> list[tuple[BilledDays, list[Line]]]:
        """The latest days are undone first."""
        found = []
        left = {since: -days for since, days in more.items()}
        for position, (since, billed) in enumerate(reversed(matched)):
            days = min(left[since], billed.standing)
            if days > 0:
                left[since] -= days
                lines = list(credit_lines(billed, days))
                for line in lines:
                    line.group, line.applied = str(position), self.was_wrong(billed, served)
                found.append((billed, lines))
        return found

    def days_credited(
        self, period: Month, served: Span, owed: Mapping[date, Span], more: Mapping[date, int]
    ) -> tuple[date, date]:
        """The first and last day that a credit's line shows."""
        opens, closes = self.facts.cycle.first(period), self.facts.cycle.last(period)
        if changed := [span for since, span in owed.items() if more[since] > 0]:
            return changed[0].first, closes
        if served.days and served.last < closes:
            return served.last + DAY, closes
        if served.days and served.first > opens:
            return opens, served.first - DAY
        return (closes + DAY, add_months(opens, 1) - DAY) if served.days else (opens, closes)

    def charge(
        self, period: Month, since: date, span: Span, days: int, before: int, replaced: BilledDays | None
    ) -> list[Line]:
        """Days that take the place of some just credited keep their PIU, and are part of that correction."""
        kept = share_billed(replaced.lines) if replaced else None
        multipliers = day_multipliers(self.facts, period, days)
        lines = list(month_lines(self.facts, self.rated, self.service.on(since), span.first, multipliers, kept))
        for line in lines:
            line.detail["since"] = str(since)
            line.group = f"from {span.first}" if since > self.facts.cycle.first(period) or replaced else ""
            if replaced:
                line.corrects_id = replaced.lines[0].invoice_id
                line.applied = self.was_wrong(replaced, days_served(self.facts, self.circuit, period))
        if replaced:
            words = "as changed"
        elif before:
            words = f"further days ({span.days} served, {span.days - days} billed)"
        else:
            words = "in advance" if period > self.facts.period else ""
        return _label(lines, words, span.first, span.last)

    def minimum_lines(self, life: int) -> list[Line]:
        """Under the terms of the service's first day, and at the prices of its last period."""
        facts, circuit = self.facts, self.circuit
        key = f"minimum:{circuit.id}"
        billed = sum(one.standing for one in self.standing.billed.get(key, ()))
        ended = circuit.ends is not None and circuit.ends <= facts.cycle.last(facts.period.plus(1))
        wholly_ours = circuit.starts >= facts.cycle.first(self.standing.starts) and not circuit.billed_through
        has_minimum = life and ended and wholly_ours  # with no day of life, its account closed before it began
        if not (has_minimum or billed):
            return []
        terms = facts.terms(circuit.starts).monthly
        exempt = self.standing.constructive and terms.constructive_exempt and not circuit.order
        rest = max(terms.minimum_days - life, 0) if has_minimum and not exempt else 0
        last = max(circuit.ends or circuit.starts, circuit.starts)
        period = facts.cycle.period_of(last)
        since = self.changes.since(last)
        span = Span(max(circuit.starts, facts.cycle.first(period), since), last, rest)
        lines = self.settle(key, period, span, {since: span} if rest else {})
        for line in lines:
            line.section = terms.monthly_section or line.section
        counted = f"{rest} days owed, {billed} billed" if billed else f"{count(life, 'day')} served"
        return _label(lines, f"rest of the minimum period ({counted})", None, None)

    def lines(self, billed_periods: Iterable[Month]) -> Iterator[Line]:
        facts, circuit = self.facts, self.circuit
        began = max(self.standing.starts, facts.cycle.period_of(circuit.starts))
        has_started = circuit.starts <= facts.cycle.last(facts.period)
        periods = set(began.through(facts.period.plus(1))) if has_started else set()
        life = 0  # the days served in all
        for period in sorted({*periods, *billed_periods}):
            served = days_served(facts, circuit, period)
            if period not in periods:
                served = Span(max(served.first, served.last + DAY), served.last, 0)
            life += served.days
            yield from self.settle(f"month:{circuit.id}:{period}", period, served, self.owed(served))
        yield from self.minimum_lines(life)
        if circuit.ends and circuit.billed_through and circuit.ends < circuit.billed_through:
            self.warn_of_earlier_system(circuit.ends, circuit.billed_through)

    def warn_of_earlier_system(self, ends: date, billed_through: date) -> None:
        if self.facts.cycle.period_of(ends) in self.facts.settles:
            self.rated.warn(
                f"Service {self.circuit.reference} ended on {ends}, but your earlier system billed it through "
                f"{billed_through}. Credit those days with an adjustment."
            )


def _label(lines: list[Line], words: str, first: date | None, last: date | None) -> list[Line]:
    for line in lines:
        line.description = ", ".join(filter(None, [line.detail["name"], words]))
        line.first_day, line.last_day = first, last
    return lines


def rate_services(facts: Facts, rated: Rated, services: Iterable[Service], standing: Standing) -> None:
    """Charge the period after the bill's in advance, and settle every period up to it."""
    periods: dict[int, list[Month]] = defaultdict(list)
    for what, service_id, *period in (key.split(":") for key in standing.billed):
        if what == "month":
            periods[int(service_id)].append(Month(period[0]))
    for service in services:
        circuit = service.values[-1]
        try:
            rated.lines += list(_Settler(facts, rated, service, standing).lines(periods[circuit.id]))
        except Missing as missing:
            rated.missing += [gap_of("service", circuit.reference, text) for text in missing.messages]


def period_lines(facts: Facts, rated: Rated, service: Service, period: Month) -> Iterator[Line]:
    """One period's days of a service, whether or not they were billed."""
    settler = _Settler(facts, rated, service, Standing(period, {}, {}))
    served = days_served(facts, settler.circuit, period)
    yield from settler.settle(f"month:{settler.circuit.id}:{period}", period, served, settler.owed(served))


def prebilled_lines(facts: Facts, rated: Rated, service: Service, period: Month) -> Iterator[Line]:
    """The period's charge, if the earlier system billed any of it."""
    circuit, opens = service.values[-1], facts.cycle.first(period)
    if circuit.billed_through and circuit.billed_through >= opens:
        day = max(circuit.starts, opens)
        for line in month_lines(facts, rated, service.on(day), day, day_multipliers(facts, period, 30)):
            line.key, line.group = f"month:{circuit.id}:{period}", f"month:{circuit.id}:{period}:earlier system"
            yield line


def priced_again(facts: Facts, rated: Rated, service: Service, billed: BilledDays, *, keep_piu: bool) -> list[Line]:
    """The same days, at the prices now known for the facts that they were billed under."""
    first = billed.lines[0]
    since = change_days(facts, service).since(billed.since)
    days = {name: first.multipliers[name] for name in ("days", PERIOD_DAYS) if name in first.multipliers}
    kept = share_billed(billed.lines) if keep_piu else None
    lines = list(month_lines(facts.as_of(since), rated, service.on(since), billed.priced_on, days, kept))
    for line in lines:
        line.key, line.group, line.invoice_id = first.key, first.group, first.invoice_id
        line.detail["since"] = str(billed.since)
    words = first.description.removeprefix(first.detail["name"]).removeprefix(", ")
    return _label(lines, words, first.first_day, first.last_day)
