"""What an account filed, beside what its calls show."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Refused
from common.money import total
from customers.models import Account
from customers.rules.factors import Factor, filed, in_effect
from invoicing.drafting.accounts import load_account
from invoicing.rules.jurisdiction import measure
from reports.what_if import calls_in, price_month
from usage.directory import tallies_naming
from usage.store.sums import read_sums

DIRECTIONS = ("originating", "terminating")
MONTHS = 12


@dataclass(frozen=True)
class Gap:
    month: Month
    filed: dict[str, int | Decimal | None]
    measured: dict[str, int | Decimal | None]
    at_stake: Decimal | None  # what the month would cost more if the measured percents had been filed


def factor_gaps(account: Account) -> Iterator[Gap]:
    loaded = load_account(account)
    tallies = tallies_naming([account.pk]).filter(kind="access", month__gte=account.billing_starts)
    months = tallies.order_by("-month").values_list("month", flat=True)
    for month in sorted(map(Month, months.distinct()[:MONTHS])):
        bill_date, sums = loaded.cycle.bill_date(month), read_sums(calls_in(loaded, month), [])
        if not sums:
            continue
        terms = loaded.terms(month, bill_date).jurisdiction
        factors = in_effect(loaded.factors, terms, bill_date)
        stated, measured = {}, {}
        for name in DIRECTIONS:
            share = measure((row for row in sums if row.direction == name), "", use_lrn=terms.use_lrn)
            factor = filed(factors, name)
            stated[name], measured[name] = factor.percent if factor else None, share.percent if share else None
        supposed = [f for f in factors if f.kind != "piu" or measured.get(f.traffic) is None]
        supposed += [Factor(0, n, "piu", "company", date.min, p) for n, p in measured.items() if p is not None]
        try:
            now, then = (total(price_month(loaded, month, None, f).values()) for f in (factors, supposed))
        except Refused:
            yield Gap(month, stated, measured, None)
        else:
            yield Gap(month, stated, measured, then - now)
