"""Proving that calls, lines, invoices and ledger agree."""

from collections.abc import Iterator

from common.guards import all_guards, installed_guards
from customers.models import Account
from reports.verifying.calls import check_calls
from reports.verifying.cards import check_cards
from reports.verifying.invoices import check_invoices
from reports.verifying.ledger import check_account, check_journals
from reports.verifying.standing import check_credits


def verify() -> Iterator[str]:
    """Each way in which the installation's records disagree, in words."""
    for name in sorted({guard.name for guard in all_guards()} - installed_guards()):
        yield f"the database has lost its trigger {name}; run migrate"
    yield from check_calls()
    yield from check_invoices()
    yield from check_credits()
    yield from check_journals()
    for account in Account.objects.all():
        yield from check_account(account)
    yield from check_cards()
