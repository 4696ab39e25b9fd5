"""Whether an invoice is open, part paid, paid, overdue or disputed, and how much of it is open."""

from datetime import date

from django.db.models import Case, CharField, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce

from common.fields import MoneyField
from common.money import ZERO
from invoicing.models import Invoice, OpenItem

OWED = ("issued", "opening")


def _of_open_item(field: str) -> Case:
    found = Subquery(OpenItem.objects.filter(invoice=OuterRef("pk")).order_by().values(field)[:1])
    amount = Coalesce(found, Value(ZERO, MoneyField()), output_field=MoneyField())
    return Case(When(status__in=OWED, then=amount), output_field=MoneyField())


def with_payment_status(invoices: QuerySet[Invoice], today: date) -> QuerySet[Invoice]:
    """Adds `open_amount`, `disputed_amount` and `payment_status`, which are null on a draft or a canceled invoice."""
    rows = invoices.annotate(open_amount=_of_open_item("open"), disputed_amount=_of_open_item("disputed"))
    status = Case(
        When(~Q(status__in=OWED), then=None),
        When(open_amount=0, total__lt=0, then=Value("credit")),
        When(open_amount=0, then=Value("paid")),
        When(due_date__lt=today, open_amount__gt=F("disputed_amount"), then=Value("overdue")),
        When(disputed_amount__gt=0, then=Value("disputed")),
        When(open_amount__lt=F("services") + F("late"), then=Value("part_paid")),
        default=Value("open"),
        output_field=CharField(),
    )
    return rows.annotate(payment_status=status)
