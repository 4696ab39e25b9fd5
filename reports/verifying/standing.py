"""No charge is credited beyond what was billed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

from common.money import ZERO, dollars
from customers.models import Account
from invoicing.books.histories import load_histories
from invoicing.books.standing import Standing
from invoicing.models import Invoice
from invoicing.rules.standing import Posting, postings

CENT = Decimal("0.01")  # by which each credit's own rounding may pass the charge's
ACCOUNTS_AT_ONCE = 200


def _check_invoice(invoice: Invoice, standing: Standing) -> Iterator[str]:
    credits = Counter(one.charge for one in standing.postings if one.amount < 0)
    if standing.whole < min(standing.own_charges, ZERO) - CENT * credits.total():
        yield f"{invoice}: it is credited {dollars(-standing.whole)} beyond what it billed"
    for charge, amount in standing.by_charge().items():
        if charge and credits[charge] and amount < -CENT * credits[charge]:
            yield f"{invoice}: its charge {charge} is credited {dollars(-amount)} beyond what was billed"


def check_credits() -> Iterator[str]:
    """What release 0.1.0 credited twice is a correction to make, and is left to `verify --restate`."""
    accounts = list(Account.objects.values_list("pk", flat=True))
    for at in range(0, len(accounts), ACCOUNTS_AT_ONCE):
        for history in load_histories(accounts[at : at + ACCOUNTS_AT_ONCE]).values():
            by_invoice: dict[int, list[Posting]] = defaultdict(list)
            for posting in postings(history):
                by_invoice[posting.invoice].append(posting)
            ours = [pk for pk, some in by_invoice.items() if not any(one.unnetted for one in some)]
            for invoice in Invoice.objects.filter(pk__in=ours).order_by("pk"):
                yield from _check_invoice(invoice, Standing(invoice, history))
