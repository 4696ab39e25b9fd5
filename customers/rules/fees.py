"""What expediting, canceling and ending a contract early cost."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, half_up, percent_of
from tariffs.rules.terms import OrderTerms


def expedite_charge(terms: OrderTerms, one_off: Decimal, standard_days: int, days_gained: int) -> Decimal:
    """Nonrecurring charges / standard days x days gained, capped (3.1.1.2(D))."""
    charge = half_up(Fraction(one_off) * days_gained / standard_days)
    return min(charge, percent_of(one_off, terms.expedite_cap_percent or 0))


def cancellation_is_free(terms: OrderTerms, days_late: int, *, act_of_god: bool) -> bool:
    """3.1.1.3(B)(2)."""
    return act_of_god and terms.free_cancellation_days is not None and days_late > terms.free_cancellation_days


def cancellation_charge(costs: Decimal, salvage: Decimal, cap: Decimal | None) -> Decimal:
    """Costs so far less salvage; Horizon 2.12.2 caps them at a month and the installation."""
    net = max(costs - salvage, ZERO)
    return net if cap is None else min(net, cap)


def present_value(monthly: Sequence[Decimal], yearly_percent: Decimal) -> Decimal:
    """The rest of a term, each month paid in advance and discounted (IntelePeer 2.6.3(G))."""
    growth = 1 + Fraction(yearly_percent) / 1200
    return half_up(sum((Fraction(amount) / growth**month for month, amount in enumerate(monthly)), Fraction(0)))
