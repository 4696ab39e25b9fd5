"""Saving drafts, issuing them, and canceling invoices."""

from datetime import date
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from common.dates import Month
from common.errors import Refused
from common.saving import lock, update
from common.stored import as_json
from common.timeline import Cycle
from customers.models import Account, Company
from customers.services.charges import claim_charges, release_charges
from invoicing.books.calls import calls_billed_on
from invoicing.books.histories import history_of
from invoicing.books.legs import totals_of
from invoicing.books.replay import issued
from invoicing.drafting.bills import Draft, work_out
from invoicing.drafting.stored_lines import LINE_FIELDS, StoredLines
from invoicing.models import Adjustment, BillingSettings, Cancellation, Entry, Invoice, InvoiceLine, RunItem, Snapshot
from invoicing.models.corrections import Finding
from invoicing.rules.standing import is_settled
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items
from invoicing.services.totals import add_to_totals
from tariffs.services import mark_rates_used
from usage.services.claims import claim_tallies, release_tallies, whole_tallies


class Changed(Refused):
    """The draft's inputs are no longer those that it was calculated from."""


def billed_through(account: Account, period: Month) -> Invoice | None:
    """The invoice of this period, or a later one, which has swept this period up."""
    return issued(account).filter(period__gte=period).order_by("period").first()


def discard_draft(account: Account, period: Month) -> None:
    with transaction.atomic():
        ledger.lock_books()
        Invoice.objects.filter(account=account, period=period, status="draft").delete()


@transaction.atomic
def save_draft(draft: Draft, user: Any = None) -> Invoice:
    """Store it in place of the period's draft, unless that is the same or the period is billed."""
    invoice = draft.invoice
    ledger.lock_books()
    if existing := billed_through(invoice.account, Month(invoice.period)):
        return existing
    old = Invoice.objects.filter(account=invoice.account, period=invoice.period, status="draft").first()
    if old and old.fingerprint == invoice.fingerprint:
        return update(old, drafted_by=user) if user and user != old.drafted_by else old
    if old:  # it keeps its id, and so its page and notes
        old.lines.all().delete()
        invoice.pk, invoice._state.adding = old.pk, False
    invoice.drafted_by = user
    invoice.save()
    draft.snapshot.invoice = invoice
    draft.snapshot.save(force_insert=not old)
    insert_lines(invoice, draft.lines)
    return invoice


def check_second_person(invoice: Invoice, user: Any) -> None:
    if BillingSettings.current().second_person and (user is None or user == invoice.drafted_by):
        raise Refused("A second person must issue this bill: someone signed in who did not draft it.")


def _is_current(invoice: Invoice, fresh: Draft) -> bool:
    """Whether the stored draft is this bill, and no invoice or correction has come since it was calculated."""
    stored = Invoice.objects.filter(pk=invoice.pk, status="draft").values_list("fingerprint", flat=True).first()
    previous = issued(invoice.account).order_by("period").values_list("pk", flat=True).last()
    posted = Adjustment.objects.filter(account=invoice.account_id, status="posted").count()
    same_bill = stored == invoice.fingerprint == fresh.invoice.fingerprint
    return same_bill and (previous, posted) == (fresh.inputs.previous, fresh.adjustments)


@transaction.atomic
def issue_worked_out(invoice: Invoice, fresh: Draft | None, user: Any = None) -> Invoice:
    """Number, ledger and claims, in one transaction. `fresh` is the bill as it was just worked out."""
    ledger.lock_books()
    if existing := billed_through(invoice.account, Month(invoice.period)):
        return existing
    if not fresh or not _is_current(invoice, fresh):
        raise Changed("Its inputs have changed since it was drafted. Recalculate it, review it, and issue it again.")
    check_second_person(invoice, user)
    number = Company.objects.get(pk=invoice.account.company_id).take_invoice_number()
    try:
        claim_tallies(whole_tallies(fresh.calls), number)
        claim_charges(fresh.inputs.charges, number)
        mark_rates_used(fresh.lines.rates)
    except Refused as refusal:
        raise Changed(refusal.messages) from None
    if fresh.invoice is not invoice:  # what re-rating keeps is that of the moment of issue
        Snapshot.objects.filter(invoice=invoice).update(basis=fresh.snapshot.basis)
    update(invoice, status="issued", number=number, issued_by=user, issued_at=timezone.now())
    memo = f"Invoice {number} for {invoice.period}"
    ledger.post("invoice", invoice.bill_date, invoice.account_id, f"invoice:{invoice.pk}", memo, fresh.lines.legs)
    add_to_totals(invoice.period, fresh.lines.totals, 1, invoice.account.company_id)
    # An earlier month's draft holds what this bill has just swept up.
    Invoice.objects.filter(account=invoice.account, status="draft", period__lt=invoice.period).delete()
    refresh_open_items(invoice.account)
    return invoice


def issue_invoice(invoice: Invoice, user: Any = None) -> Invoice:
    """Issue a draft, if working it out again gives exactly the same bill."""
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
def cancel_invoice(invoice: Invoice, reason: str, user: Any = None) -> None:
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


def insert_lines(invoice: Invoice, lines: StoredLines) -> None:
    fields: list[Any] = [InvoiceLine._meta.get_field(name) for name in ["invoice", "position", *LINE_FIELDS]]
    columns, marks = ", ".join(f'"{field.column}"' for field in fields), ", ".join(["%s"] * len(fields))
    rows = [(invoice.pk, position, *row) for position, row in enumerate(lines.rows, 1)]
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {InvoiceLine._meta.db_table} ({columns}) VALUES ({marks})", rows)
