"""Emailing chosen invoices to another address."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from invoicing.models import Invoice, Mailing
from invoicing.services.documents import queue_copy


@transaction.atomic
def email_copies(invoices: Iterable[Invoice], to: str, user: User | None = None) -> list[Mailing]:
    """One email for each, or none at all if one is refused. Leaves out those already on their way there."""
    queued = (queue_copy(invoice, to, user) for invoice in invoices)
    return [mailing for mailing in queued if mailing]
