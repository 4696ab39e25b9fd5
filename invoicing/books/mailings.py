"""Who has been emailed an invoice, and which failures still need a person."""

from datetime import datetime

from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from invoicing.models import Invoice, Mailing
from invoicing.models.documents import Recipient


def addresses_reached(invoice: Invoice) -> set[str]:
    """The account's addresses for which the server has accepted it, in lower case."""
    reached = Recipient.objects.filter(mailing__invoice=invoice, mailing__copy=False, status="sent")
    return {address.lower() for address in reached.values_list("address", flat=True)}


def first_mailed(invoice: Invoice) -> datetime | None:
    """When it first went to any address of its account. Mailings of release 0.1.0 have no recipients on record."""
    times = invoice.mailings.filter(copy=False).aggregate(to_all=Min("sent"), to_one=Min("recipients__sent"))
    return min(filter(None, times.values()), default=None)


def needing_attention(mailings: QuerySet[Mailing]) -> QuerySet[Mailing]:
    """Failures of invoices that still stand, which nobody has handled and no later mailing has taken over."""
    later = Mailing.objects.filter(invoice=OuterRef("invoice"), copy=OuterRef("copy"), pk__gt=OuterRef("pk"))
    taken_over = Exists(later.filter(Q(copy=False) | Q(to=OuterRef("to"))))
    return mailings.filter(job="failed", handled=None, invoice__status="issued").exclude(taken_over)
