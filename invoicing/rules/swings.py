"""What moved a bill, against the mean of the months before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.money import half_up

Summary = Mapping[str, Mapping[str, str]]  # minutes, usage and other charges, each by a label


@dataclass(frozen=True)
class Swing:
    usual: Decimal
    change: Decimal
    causes: dict[str, Decimal]  # they add up to the change


def _mean(summaries: Sequence[Summary], part: str) -> dict[str, Fraction]:
    labels = {label for summary in summaries for label in summary[part]}
    return {
        label: sum((Fraction(s[part].get(label, 0)) for s in summaries), Fraction(0)) / len(summaries)
        for label in labels
    }


def _sum(by_label: Mapping[str, Fraction]) -> Fraction:
    return sum(by_label.values(), Fraction(0))


def swing(now: Summary, before: Sequence[Summary]) -> Swing:
    """Change the minutes first, then their split between jurisdictions; the rest of usage is the rate."""
    old_minutes, minutes = _mean(before, "minutes"), _mean([now], "minutes")
    old_usage, usage = _mean(before, "usage"), _mean([now], "usage")
    was, charged = _sum(old_usage), _sum(usage)
    old_volume = _sum(old_minutes)
    at_new_volume = was * _sum(minutes) / old_volume if old_volume else charged
    prices = {name: old_usage.get(name, 0) / count for name, count in old_minutes.items() if count}
    at_old_prices = {
        name: count * prices[name] if name in prices else usage.get(name, Fraction(0))
        for name, count in minutes.items()
    }
    at_new_split = _sum(at_old_prices) if minutes else at_new_volume
    usual = half_up(was + _sum(_mean(before, "other")))
    change = half_up(charged + _sum(_mean([now], "other"))) - usual
    causes = {
        "minutes": half_up(at_new_volume - was),
        "factor": half_up(at_new_split - at_new_volume),
        "rate": half_up(charged - at_new_split),
    }
    return Swing(usual, change, causes | {"other charges": change - sum(causes.values())})
