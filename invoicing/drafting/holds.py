"""Telling a clerk what a held bill needs."""

from collections.abc import Iterator
from datetime import date

from common.dates import DAY, Month, us_date
from common.errors import Missing, gaps_in
from invoicing.drafting.accounts import AccountFacts


def _factor_dates(missing: Missing, account: AccountFacts, period: Month, bill_date: date) -> Iterator[str]:
    wanted = {gap.about["traffic"] for gap in gaps_in(missing.messages, "factor")}
    if not wanted:
        return
    terms, latest = account.terms(period, bill_date).jurisdiction, bill_date
    while terms.counts_from(latest) > bill_date:
        latest -= DAY
    yield (
        f"On a bill dated {us_date(bill_date)}, a reported PIU counts only if it was received by {us_date(latest)}. "
        "One from the carrier's order counts from the start."
    )
    for traffic in sorted(wanted):
        on_file = (one for one in account.factors if (one.kind, one.traffic) == ("piu", traffic))
        if later := [one.received for one in on_file if one.source != "order" and one.received > latest]:
            yield f"The {traffic.replace('_', '-')} PIU on file counts from {us_date(terms.counts_from(min(later)))}."


def explained(missing: Missing, account: AccountFacts, period: Month, bill_date: date) -> Missing:
    """The same hold, with the dates that a missing factor must have."""
    return Missing([*missing.messages, *_factor_dates(missing, account, period, bill_date)])
