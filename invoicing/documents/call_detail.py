"""Who may see the retail and prepaid calls that invoices and cards list. Each reading is logged."""

from django.contrib.auth.models import User

from invoicing.models import Invoice
from usage.services.batches import log_export

PERMISSION = "invoicing.view_retail_calls"


def may_read_calls(user: User, what: str) -> bool:
    """If so, the reading is logged as `what`."""
    allowed = user.has_perm(PERMISSION)
    if allowed:
        log_export(user, what)
    return allowed


def may_read_calls_of(invoice: Invoice, user: User, form: str) -> bool:
    """True for anyone if the invoice lists no calls."""
    if not invoice.lines.filter(key__startswith="calls:").exclude(seconds=None).exists():
        return True
    return may_read_calls(user, f"The retail calls in the {form} of {invoice}, BAN {invoice.account.ban}")
