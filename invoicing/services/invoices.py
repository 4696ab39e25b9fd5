"""Saving one draft, issuing it, and canceling an invoice."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from common.dates import Month
from common.errors import Refused
from common.saving import lock, update
from common.stored import as_json
from common.timeline import Cycle
from customers.models import Account
from customers.services.charges import release_charges
from invoicing.books.calls import calls_billed_on
from invoicing.books.histories import history_of
from invoicing.books.legs import totals_of
from invoicing.drafting.bills import Draft, work_out
from invoicing.models import Cancellation, Entry, Invoice, RunItem
from invoicing.models.corrections import Finding
from invoicing.rules.standing import is_settled
from invoicing.services import issuing, ledger
from invoicing.services.books import refresh_open_items
from invoicing.services.issuing import Changed
from invoicing.services.totals import add_to_totals
from usage.services.claims import release_tallies


def billed_through(account: Account, period: Month) -> Invoice | None:
    """The invoice of this period, or a later one, which has swept this period up."""
    return issuing.billed_through([account.pk], period).get(account.pk)


@transaction.atomic
def discard_draft(account: Account, period: Month) -> None:
    ledger.lock_books()
    issuing.discard_drafts([account.pk], period)


@transaction.atomic
def save_draft(draft: Draft, user: User | None = None) -> Invoice:
    """Store it in place of the period's draft, unless that is the same or the period is billed."""
    account, period = draft.invoice.account, Month(draft.invoice.period)
    ledger.lock_books()
    return billed_through(account, period) or issuing.save_drafts([draft], period, user)[account.pk]


@transaction.atomic
def issue_worked_out(invoice: Invoice, fresh: Draft | None, user: User | None = None) -> Invoice:
    """Number, ledger and claims, in one transaction. `fresh` is the bill as it was just calculated."""
    period = Month(invoice.period)
    ledger.lock_books()
    if existing := billed_through(invoice.account, period):
        return existing
    if not fresh:
        raise Changed(issuing.CHANGED)
    issuing.issue_all([(invoice, fresh)], period, user)
    return invoice


def issue_invoice(invoice: Invoice, user: User | None = None) -> Invoice:
    """Issue a draft, if calculating it again gives exactly the same bill."""
    period = Month(invoice.period)
    if existing := billed_through(invoice.account, period):
        return existing
    return issue_worked_out(invoice, work_out(invoice.account, period, invoice.bill_date), user)


def default_bill_date(period: Month, account: Account | None = None) -> date:
    """The day after the period's last: by the account's bill day, or with no account the first of the next month."""
    return (account.cycle() if account else Cycle()).bill_date(period)


def check_cancellable(invoice: Invoice) -> None:
    if invoice.status != "issued":
        raise Refused(f"{invoice} is not an issued invoice.")
    if later := billed_through(invoice.account, Month(invoice.period).plus(1)):
        raise Refused(f"{later} carries its balance forward. Cancel the later invoices first, or re-rate this one.")
    if is_settled(history_of(invoice.account_id, whole=False), invoice.pk):
        raise Refused("A settlement bars any further correction of it.")


def _reverse(source: str, kind: str, day: date, account_id: int, memo: str) -> None:
    legs = [(entry.credit, entry.debit, entry.amount) for entry in Entry.objects.filter(source=source)]
    ledger.post(kind, day, account_id, source, memo, legs)


def _undo_reratings(invoice: Invoice) -> None:
    """Its replacement is calculated from the corrected facts, so they would count twice."""
    for rerating in invoice.adjustments.filter(kind="rerating", status__in=["posted", "awaiting_approval"]):
        update(rerating, status="reversed" if rerating.status == "posted" else "declined")
        _reverse(
            rerating.key, "cancellation", rerating.date, invoice.account_id, f"Re-rating undone: {invoice} canceled"
        )


@transaction.atomic
def cancel_invoice(invoice: Invoice, reason: str, user: User | None = None) -> None:
    """Reverse it as of its own bill date. All that it billed, and its claims, go to the account's next bill."""
    ledger.lock_books()
    check_cancellable(lock(invoice))
    Cancellation.objects.create(invoice=invoice, reason=reason, by=user, calls=as_json(calls_billed_on(invoice)))
    update(invoice, status="cancelled")
    _reverse(
        f"invoice:{invoice.pk}", "cancellation", invoice.bill_date, invoice.account_id, f"{invoice} canceled: {reason}"
    )
    _undo_reratings(invoice)
    Finding.objects.filter(invoice=invoice).delete()
    release_tallies(invoice.number)
    release_charges(invoice.number)
    add_to_totals(
        invoice.period, totals_of(invoice.lines.all(), invoice.snapshot.printed), -1, invoice.account.company_id
    )
    words = f"{invoice} was canceled. Recalculate to bill the period again."
    RunItem.objects.filter(invoice=invoice).update(invoice=None, outcome="changed", message=words)
    refresh_open_items(invoice.account)
