"""Saving drafts, issuing them, and cancelling invoices."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from common.dates import Month
from common.errors import Refused
from common.saving import lock, update
from customers.models import Account, Company
from customers.services.charges import claim_charges, release_charges
from invoicing.books.legs import totals_of
from invoicing.books.replay import issued
from invoicing.drafting.bills import Draft, work_out
from invoicing.models import BillingSettings, Cancellation, Entry, Invoice, RunItem
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items
from invoicing.services.stored_lines import insert_lines
from invoicing.services.totals import add_to_totals
from tariffs.services import mark_rates_used
from usage.services.claims import claim_tallies, release_tallies


class Changed(Refused):
    """The draft's inputs are no longer those that it was worked out from."""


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
        return old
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


@transaction.atomic
def issue_worked_out(invoice: Invoice, fresh: Draft | None, user: Any = None) -> Invoice:
    """Number, ledger and claims, in one transaction. `fresh` is the bill as it was just worked out."""
    ledger.lock_books()
    if existing := billed_through(invoice.account, Month(invoice.period)):
        return existing
    previous = issued(invoice.account).order_by("period").values_list("pk", flat=True).last()
    current = Invoice.objects.filter(pk=invoice.pk, status="draft").values_list("fingerprint", flat=True).first()
    if (
        not fresh
        or {current, invoice.fingerprint} != {fresh.invoice.fingerprint}
        or previous != fresh.snapshot.basis["previous"]
    ):
        raise Changed("Its inputs have changed since it was drafted. Recalculate it, review it, and issue it again.")
    check_second_person(invoice, user)
    number, basis = Company.objects.get(pk=invoice.account.company_id).take_invoice_number(), fresh.snapshot.basis
    try:
        claim_tallies(basis["tallies"], number)
        claim_charges(basis["charges"], number)
        mark_rates_used(fresh.lines.rates)
    except Refused as refusal:
        raise Changed(refusal.messages) from None
    update(invoice, status="issued", number=number, issued_by=user, issued_at=timezone.now())
    memo = f"Invoice {number} for {invoice.period}"
    ledger.post("invoice", invoice.bill_date, invoice.account_id, f"invoice:{invoice.pk}", memo, fresh.lines.legs)
    add_to_totals(invoice.period, fresh.lines.totals, 1)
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


def default_bill_date(period: Month) -> date:
    return period.plus(1).first


def check_cancellable(invoice: Invoice) -> None:
    if invoice.status != "issued":
        raise Refused(f"{invoice} is not an issued invoice.")
    if later := billed_through(invoice.account, Month(invoice.period).plus(1)):
        raise Refused(f"{later} carries its balance forward. Cancel the later invoices first, or re-rate this one.")
    if invoice.holds.filter(decided=None).exists():
        raise Refused("It is in dispute. Decide or withdraw the dispute first.")
    if invoice.adjustments.exclude(status="declined").aggregate(sum=Sum("amount"))["sum"]:
        raise Refused(
            "It has been adjusted, and billing it again would count that twice. Re-rate or adjust it instead."
        )


@transaction.atomic
def cancel_invoice(invoice: Invoice, reason: str, user: Any = None) -> None:
    """Reverse it as of its own bill date. All that it billed goes on the account's next bill."""
    ledger.lock_books()
    check_cancellable(lock(invoice))
    Cancellation.objects.create(invoice=invoice, reason=reason, by=user)
    update(invoice, status="cancelled")
    source = f"invoice:{invoice.pk}"
    legs = [(entry.credit, entry.debit, entry.amount) for entry in Entry.objects.filter(source=source)]
    ledger.post("cancellation", invoice.bill_date, invoice.account_id, source, f"{invoice} cancelled: {reason}", legs)
    release_tallies(invoice.number)
    release_charges(invoice.number)
    add_to_totals(invoice.period, totals_of(invoice.lines.all(), invoice.snapshot.printed), -1)
    words = f"{invoice} was cancelled. Recalculate to bill the period again."
    RunItem.objects.filter(invoice=invoice).update(invoice=None, outcome="changed", message=words)
    refresh_open_items(invoice.account)
