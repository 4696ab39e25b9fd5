"""Deleting old calls, but not those behind a dispute."""

from datetime import date

from django.db.models import Q

from common.dates import Month
from disputes.models import Dispute
from disputes.models.disputes import UNDECIDED
from invoicing.models import BillingSettings
from usage.services.batches import purge_calls


def purge_old_calls(today: date) -> int:
    """Calls behind an invoice that is in dispute, or was taken to the commission, are kept."""
    months = BillingSettings.current().keep_calls_months
    if months is None:
        return 0
    contested = Dispute.objects.filter(Q(status__in=UNDECIDED) | Q(escalated__isnull=False))
    return purge_calls(Month.of(today).plus(-months).first, list(contested.values_list("invoice__number", flat=True)))
