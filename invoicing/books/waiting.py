"""Calls that wait for a bill, priced as they would be billed."""

from collections.abc import Iterator

from common.dates import Month
from customers.models import Account
from invoicing.rules.lines import Rated
from invoicing.services import rating
from tariffs.library import load_library
from usage.accounting import unbilled
from usage.directory import billable, tallies_of


def price_waiting(through: Month) -> Iterator[tuple[Account, Rated]]:
    """Each account's unbilled calls up to the end of that calendar month."""
    waiting = {row.verdict.account for row in unbilled() if row.verdict.state == "waiting"}
    library = load_library()
    for account in Account.objects.in_bulk(waiting - {None}).values():
        sums, rated = rating.Sums(account), Rated()
        if tallies := billable(account, tallies_of(account).filter(invoice_number="", month__lte=through)):
            with rated.noting_gaps():
                facts = rating.facts_for(account, through, through.plus(1).first, library, sums)
                rating.rate_usage(facts, sums, tallies, rated)
            yield account, rated
