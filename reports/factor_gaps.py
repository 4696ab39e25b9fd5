"""What an account filed, beside what its calls show."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Refused
from common.money import total
from customers.facts import factors_of
from customers.models import Account
from customers.rules.factors import Factor, filed, in_effect
from invoicing.rules.jurisdiction import measure
from invoicing.services.invoices import default_bill_date
from invoicing.services.rating import Sums
from reports.what_if import price_month
from tariffs.library import load_library

DIRECTIONS = ("originating", "terminating")
MONTHS = 12


@dataclass(frozen=True)
class Gap:
    month: Month
    filed: dict[str, int | None]
    measured: dict[str, int | None]
    at_stake: Decimal | None  # what the month would cost more if the measured percents had been filed


def factor_gaps(account: Account) -> Iterator[Gap]:
    library, sums, every = load_library(), Sums(account), factors_of(account)
    months = sums.tallies.filter(month__gte=account.billing_starts).order_by("-month").values_list("month", flat=True)
    for month in sorted(map(Month, months.distinct()[:MONTHS])):
        bill_date = default_bill_date(month)
        terms = library[account.tariff.slug].terms(bill_date).jurisdiction
        factors = in_effect(every, terms, bill_date)
        stated, measured = {}, {}
        for name in DIRECTIONS:
            share = measure((row for row in sums.recorded(month) if row.direction == name), "", use_lrn=terms.use_lrn)
            factor = filed(factors, name)
            stated[name], measured[name] = factor.percent if factor else None, share.percent if share else None
        supposed = [f for f in factors if f.kind != "piu" or measured.get(f.traffic) is None]
        supposed += [Factor(0, n, "piu", "company", date.min, p) for n, p in measured.items() if p is not None]
        try:
            now, then = (
                total(price_month(account, month, library, sums, None, f).values()) for f in (factors, supposed)
            )
        except Refused:
            yield Gap(month, stated, measured, None)
        else:
            yield Gap(month, stated, measured, then - now)
