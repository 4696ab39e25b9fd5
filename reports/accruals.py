"""Usage earned and not yet billed. Each account's waiting calls are rated, so many accounts take a worker."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.core.cache import cache
from django.utils import timezone

from common import jobs
from common.dates import Month
from common.money import total
from customers.models.company import today
from invoicing.drafting.waiting import rate_waiting
from usage.accounting import unbilled
from usage.directory import live_tallies

TASK, KEPT, ASKED = "invoicing.price_waiting_calls", "accruals", "accruals-asked"
FEW_PAYERS = 25  # up to this many are priced while the page waits
FRESH = timedelta(minutes=5)
DAY_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Accruals:
    priced_at: datetime
    rows: list[tuple[int, int, Decimal, str]]  # account, calls, earned, what is missing; the largest first

    @property
    def fresh(self) -> bool:
        return timezone.now() - self.priced_at < FRESH


def price_now() -> Accruals:
    began, calls, rows = timezone.now(), Counter[int](), []
    for row in unbilled():
        if row.verdict.state == "waiting" and row.verdict.account:
            calls[row.verdict.account] += row.calls
    for pk, rated in rate_waiting(calls, Month.of(today()).last):
        rows.append((pk, calls[pk], total(line.amount for line in rated.lines), " ".join(rated.missing[:1])))
    return Accruals(began, sorted(rows, key=lambda row: -row[2]))


def price_and_keep() -> None:
    cache.set(KEPT, price_now(), DAY_SECONDS)
    cache.delete(ASKED)


def are_few() -> bool:
    payers = live_tallies().filter(invoice_number="").values("payer").distinct()
    return payers[: FEW_PAYERS + 1].count() <= FEW_PAYERS


def last_kept() -> Accruals | None:
    """What a worker priced last. It is asked to price them again if that is not fresh."""
    kept = cache.get(KEPT)
    if not (kept and kept.fresh) and cache.add(ASKED, True, FRESH.total_seconds()):
        jobs.deliver(TASK)
    return kept
