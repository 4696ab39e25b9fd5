"""What goes by an account's whole period of usage: graduated volume tiers, and the monthly minimum."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from common.dates import Month
from common.money import ZERO, dollars, half_up, total
from invoicing.rules.facts import Facts
from invoicing.rules.lines import Line, Rated, product
from tariffs.rules.book import Rate, tier_words

MINIMUM = "usage_minimum"
Ladders = dict[str, Sequence[Rate]]  # by a line's key: its rate, and then the tiers above that


def _billed_before(facts: Facts, period: Month, lines: Sequence[Line], rated: Rated) -> list[Line]:
    """The period's usage on earlier invoices, less the estimates at offices whose real records have now come."""
    earlier = [line for line in facts.usage_billed(period) if line.element != MINIMUM]
    estimated = {line.office for line in earlier if line.detail.get("estimated")}
    replaced = estimated & {line.office for line in lines if not line.detail.get("estimated")}
    if replaced:
        rated.warn(
            f"The late records of {period} are counted toward its tiers and minimum in place of all the estimates "
            f"billed for {', '.join(sorted(replaced))}. Check the lines if they replace only some of those days."
        )
    stale = [line for line in earlier if line.office in replaced and (line.detail.get("estimated") or line.corrects_id)]
    return [line for line in earlier if line not in stale]


def _shares(minutes: Decimal, lines: Sequence[Line]) -> dict[str, Decimal]:
    """The minutes, divided among the lines in proportion and without a remainder."""
    whole = total(line.quantity or ZERO for line in lines)
    so_far = given = ZERO
    shares = {}
    for line in lines:
        so_far += line.quantity or ZERO
        shares[line.key] = half_up(Fraction(minutes) * Fraction(so_far) / Fraction(whole)) - given
        given += shares[line.key]
    return shares


def _at_tier(line: Line, base: Rate, tier: Rate, minutes: Decimal, next_tier: Rate | None) -> Line:
    assert tier.rate is not None
    words = tier_words(tier.over_minutes) or f"first {next_tier.over_minutes if next_tier else 0:,} minutes"
    return replace(
        line,
        description=f"{line.description}, {words}",
        key=f"{line.key}:over {tier.over_minutes}" if tier.over_minutes else line.key,
        quantity=minutes,
        rate=tier.rate,
        rate_id=tier.id,
        source=tier.source + line.source.removeprefix(base.source),
        amount=product(minutes, tier.rate, line.multipliers),
        multipliers=dict(line.multipliers),
        detail={**line.detail, "over_minutes": tier.over_minutes or 0},
    )


def _tier_lines(line: Line, ladder: Sequence[Rate], over: dict[int, dict[str, Decimal]]) -> Iterator[Line]:
    """`over` has each line's minutes beyond each threshold."""
    left = line.quantity or ZERO
    for tier, next_tier in zip(ladder, [*ladder[1:], None], strict=True):
        beyond = min(over[next_tier.over_minutes or 0][line.key], left) if next_tier else ZERO
        if left > beyond:
            yield _at_tier(line, ladder[0], tier, left - beyond, next_tier)
        left = beyond


def graduate(facts: Facts, period: Month, lines: Sequence[Line], ladders: Ladders, rated: Rated) -> list[Line]:
    """The lines, with each that has tiers cut into one for each tier that it reaches.

    The volume is all the minutes that one tariff charges the element on. Every line has the same share in each tier.
    """
    earlier = _billed_before(facts, period, lines, rated)
    alike = defaultdict(list)
    for line in lines:
        alike[line.tariff, line.element].append(line)
    cut: dict[str, list[Line]] = {}
    for subject, some in alike.items():
        tiered = [line for line in some if line.key in ladders]
        if not tiered:
            continue
        before = total(line.quantity or ZERO for line in earlier if (line.tariff, line.element) == subject)
        now = total(line.quantity or ZERO for line in some)
        thresholds = {tier.over_minutes or 0 for line in tiered for tier in ladders[line.key][1:]}
        over = {limit: _shares(min(max(before + now - limit, ZERO), now), some) for limit in thresholds}
        volume = f"{now:,} minutes in {period}" + (f", after {before:,} billed before" if before else "")
        for line in tiered:
            cut[line.key] = list(_tier_lines(line, ladders[line.key], over))
            note = (f"Volume of {line.element.replace('_', ' ')}", f"{volume}, shared among the tiers in proportion")
            if note not in rated.workings.setdefault(line.group, []):
                rated.workings[line.group].append(note)
    return [part for line in lines for part in cut.get(line.key, [line])]


def shortfall_lines(facts: Facts, period: Month, lines: Sequence[Line], rated: Rated) -> Iterator[Line]:
    """What the period's usage charges fall short of the minimum. Late records take some of that back."""
    first, last = facts.cycle.first(period), facts.cycle.last(period)
    book = facts.plan(first).pricer.book
    if not any(terms.monthly.usage_minimum for terms in book.dated_terms if terms.effective <= last):
        return
    terms, now = facts.terms(first).monthly, total(line.amount for line in lines)
    minimum = terms.usage_minimum
    if period in facts.settles:
        amount = max(minimum - now, ZERO)
        words = f"Shortfall below the monthly minimum: {dollars(minimum)} less {dollars(now)} of usage"
    else:
        billed = facts.usage_billed(period)
        if not any(line.element == MINIMUM or line.detail.get("estimated") for line in billed):
            return
        before = total(line.amount for line in _billed_before(facts, period, lines, rated))
        was, left = max(minimum - before, ZERO), max(minimum - before - now, ZERO)
        amount = left - was
        words = f"Shortfall below the monthly minimum, after late records: {dollars(left)}, was {dollars(was)}"
    if amount:
        line = Line(
            "usage", MINIMUM, words, amount, f"{MINIMUM}:{period}", "intrastate", first_day=first, last_day=last
        )
        line.tariff, line.section = book.slug, terms.usage_minimum_section
        yield line
