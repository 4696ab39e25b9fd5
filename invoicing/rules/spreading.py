"""Spreading one receipt over open invoices. Each function takes what is owed on them, oldest first."""

from collections.abc import Sequence
from decimal import Decimal

from common.money import ZERO

MOST_SUMS = 200_000


def oldest_first(amount: Decimal, owed: Sequence[Decimal]) -> list[Decimal]:
    """What each invoice takes, until the amount runs out."""
    parts = []
    for debt in owed:
        parts.append(min(max(debt, ZERO), amount))
        amount -= parts[-1]
    return parts


def adding_up(amount: Decimal, amounts: Sequence[Decimal]) -> list[int] | None:
    """The positions of amounts that add up to it, preferring the earliest.

    None if there are none, or if none was found before the possible sums grew too many.
    """
    if amount in amounts:
        return [amounts.index(amount)]
    reached: dict[Decimal, tuple[int, ...]] = {ZERO: ()}
    for position, one in enumerate(amounts):
        for earlier, positions in list(reached.items()):
            if one > 0 and earlier + one <= amount:
                reached.setdefault(earlier + one, (*positions, position))
        if amount in reached:
            return list(reached[amount])
        if len(reached) > MOST_SUMS:
            break
    return None


def exact_match(amount: Decimal, owed: Sequence[Decimal]) -> list[Decimal] | None:
    """Whole invoices that add up to the amount."""
    if (chosen := adding_up(amount, owed)) is None:
        return None
    return [debt if position in chosen else ZERO for position, debt in enumerate(owed)]
