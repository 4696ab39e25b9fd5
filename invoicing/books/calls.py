"""The calls that an invoice billed."""

import msgspec

from invoicing.models import Invoice
from usage.models import Tally
from usage.records import CallSet
from usage.sorting import sets_of


def calls_billed_on(invoice: Invoice) -> list[CallSet]:
    """Those that it holds, and those that a re-rating or its cancellation has taken off it since."""
    if invoice.status == "cancelled":
        return msgspec.convert(invoice.cancellation.calls, list[CallSet])
    moves = invoice.adjustments.filter(kind="rerating", status="posted").values_list("moves", flat=True)
    moved = [one for some in moves for one in msgspec.convert(some, list[CallSet])]
    return sets_of(Tally.objects.filter(invoice_number=invoice.number)) + moved
