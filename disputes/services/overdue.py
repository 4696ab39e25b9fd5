"""What is past due, leaving out what is in dispute."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max

from common.dates import DAY
from common.money import total
from customers.models import Account
from disputes.models import Dispute
from disputes.services.disputes import denied, in_force
from invoicing.books.overdue import overdue_items
from invoicing.books.replay import open_items, terms_of_invoice
from invoicing.models import Invoice, OpenItem
from tariffs.models import Terms


@dataclass(frozen=True)
class Overdue:
    """The part of an open invoice that is past due."""

    item: OpenItem
    due_date: date
    amount: Decimal

    @property
    def left_out(self) -> Decimal:
        return self.item.open - self.amount


def lost_sum_due(invoice: Invoice, decided: date) -> date:
    """When a disputed amount that the customer did not win falls due (IntelePeer 2.6.2(G))."""
    days = terms_of_invoice(invoice).lost_dispute_days
    return invoice.due_date if days is None else max(invoice.due_date, decided + days * DAY)


def _lost_but_not_due(day: date) -> dict[int | None, Decimal]:
    """The denied amounts that are not yet due again, by the invoice's id."""
    longest = Terms.objects.aggregate(days=Max("lost_dispute_days"))["days"] or 0
    sums: dict[int | None, Decimal] = defaultdict(Decimal)
    for one in Dispute.objects.filter(resolved__range=(day - longest * DAY, day)).select_related("invoice"):
        if one.resolved and day <= lost_sum_due(one.invoice, one.resolved):
            sums[in_force(one.invoice).pk] += denied(one)
    return sums


def _overdue(items: Iterable[OpenItem], day: date) -> list[Overdue]:
    not_due = _lost_but_not_due(day)
    found = []
    for item in items:
        amount = item.open - item.disputed - not_due[item.invoice_id]
        if item.due_date and item.due_date < day and amount > 0:
            found.append(Overdue(item, item.due_date, amount))
    return sorted(found, key=lambda one: one.due_date)


def overdue_on(account: Account, day: date) -> list[Overdue]:
    """As things stood at the end of that day, oldest first."""
    return _overdue(open_items(account, day), day)


def overdue_accounts(today: date) -> dict[int, list[Overdue]]:
    """By the account's id."""
    found = defaultdict(list)
    for one in _overdue(overdue_items(today), today):
        found[one.item.account_id].append(one)
    return found


def overdue_sum(items: Iterable[Overdue]) -> Decimal:
    return total(one.amount for one in items)
