"""Exact rounding, and how amounts are written."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int
ZERO = Decimal("0.00")


def half_up(value: Exact, places: int = 2) -> Decimal:
    """Round a half away from zero, so that a credit mirrors its charge."""
    return ratio_half_up(*value.as_integer_ratio(), places)


def ratio_half_up(numerator: int, denominator: int, places: int = 2) -> Decimal:
    whole = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-whole if numerator < 0 else whole).scaleb(-places)


def up_to_cent(value: Exact) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return Decimal(-(-100 * numerator // denominator)).scaleb(-2)


def percent_of(value: Exact, percent: Exact) -> Decimal:
    return half_up(Fraction(value) * Fraction(percent) / 100)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def dollars(amount: Decimal) -> str:
    return f"-${-amount:,.2f}" if amount < 0 else f"${amount:,.2f}"


def plain(number: Decimal | int) -> str:
    """A number without trailing zeros or an exponent."""
    return f"{Decimal(number).normalize():f}"


def rate_text(rate: Decimal) -> str:
    """A rate as tariffs print it: in cents if that is exact, else to six places or more."""
    places = -int(rate.normalize().as_tuple().exponent)
    return f"{rate:.{2 if places <= 2 and rate else max(places, 6)}f}"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
