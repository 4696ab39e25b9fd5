"""What an account filed, beside what its calls show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Refused
from common.money import total
from customers.models import Account
from customers.rules.factors import Factor, filed, in_effect
from invoicing.drafting.accounts import AccountFacts, load_account
from invoicing.rules.jurisdiction import measure
from reports.what_if import calls_in, price_month
from usage.directory import tallies_naming
from usage.store.sums import read_sums

DIRECTIONS = ("originating", "terminating")
MONTHS = 12
Percents = dict[str, int | Decimal | None]  # by direction


@dataclass(frozen=True)
class Gap:
    month: Month
    filed: Percents
    measured: Percents
    at_stake: Decimal | None  # how much more the month would cost if the measured percents had been filed


def _at_stake(account: AccountFacts, month: Month, factors: Sequence[Factor], measured: Percents) -> Decimal | None:
    """None if the month cannot be priced."""
    supposed = [factor for factor in factors if factor.kind != "piu" or measured.get(factor.traffic) is None]
    for direction, percent in measured.items():
        if percent is not None:
            supposed.append(Factor(0, direction, "piu", "company", date.min, percent))
    try:
        as_filed = price_month(account, month, factors=factors)
        as_measured = price_month(account, month, factors=supposed)
    except Refused:
        return None
    return total(as_measured.values()) - total(as_filed.values())


def factor_gaps(account: Account) -> Iterator[Gap]:
    """The filed and measured PIUs of each of the last twelve months that have calls, oldest first."""
    loaded = load_account(account)
    tallies = tallies_naming([account.pk]).filter(kind="access", month__gte=account.billing_starts)
    months = tallies.order_by("-month").values_list("month", flat=True)
    for month in sorted(map(Month, months.distinct()[:MONTHS])):
        bill_date, sums = loaded.cycle.bill_date(month), read_sums(calls_in(loaded, month), [])
        if not sums:
            continue
        terms = loaded.terms(month, bill_date).jurisdiction
        factors = in_effect(loaded.factors, terms, bill_date)
        stated: Percents = {}
        measured: Percents = {}
        for direction in DIRECTIONS:
            factor = filed(factors, direction)
            stated[direction] = factor.percent if factor else None
            share = measure((row for row in sums if row.direction == direction), "", use_lrn=terms.use_lrn)
            measured[direction] = share.percent if share else None
        yield Gap(month, stated, measured, _at_stake(loaded, month, factors, measured))
