"""What an invoice's late days cost."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, count, dollars, half_up, plain
from invoicing.rules.receivables import Bill, Stretch


def months_begun(bill: Bill, stretch: Stretch) -> int:
    """How many 30-day months, counted from the due date, begin within the stretch."""
    before, through = (stretch.first - bill.due_date).days - 1, (stretch.last - bill.due_date).days
    return (through + 29) // 30 - (before + 29) // 30


def _compounded(stretches: Iterable[Stretch], factor: Decimal) -> Fraction:
    """What has accrued compounds with what is unpaid, on the days on which anything is."""
    accrued = Fraction(0)
    for stretch in stretches:
        unpaid = Fraction(stretch.amount)
        accrued = (unpaid + accrued) * (1 + Fraction(factor)) ** stretch.days - unpaid
    return accrued


def _compounded_words(stretches: Sequence[Stretch], factor: Decimal) -> str:
    first, *later = stretches
    words = f"{dollars(first.amount)} × ((1 + {plain(factor)})^{first.days} - 1)"
    if not later:
        return words
    rest = ", then ".join(f"{dollars(one.amount)} for {count(one.days, 'day')}" for one in later)
    return f"{words}, then {rest}, compounded daily together with what had accrued"


def _months_late(bill: Bill, stretch: Stretch) -> Fraction | int:
    return Fraction(stretch.days, 30) if bill.terms.late_method == "daily" else months_begun(bill, stretch)


def _months_late_words(bill: Bill, stretch: Stretch) -> str:
    return f"{stretch.days}/30" if bill.terms.late_method == "daily" else count(months_begun(bill, stretch), "month")


def late_charge(bill: Bill, stretches: Iterable[Stretch]) -> Decimal:
    """An invoice's whole late charge so far. Reading: 1.5% a month is 0.05% a day."""
    if bill.terms.late_method == "compound_daily":
        return half_up(_compounded(stretches, bill.terms.late_daily_factor or ZERO))
    dollar_months = sum((Fraction(one.amount) * _months_late(bill, one) for one in stretches), Fraction(0))
    return half_up(dollar_months * Fraction(bill.terms.late_percent) / 100)


def late_words(bill: Bill, stretches: Sequence[Stretch]) -> str:
    """The calculation of `late_charge`, as the invoice prints it."""
    if not stretches:
        return "nothing was late"
    if bill.terms.late_method == "compound_daily":
        return _compounded_words(stretches, bill.terms.late_daily_factor or ZERO)
    parts = " + ".join(f"{dollars(one.amount)} × {_months_late_words(bill, one)}" for one in stretches)
    return f"({parts}) × {plain(bill.terms.late_percent)}%"
