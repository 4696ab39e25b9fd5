"""Usage earned and not yet billed. Each account's waiting calls are rated, so many accounts take a worker."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.core.cache import cache
from django.utils import timezone

from common import jobs
from common.dates import Month
from common.money import total
from customers.models.company import today
from invoicing.drafting.waiting import rate_waiting
from usage.accounting import unbilled
from usage.directory import live_tallies

TASK = "invoicing.price_waiting_calls"
KEPT, ASKED = "accruals-earned", "accruals-asked"  # keys in the cache
FEW_PAYERS = 25  # up to this many are priced while the page waits
FRESH = timedelta(minutes=5)
DAY_SECONDS = 24 * 3600


class Earned(NamedTuple):
    account: int
    calls: int
    amount: Decimal
    missing: str  # why some of the calls have no price


@dataclass(frozen=True)
class Accruals:
    priced_at: datetime
    rows: list[Earned]  # the largest first

    @property
    def fresh(self) -> bool:
        return timezone.now() - self.priced_at < FRESH


def price_now() -> Accruals:
    began = timezone.now()
    calls = Counter[int]()
    for row in unbilled():
        if row.verdict.state == "waiting" and row.verdict.account:
            calls[row.verdict.account] += row.calls
    rows = []
    for pk, rated in rate_waiting(calls, Month.of(today()).last):
        amount = total(line.amount for line in rated.lines)
        rows.append(Earned(pk, calls[pk], amount, rated.missing[0] if rated.missing else ""))
    return Accruals(began, sorted(rows, key=lambda row: -row.amount))


def price_and_keep() -> None:
    cache.set(KEPT, price_now(), DAY_SECONDS)
    cache.delete(ASKED)


def are_few() -> bool:
    """Whether so few payers have unbilled calls that a page can price them itself."""
    payers = live_tallies().filter(invoice_number="").values("payer").distinct()
    return payers[: FEW_PAYERS + 1].count() <= FEW_PAYERS


def last_kept() -> Accruals | None:
    """What a worker priced last. It is asked to price them again if that is not fresh."""
    kept = cache.get(KEPT)
    if not (kept and kept.fresh) and cache.add(ASKED, True, FRESH.total_seconds()):
        jobs.deliver(TASK)
    return kept
