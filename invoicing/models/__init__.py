"""Every model of invoicing, under the import path that scripts use."""

from invoicing.models.adjustments import Adjustment, Hold, ServiceCredit
from invoicing.models.closing import ClosedAccount, Closing
from invoicing.models.corrections import BackBilling, Finding
from invoicing.models.documents import Document, Mailing, Recipient
from invoicing.models.invoices import Cancellation, Invoice, InvoiceLine, Snapshot
from invoicing.models.ledger import Entry, LedgerMapping, LedgerName, MonthTotal, OpenItem
from invoicing.models.payments import BankLine, Deposit, Payment, Receipt, Refund
from invoicing.models.prepaid import Card, CardBatch, CardEvent
from invoicing.models.runs import BillingSettings, BillRun, RunItem
from invoicing.models.takeover import OldCharge
from invoicing.models.taxes import Tax

__all__ = [
    "Adjustment", "BackBilling", "BankLine", "BillRun", "BillingSettings", "Cancellation", "Card", "CardBatch",
    "CardEvent", "ClosedAccount", "Closing", "Deposit", "Document", "Entry", "Finding", "Hold", "Invoice",
    "InvoiceLine", "LedgerMapping", "LedgerName", "Mailing", "MonthTotal", "OldCharge", "OpenItem", "Payment",
    "Receipt", "Recipient", "Refund", "RunItem", "ServiceCredit", "Snapshot", "Tax",
]  # fmt: skip
