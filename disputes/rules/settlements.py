"""Spreading a lump sum over the disputes that it settles."""

from collections.abc import Sequence
from decimal import Decimal

from common.money import ZERO


def pro_rata(lump_sum: Decimal, claimed: Sequence[Decimal]) -> list[Decimal]:
    """Shares that add up to the lump sum. The odd cents go to the largest remainders, and on a tie to the first."""
    cents, weights = int(lump_sum * 100), [int(amount * 100) for amount in claimed]
    whole = sum(weights)
    if not whole:
        return [ZERO for _ in claimed]
    shares = [cents * weight // whole for weight in weights]
    by_remainder = sorted(range(len(weights)), key=lambda at: -(cents * weights[at] % whole))
    for at in by_remainder[: cents - sum(shares)]:
        shares[at] += 1
    return [Decimal(share).scaleb(-2) for share in shares]
