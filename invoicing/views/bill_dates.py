"""Warnings about drafts whose bill date is well in the past."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, QuerySet

from common.money import count
from common.pages.base import link
from common.pages.panels import Alert
from customers.models.company import today
from invoicing.models import Entry, Invoice


def bill_date_alerts(drafts: QuerySet[Invoice]) -> Iterator[Alert]:
    """The drafts are of one period. A bill shows the account as it stood on its bill date."""
    first, several = drafts.first(), drafts.count() > 1
    if not first:
        return
    now = today()
    redate = link(
        "Date them today" if several else "Date it today",
        "billrun_add",
        period=first.period,
        bill_date=now,
        account=None if several else first.account_id,
    )
    if overdue := drafts.filter(due_date__lt=now).count():
        which = f"{count(overdue, 'draft')} of these" if several else f"This bill is due on {first.due_date}, so it"
        yield Alert(f"{which} would be overdue when issued, and could bear a late charge at once.", links=[redate])
    later = Entry.objects.filter(account=OuterRef("account"), date__gt=OuterRef("bill_date"), date__lte=now)
    if behind := drafts.filter(Exists(later.exclude(kind="accrual"))).count():
        which = count(behind, "of these accounts has", "of these accounts have") if several else "The account has"
        yield Alert(
            f"{which} payments or credits dated after the bill date. They will be on the following bill.",
            "info",
            [redate],
        )
