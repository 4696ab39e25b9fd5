"""What several pages of invoicing share."""

from collections.abc import Iterable
from decimal import Decimal
from typing import TypeVar

from django.contrib import messages
from django.db.models import Model
from django.http import HttpRequest

from common.pages.base import link
from common.pages.panels import Facts
from common.pages.values import label_of, value_of
from common.sheets import Sheet
from customers.models import Account

M = TypeVar("M", bound=Model)


def record_in_address(request: HttpRequest, name: str, model: type[M]) -> M | None:
    """The record whose id a link gave under this name, as in `?account=12`."""
    pk = request.GET.get(name, "")[:18]
    return model._default_manager.filter(pk=pk).first() if pk.isdecimal() else None


def facts_of(record: Model, fields: Iterable[str]) -> Facts:
    return Facts("", [(label_of(type(record), name), value_of(record, name)) for name in fields])


def tell(request: HttpRequest, warnings: Iterable[str]) -> None:
    for words in warnings:
        messages.warning(request, words)


def name_without_invoice(open_amount: Decimal) -> str:
    """What to call the part of a balance that is on no invoice."""
    return "Credit" if open_amount < 0 else "Refunded too much"


def open_invoices_sheet(account: Account) -> Sheet:
    items = list(account.open_items.select_related("invoice"))
    rows = [
        [item.invoice or name_without_invoice(item.open), item.due_date, item.open, item.disputed] for item in items
    ]
    refund = [link("Refund", "refund_add", account=account, amount=-item.open) for item in items if item.open < 0]
    return Sheet(
        "Open invoices", ["Invoice", "Due", "Open", "In dispute"], rows, empty="Nothing is open.", links=refund
    )
