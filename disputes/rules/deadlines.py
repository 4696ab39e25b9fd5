"""The last day to dispute a bill, and the first to disconnect."""

from dataclasses import dataclass
from datetime import date

from common.dates import add_days, add_months


@dataclass(frozen=True)
class Window:
    """How long a tariff allows for disputing a bill."""

    dispute_days: int | None
    dispute_months: int | None
    dispute_from: str
    receipt_days: int


def last_day_to_dispute(window: Window, bill_date: date, mailed: date) -> date | None:
    """Horizon 2.10.4 and 2.20.5; IntelePeer 2.6.2(G); Granite 2.6.3(A); Access One 2.6.1(D)."""
    if window.dispute_months is not None:
        return add_months(bill_date, window.dispute_months)
    if window.dispute_days is None:
        return None
    starts = {
        "bill_date": bill_date,
        "mailing": mailed,
        "receipt": add_days(mailed, window.receipt_days, business=True),
    }
    return add_days(starts[window.dispute_from], window.dispute_days)


def earliest_disconnection(
    notice: date, days: int, *, business: bool, oldest_due: date | None, days_past_due: int
) -> date:
    """The notice must have run, and the oldest bill be as late as the tariff asks (Access One 2.6.3)."""
    run = add_days(notice, days, business=business)
    return max(run, add_days(oldest_due, days_past_due)) if oldest_due else run
