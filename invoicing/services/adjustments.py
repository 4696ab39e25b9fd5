"""Adjustments and write-offs, and what the disputes app tells the books."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum

from common.errors import Refused
from common.money import ZERO, dollars
from common.saving import lock, update, validate
from customers.models import Service
from invoicing.books.legs import credit_legs
from invoicing.books.replay import charged_for_service, open_books
from invoicing.models import Adjustment, BillingSettings, Hold, Invoice, ServiceCredit
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items


def needs_approval(credit: Decimal) -> bool:
    limit = BillingSettings.current().credit_limit
    return limit is not None and credit > limit


def still_billed(invoice: Invoice) -> Decimal:
    """What the invoice charged, less what has since been credited against it or is in dispute."""
    credits = invoice.adjustments.filter(status="posted", amount__lt=0).aggregate(sum=Sum("amount"))["sum"] or ZERO
    disputed = invoice.holds.filter(decided=None).aggregate(sum=Sum("amount"))["sum"] or ZERO
    return max(charged_for_service(invoice) + invoice.late + credits - disputed, ZERO)


def _check_amount(adjustment: Adjustment) -> None:
    credit, invoice = -adjustment.amount, adjustment.invoice
    if adjustment.kind == "write_off":
        books = open_books(adjustment.account)
        debt = books.debt(adjustment.invoice_id)
        unpaid = debt.open if debt else max(books.balance, ZERO)
        if not ZERO < credit <= unpaid:
            raise Refused(f"Only {dollars(unpaid)} is unpaid and can be written off.", "amount")
    elif adjustment.kind == "adjustment" and invoice and credit > still_billed(invoice):
        raise Refused(f"Only {dollars(still_billed(invoice))} of {invoice} is left to credit.", "amount")


def _post(adjustment: Adjustment, approver: Any = None) -> None:
    update(adjustment, status="posted", approved_by=approver)
    if adjustment.amount < 0:
        legs = credit_legs(adjustment)
        memo = f"{adjustment.get_kind_display()}: {adjustment.reason}"
        ledger.post("adjustment", adjustment.date, adjustment.account_id, adjustment.key, memo, legs)
    refresh_open_items(adjustment.account)


@transaction.atomic
def make_adjustment(adjustment: Adjustment, user: Any = None) -> Adjustment:
    """Post it, or leave a large credit for a second person to approve."""
    ledger.lock_books()
    validate(adjustment)
    if not adjustment.amount and not adjustment.changes:
        raise Refused("An adjustment cannot be zero.", "amount")
    _check_amount(adjustment)
    adjustment.entered_by = user
    adjustment.save()
    if adjustment.kind == "dispute" or not needs_approval(-adjustment.amount):
        _post(adjustment)
    return adjustment


@transaction.atomic
def decide_adjustment(adjustment: Adjustment, user: Any, *, approve: bool) -> None:
    ledger.lock_books()
    if lock(adjustment).status != "awaiting_approval":
        raise Refused(f"It is already {adjustment.status}.")
    if not approve:
        update(adjustment, status="declined", approved_by=user)
        return
    if user == adjustment.entered_by:
        raise Refused("A second person must approve it.")
    validate(adjustment)
    _check_amount(adjustment)
    _post(adjustment, user)


@transaction.atomic
def withhold(key: str, invoice: Invoice, label: str, amount: Decimal, opened: date) -> None:
    """While it is open, a disputed sum bears no late charge."""
    ledger.lock_books()
    Hold.objects.update_or_create(
        key=key, defaults={"invoice": invoice, "label": label, "amount": amount, "opened": opened}
    )
    refresh_open_items(invoice.account)


@transaction.atomic
def settle_hold(key: str, day: date, won: Decimal, user: Any = None) -> Adjustment | None:
    """What was won is credited to the disputed invoice; the rest is owed again."""
    ledger.lock_books()
    hold = update(Hold.objects.get(key=key), decided=day, won=won)
    account = hold.invoice.account
    if not won:
        refresh_open_items(account)
        return None
    credit = Adjustment(
        account=account, kind="dispute", invoice=hold.invoice, date=day, amount=-won, billing_error=True
    )
    credit.reason = f"{hold.label}, {dollars(won)} of {dollars(hold.amount)} upheld"
    return make_adjustment(credit, user)


@transaction.atomic
def set_service_credits(service: Service, credits: Sequence[ServiceCredit]) -> None:
    """Replace the service's credits. One that is gone stays at nothing, so that a bill takes it back."""
    service.credits.exclude(key__in=[c.key for c in credits]).update(share="0", words="No longer credited on its own")
    fields = ["label", "reported", "restored", "share", "words", "section", "only_over"]
    ServiceCredit.objects.bulk_create(credits, update_conflicts=True, unique_fields=["key"], update_fields=fields)
