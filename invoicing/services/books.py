"""Keeping the list of what is open on each invoice."""

from customers.models import Account
from invoicing.books.histories import load_histories
from invoicing.books.replay import open_items
from invoicing.models import OpenItem


def refresh_open_items(account: Account, *others: Account) -> None:
    accounts = {one.pk: one for one in (account, *others)}
    histories = load_histories(accounts, whole=False)
    OpenItem.objects.filter(account__in=accounts).delete()
    OpenItem.objects.bulk_create(
        item for pk, one in accounts.items() for item in open_items(one, history=histories[pk])
    )
