"""What an account's interruption credits come to, before or after a bill shows them."""

from common.dates import Month
from customers.models import Account
from invoicing.rules.facilities import rate_circuits
from invoicing.rules.lines import Rated
from invoicing.rules.outages import PricedOutage, price_outages
from invoicing.services import rating
from invoicing.services.account_lines import outages_of, recurring_billed
from invoicing.services.invoices import billed_through, default_bill_date
from tariffs.library import load_library


def priced_credits(account: Account) -> dict[str, PricedOutage]:
    """By key. A month that is not yet billed takes the prices that its bill would."""
    outages, recurring, rated = outages_of(account), recurring_billed(account), Rated()
    month = max((Month.of(outage.restored) for outage in outages), default=None)
    if month and not billed_through(account, month):
        with rated.noting_gaps():
            facts = rating.facts_for(account, month, default_bill_date(month), load_library(), rating.Sums(account))
            starts, circuits = Month(account.billing_starts), rating.circuits_of(account)
            rate_circuits(facts, rated, circuits, starts, recurring, constructive=account.constructive)
    return {one.outage.key: one for one in price_outages(outages, [*recurring, *rated.lines])}
