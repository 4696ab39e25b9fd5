from invoicing.models.adjustments import Adjustment, Hold, ServiceCredit
from invoicing.models.documents import Document, Mailing
from invoicing.models.invoices import Cancellation, Invoice, InvoiceLine, Snapshot
from invoicing.models.ledger import Entry, LedgerName, MonthTotal, OpenItem
from invoicing.models.payments import BankLine, Deposit, Payment, Refund
from invoicing.models.prepaid import Card, CardBatch, CardEvent
from invoicing.models.runs import BillingSettings, BillRun, RunItem
from invoicing.models.taxes import Tax

__all__ = [
    "Adjustment", "BankLine", "BillRun", "BillingSettings", "Cancellation", "Card", "CardBatch", "CardEvent",
    "Deposit", "Document", "Entry", "Hold", "Invoice", "InvoiceLine", "LedgerName", "Mailing", "MonthTotal",
    "OpenItem", "Payment", "Refund", "RunItem", "ServiceCredit", "Snapshot", "Tax",
]  # fmt: skip
