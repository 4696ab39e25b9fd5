"""Calls that wait for a bill, priced as they would be billed."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

from common.dates import Month
from customers.models import Account
from invoicing.books.limits import oldest_days_now
from invoicing.drafting.accounts import load_accounts, load_installation
from invoicing.drafting.usage import Calls
from invoicing.rules.lines import Rated
from usage.accounting import unbilled

ACCOUNTS_AT_ONCE = 200


def price_waiting(through: Month) -> Iterator[tuple[Account, Rated]]:
    """Each account's unbilled calls up to the end of that calendar month."""
    rows = (row for row in unbilled() if row.verdict.state == "waiting" and row.month <= through)
    accounts = Account.objects.in_bulk({row.verdict.account for row in rows} - {None})
    for pk, rated in rate_waiting(accounts, through.last):
        yield accounts[pk], rated


def rate_waiting(accounts: Collection[int], through: date) -> Iterator[tuple[int, Rated]]:
    """Each account's unbilled calls up to that day, as its bill would rate them."""
    installation = load_installation()
    oldest = oldest_days_now()
    ids = sorted(accounts)
    for at in range(0, len(ids), ACCOUNTS_AT_ONCE):
        loaded = load_accounts(ids[at : at + ACCOUNTS_AT_ONCE], installation)
        calls = Calls(loaded, dict.fromkeys(loaded, through), oldest)
        for pk, account in loaded.items():
            period, rated = account.cycle.period_of(through), Rated()
            with rated.noting_gaps():
                facts = calls.facts(pk, period, account.cycle.bill_date(period))
                calls.rate(pk, replace(facts, settles=()), rated)
            yield pk, rated
