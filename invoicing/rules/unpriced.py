"""What a bill shows and does not charge, because no tariff prices it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from common.money import ZERO, plain, total
from invoicing.rules.lines import Line

USAGE = {"unpriced_minutes": "minutes", "unpriced_queries": "queries", "unpriced_calls": "minutes of retail calls"}
MOST_NAMED = 5


@dataclass(frozen=True)
class Unpriced:
    what: str
    quantity: Decimal


def usage_words(element: str, jurisdiction: str, traffic: str) -> str:
    kind = "VoIP" if jurisdiction == "voip" else jurisdiction
    return f"{kind} transit {USAGE[element]}" if traffic == "transit" else f"{kind} {USAGE[element]}"


def _is_unpriced_share(line: Line) -> bool:
    is_own = line.kind in ("recurring", "nonrecurring") and not line.detail.get("credit")
    return is_own and line.rate is None and bool(line.quantity) and not line.amount


def unpriced(lines: Iterable[Line]) -> list[Unpriced]:
    """Usage by jurisdiction, and services and charges by element. A service counts once, whatever its months."""
    usage: dict[str, Decimal] = defaultdict(lambda: ZERO)
    items: dict[str, dict[tuple[str, str], Decimal]] = defaultdict(dict)
    for line in lines:
        if line.element in USAGE:
            usage[usage_words(line.element, line.jurisdiction, line.traffic)] += line.quantity or ZERO
        elif _is_unpriced_share(line):
            share = f"the {line.multipliers.get('share', '100')}% {line.jurisdiction} share"
            item = line.reference, "" if line.service_id else line.key
            items[f"{share} of {line.detail.get('name', line.description)}"][item] = line.quantity or ZERO
    found = [Unpriced(what, quantity) for what, quantity in usage.items() if quantity]
    for what, quantities in items.items():
        names = list(dict.fromkeys(reference for reference, _ in quantities))
        more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
        found.append(Unpriced(f"{what} ({', '.join(names[:MOST_NAMED])}{more})", total(quantities.values())))
    return found


def unpriced_warnings(lines: Iterable[Line]) -> list[str]:
    """One warning for the reviewer, or none."""
    found = unpriced(lines)
    parts = [f"{one.what}, quantity {Decimal(plain(one.quantity)):,}" for one in found]
    fix = "To charge them, enter their rates in the account's interstate tariff."
    return [f"No tariff prices these, so they are not charged: {'; '.join(parts)}. {fix}"] if parts else []
