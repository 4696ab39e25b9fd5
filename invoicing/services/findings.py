"""Keeping the list of issued invoices that today's facts would bill differently."""

from django.db import transaction

from common.money import ZERO, count
from customers.models.company import today
from invoicing.drafting.restating import Rerating
from invoicing.models import Finding, Invoice
from invoicing.services.ledger import lock_books
from invoicing.services.rerating import find_reratings
from usage.models import Tally

TASK = "invoicing.restate_invoices"


def _why(rerating: Rerating) -> str:
    reasons = []
    if any(change.counts and change.unnetted for change in rerating.changes):
        reasons.append("One error seems to have been credited twice.")
    if priced := [change for change in rerating.changes if not change.counts]:
        first = priced[0]
        reasons.append(
            f"{count(len(priced), 'charge')} would differ, such as {first.what}: {first.now}, was {first.was}."
        )
    if rerating.moves:
        reasons.append(
            f"It billed {count(sum(one.calls for one in rerating.moves), 'call')} of another payer, or of none."
        )
    return " ".join(reasons)


def restate_invoices() -> list[Finding]:
    """Calculate every issued invoice again, and keep those that differ from what stands billed."""
    purged = Tally.objects.filter(kind="retail", part__batch__status="purged").values("invoice_number")
    reratings = find_reratings(Invoice.objects.filter(status="issued").exclude(number__in=purged), today())
    found = [Finding(invoice=one.invoice, amount=one.difference, text=_why(one)) for one in reratings.to_post]
    for invoice, why in reratings.problems.items():
        found.append(Finding(invoice=invoice, amount=ZERO, text=f"It cannot be calculated again: {why}"))
    with transaction.atomic():
        lock_books()
        Finding.objects.all().delete()
        return Finding.objects.bulk_create(found)
