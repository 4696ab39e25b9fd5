"""What is past due, and the credit that is due to be paid out."""

from collections.abc import Iterator
from datetime import date

from django.db.models import F, Q, QuerySet

from common.dates import DAY, Month
from customers.models import Account
from invoicing.books.replay import open_books
from invoicing.models import Adjustment, OpenItem
from tariffs.library import terms_on
from tariffs.models import Terms


def _overpaid_by_error(account: Account) -> bool:
    books = open_books(account)
    return any(funds.key in books.overpaid for funds in books.waiting)


def refunds_due(today: date, account: Account | None = None) -> Iterator[tuple[OpenItem, str]]:
    """Credit that a tariff says to pay out (Access One 2.5 and 2.6.7), and that of closed accounts."""
    credits = OpenItem.objects.filter(open__lt=0)
    if account:
        credits = credits.filter(account=account)
    mistaken = Adjustment.objects.filter(status="posted", billing_error=True)
    paying_out = Terms.objects.filter(overpayment_paid_out=True, effective__lte=today).values("tariff")
    closed = ~Q(account__billing_ends="") & Q(account__billing_ends__lt=Month.of(today))
    overpaid = Q(account__tariff__in=paying_out, account__in=mistaken.values("account"))
    for item in credits.filter(closed | overpaid).select_related("account__tariff"):
        terms, ends = terms_on(item.account.tariff, today), item.account.billing_ends
        if not ends or ends >= Month.of(today):
            if terms.overpayment_paid_out and _overpaid_by_error(item.account):
                yield item, f"within two bills, unless the customer asks for credit (section {terms.interest_section})"
        elif terms.deposit_refund_days is None:
            yield item, "since the account is closed"
        else:
            yield item, f"by {Month(ends).last + terms.deposit_refund_days * DAY} (section {terms.deposit_section})"


def overdue_items(today: date) -> QuerySet[OpenItem]:
    """What is past due and not wholly in dispute."""
    return OpenItem.objects.filter(due_date__lt=today, open__gt=F("disputed"))
