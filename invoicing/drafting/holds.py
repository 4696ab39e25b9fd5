"""Telling a clerk what a held bill needs."""

import re
from collections.abc import Iterator
from datetime import date

from common.dates import DAY, Month, us_date
from common.errors import Missing
from invoicing.drafting.accounts import AccountFacts

NO_PIU = re.compile(r"no (?P<traffic>[a-z-]+) PIU is in effect")


def _factor_dates(missing: Missing, account: AccountFacts, period: Month, bill_date: date) -> Iterator[str]:
    wanted = {found["traffic"] for found in map(NO_PIU.search, missing.messages) if found}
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
        on_file = (one for one in account.factors if (one.kind, one.traffic) == ("piu", traffic.replace("-", "_")))
        if later := [one.received for one in on_file if one.source != "order" and one.received > latest]:
            yield f"The {traffic} PIU on file counts from {us_date(terms.counts_from(min(later)))}."


def explained(missing: Missing, account: AccountFacts, period: Month, bill_date: date) -> Missing:
    """The same hold, with the dates that a missing factor must have."""
    return Missing([*missing.messages, *_factor_dates(missing, account, period, bill_date)])
