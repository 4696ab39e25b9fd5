"""Keeping the list of what is open on each invoice."""

from customers.models import Account
from invoicing.books.replay import open_items
from invoicing.models import OpenItem


def refresh_open_items(account: Account) -> None:
    account.open_items.all().delete()
    OpenItem.objects.bulk_create(open_items(account))
