"""What an account's interruption credits come to, before or after a bill shows them."""

from collections.abc import Iterator, Sequence

from customers.models import Account
from invoicing.drafting.accounts import AccountFacts, load_account
from invoicing.drafting.usage import Calls
from invoicing.rules.billed_days import billed_days
from invoicing.rules.facts import Facts
from invoicing.rules.lines import Line, Rated
from invoicing.rules.monthly import Standing, prebilled_lines, rate_services
from invoicing.rules.outages import PricedOutage, price_outages


def standing_of(account: AccountFacts) -> Standing:
    """The days of service that the account's issued invoices have charged."""
    history = account.history
    bill_dates = {bill.id: bill.bill_date for bill in history.bills}
    return Standing(account.starts, billed_days(history.monthly_lines()), bill_dates, account.account.constructive)


def _prebilled(account: AccountFacts, facts: Facts, rated: Rated) -> Iterator[Line]:
    """A month that the earlier system billed is taken at this one's prices."""
    periods = {(one.service_id, facts.cycle.period_of(day)) for one in account.outages for day in one.days}
    for service in account.services:
        for period in (period for pk, period in periods if pk == service.values[0].id):
            with rated.noting_gaps():
                yield from prebilled_lines(facts, rated, service, period)


def priced_outages(account: AccountFacts, facts: Facts, new: Sequence[Line], rated: Rated) -> list[PricedOutage]:
    """`new` has the monthly lines of the bill that is being drafted."""
    if not account.outages:
        return []
    monthly = [*_prebilled(account, facts, rated), *account.history.monthly_lines(), *new]
    return list(price_outages(account.outages, billed_days(monthly), facts.cycle))


def priced_credits(account: Account) -> dict[str, PricedOutage]:
    """By key. A month that is not yet billed takes the prices that its bill would."""
    loaded = load_account(account)
    if not loaded.outages:
        return {}
    rated, priced = Rated(), []
    period = max(loaded.cycle.period_of(outage.restored) for outage in loaded.outages)
    calls = Calls({account.pk: loaded}, {account.pk: loaded.cycle.last(period)}, {})
    with rated.noting_gaps():
        facts = calls.facts(account.pk, period, loaded.cycle.bill_date(period))
        if not any(bill.period >= period for bill in loaded.history.issued):
            rate_services(facts, rated, loaded.services, standing_of(loaded))
        priced = priced_outages(loaded, facts, rated.lines, rated)
    return {one.outage.key: one for one in priced}
