"""Finding what re-rating would change, over any number of invoices."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet

from common.errors import Refused
from customers.models import Account
from invoicing.drafting.accounts import load_accounts, load_installation
from invoicing.drafting.restating import Rerating, Restater
from invoicing.models import Invoice
from invoicing.rules.standing import is_settled

ACCOUNTS_AT_ONCE = 100


@dataclass
class Reratings:
    found: list[Rerating] = field(default_factory=list)  # oldest first; also those with only barred undercharges
    problems: dict[Invoice, str] = field(default_factory=dict)  # why it cannot be priced again
    settled: list[Invoice] = field(default_factory=list)
    checked: int = 0
    # By account, its issued invoices and posted adjustments as they were counted, to see whether any came since.
    books: dict[int, tuple[int, int]] = field(default_factory=dict)

    @property
    def to_post(self) -> list[Rerating]:
        return [one for one in self.found if one.found]


def issued_between(first: str, last: str | None = None, accounts: Collection[Account] = ()) -> QuerySet[Invoice]:
    invoices = Invoice.objects.filter(status="issued", period__gte=first)
    invoices = invoices.filter(period__lte=last) if last else invoices
    return invoices.filter(account__in=accounts) if accounts else invoices


def work_out_reratings(invoices: QuerySet[Invoice], day: date) -> Reratings:
    """`day` is the date that they would be posted on."""
    result, installation = Reratings(), load_installation()
    ids = sorted(set(invoices.values_list("account", flat=True)))
    for at in range(0, len(ids), ACCOUNTS_AT_ONCE):
        accounts = load_accounts(ids[at : at + ACCOUNTS_AT_ONCE], installation)
        result.books |= {pk: (len(one.history.issued), len(one.history.adjustments)) for pk, one in accounts.items()}
        for invoice in invoices.filter(account__in=accounts).select_related("snapshot", "account").iterator(50):
            account = accounts[invoice.account_id]
            result.checked += 1
            if is_settled(account.history, invoice.pk):
                result.settled.append(invoice)
                continue
            try:
                rerating = Restater(account, invoice).rerating(max(day, invoice.bill_date))
            except Refused as refusal:
                result.problems[invoice] = " ".join(refusal.messages)
                continue
            if rerating.found or rerating.barred:
                result.found.append(rerating)
    result.found.sort(key=lambda one: (one.invoice.period, one.invoice.number))
    return result
