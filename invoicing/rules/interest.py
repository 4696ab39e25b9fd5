"""Interest on an overpayment, and the day to which a deposit's interest is paid."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.dates import add_months
from tariffs.rules.terms import PaymentTerms


def overpayment_interest(terms: PaymentTerms, amount: Decimal, days: int) -> Fraction:
    """With 30-day months (Horizon 2.10.4(D); IntelePeer and Access One 2.6.7)."""
    if days <= terms.interest_grace_days:
        return Fraction(0)
    monthly = Fraction(terms.interest_percent) / 1200
    if not terms.interest_compounds:
        return Fraction(amount) * monthly * days / 30
    months, rest = divmod(days, 30)
    return Fraction(amount) * ((1 + monthly) ** months * (1 + monthly * rest / 30) - 1)


def last_anniversary(received: date, day: date) -> date:
    """The latest anniversary of `received` on or before `day`."""
    years = day.year - received.year
    if add_months(received, 12 * years) > day:
        years -= 1
    return add_months(received, 12 * years)
