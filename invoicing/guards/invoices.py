"""Issued invoices and posted adjustments are final."""

from common.guards import Guard, any_changed, final, not_replaced
from invoicing.models import (
    Adjustment,
    Cancellation,
    Document,
    Invoice,
    InvoiceLine,
    Snapshot,
)

ISSUED = "an issued invoice cannot change"
POSTED = "a posted adjustment cannot change"
CANCELS = (
    "OLD.status = 'issued' AND NEW.status = 'cancelled' "
    "AND EXISTS (SELECT 1 FROM invoicing_cancellation WHERE invoice_id = OLD.id)"
)


def _of_issued(row: str) -> str:
    return f"EXISTS (SELECT 1 FROM invoicing_invoice WHERE id = {row}.invoice_id AND status <> 'draft')"


GUARDS = [
    not_replaced(Invoice, ISSUED, "status <> 'draft'"),
    Guard(
        Invoice,
        "UPDATE",
        ISSUED,
        f"OLD.status <> 'draft' AND ({any_changed(Invoice, but=('status',))} OR NOT ({CANCELS}))",
    ),
    Guard(Invoice, "DELETE", ISSUED, "OLD.status <> 'draft'"),
    Guard(Snapshot, "INSERT", ISSUED, _of_issued("NEW")),
    Guard(
        InvoiceLine,
        "INSERT",
        ISSUED,
        f"{_of_issued('NEW')} OR {not_replaced(InvoiceLine, ISSUED, _of_issued('invoicing_invoiceline')).when}",
    ),
    *(
        Guard(model, "UPDATE", ISSUED, f"{_of_issued('OLD')} OR {_of_issued('NEW')}")
        for model in (InvoiceLine, Snapshot)
    ),
    *(Guard(model, "DELETE", ISSUED, _of_issued("OLD")) for model in (InvoiceLine, Snapshot)),
    Guard(Document, "UPDATE", ISSUED, "OLD.file <> '' AND (OLD.file <> NEW.file OR OLD.sha256 <> NEW.sha256)"),
    Guard(Document, "DELETE", ISSUED, "OLD.file <> ''"),
    *(Guard(Adjustment, operation, POSTED, "OLD.status = 'posted'") for operation in ("UPDATE", "DELETE")),
    not_replaced(Adjustment, POSTED, "status = 'posted'"),
    *final(Cancellation, "a cancellation cannot change"),
]
