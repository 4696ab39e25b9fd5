"""Money that was recorded is never deleted, the ledger only grows, and a closed month takes no entry."""

from common.guards import Guard, any_changed, final, not_replaced
from invoicing.models import CardEvent, ClosedAccount, Deposit, Entry, Payment, Refund

ENTRY = "a ledger entry cannot change"
CLOSED = "a closed month cannot change"
OF_CLOSED_MONTH = "EXISTS (SELECT 1 FROM invoicing_closing WHERE id = OLD.closing_id AND status = 'closed')"


def _is_closed(row: str) -> str:
    return f"EXISTS (SELECT 1 FROM invoicing_closing WHERE status = 'closed' AND last_day >= {row}.booked)"


# Reopening a month moves the late entries about it back toward their own dates.
MOVES_BACK = f"NEW.booked < OLD.booked AND NEW.booked >= NEW.date AND NOT {_is_closed('NEW')}"

GUARDS = [
    Guard(Payment, "DELETE", "a payment cannot be deleted"),
    Guard(Deposit, "DELETE", "a deposit cannot be deleted"),
    Guard(Entry, "INSERT", f"{ENTRY}, and {CLOSED}", f"{not_replaced(Entry, ENTRY).when} OR {_is_closed('NEW')}"),
    Guard(Entry, "UPDATE", ENTRY, f"{any_changed(Entry, but=('booked',))} OR NOT ({MOVES_BACK})"),
    Guard(Entry, "DELETE", ENTRY),
    *(Guard(ClosedAccount, operation, CLOSED, OF_CLOSED_MONTH) for operation in ("UPDATE", "DELETE")),
    *final(Refund, "a refund cannot change"),
    *final(CardEvent, "the history of a card cannot change"),
]
