"""Deleting old calls, but not those behind a dispute."""

from datetime import date

from django.db.models import Q

from common.dates import Month
from disputes.models import Dispute
from disputes.models.claims import UNDECIDED
from invoicing.models import BillingSettings, Invoice
from usage.services.batches import purge_calls


def _billed_on(invoice: Invoice) -> str:
    """The number of the invoice that now holds its calls. Those of a canceled one go to the account's next bill."""
    if invoice.status != "cancelled":
        return invoice.number
    later = invoice.account.invoices.filter(status="issued", period__gte=invoice.period).order_by("period")
    return (later.first() or invoice).number


def purge_old_calls(today: date) -> int:
    """Calls behind an invoice that is in dispute, or was taken to the commission, are kept."""
    months = BillingSettings.current().keep_calls_months
    if months is None:
        return 0
    contested = Dispute.objects.filter(Q(status__in=UNDECIDED) | Q(escalated__isnull=False))
    spared = {_billed_on(dispute.invoice) for dispute in contested.select_related("invoice")}
    return purge_calls(Month.of(today).plus(-months).first, spared)
