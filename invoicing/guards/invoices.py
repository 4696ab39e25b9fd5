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
# An opening item can be put right until the account's first bill carries it forward.
FIXED = (
    "OLD.status <> 'draft' AND (OLD.status <> 'opening' "
    "OR EXISTS (SELECT 1 FROM invoicing_invoice WHERE account_id = OLD.account_id AND status = 'issued'))"
)
FINAL = "status IN ('posted', 'reversed')"
MARKS = "(NEW.status = OLD.status AND NEW.unrelated <> OLD.unrelated)"
REVERSES = (
    "NEW.status = 'reversed' AND OLD.kind = 'rerating' "
    "AND EXISTS (SELECT 1 FROM invoicing_cancellation WHERE invoice_id = OLD.invoice_id)"
)


def _of_issued(row: str) -> str:
    return f"EXISTS (SELECT 1 FROM invoicing_invoice WHERE id = {row}.invoice_id AND status <> 'draft')"


GUARDS = [
    not_replaced(Invoice, ISSUED, "status <> 'draft'"),
    Guard(
        Invoice,
        "UPDATE",
        ISSUED,
        f"{FIXED} AND ({any_changed(Invoice, but=('status',))} OR NOT ({CANCELS}))",
    ),
    Guard(Invoice, "DELETE", ISSUED, FIXED),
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
    Guard(
        Adjustment,
        "UPDATE",
        POSTED,
        f"OLD.{FINAL} AND ({any_changed(Adjustment, but=('status', 'unrelated'))} OR NOT ({MARKS} OR {REVERSES}))",
    ),
    Guard(Adjustment, "DELETE", POSTED, f"OLD.{FINAL}"),
    not_replaced(Adjustment, POSTED, FINAL),
    *final(Cancellation, "a cancellation cannot change"),
]
