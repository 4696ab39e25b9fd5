"""Money that was recorded is never deleted, and the ledger only grows."""

from common.guards import Guard, final
from invoicing.models import CardEvent, Deposit, Entry, Payment, Refund

GUARDS = [
    Guard(Payment, "DELETE", "a payment cannot be deleted"),
    Guard(Deposit, "DELETE", "a deposit cannot be deleted"),
    *final(Entry, "a ledger entry cannot change"),
    *final(Refund, "a refund cannot change"),
    *final(CardEvent, "the history of a card cannot change"),
]
