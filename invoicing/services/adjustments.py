"""Adjustments and write-offs, and what the disputes app tells the books."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

import msgspec
from django.contrib.auth.models import User
from django.db import transaction

from common.errors import Refused
from common.money import ZERO, dollars, total
from common.saving import lock, update, validate
from common.stored import as_json
from customers.models import Service
from invoicing.books.histories import history_of
from invoicing.books.legs import credit_legs
from invoicing.books.replay import open_books
from invoicing.books.standing import Standing, claim_left
from invoicing.books.standing import still_billed as still_billed
from invoicing.drafting.accounts import load_account
from invoicing.drafting.restating import Restater
from invoicing.models import Adjustment, BillingSettings, Hold, Invoice, InvoiceLine, ServiceCredit
from invoicing.models.corrections import Finding
from invoicing.rules.lines import charge_of
from invoicing.rules.standing import corrections_by
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items
from usage.records import CallSet
from usage.services.claims import release_calls


def needs_approval(credit: Decimal) -> bool:
    limit = BillingSettings.current().credit_limit
    return limit is not None and credit > limit


def _check_amount(adjustment: Adjustment, charges: Collection[str] = ()) -> None:
    credit, invoice = -adjustment.amount, adjustment.invoice
    if adjustment.kind == "write_off":
        books = open_books(adjustment.account)
        debt = books.debt(adjustment.invoice_id)
        unpaid = debt.open if debt else max(books.balance, ZERO)
        if not ZERO < credit <= unpaid:
            raise Refused(f"Only {dollars(unpaid)} is unpaid and can be written off.", "amount")
    elif adjustment.kind == "adjustment" and invoice:
        standing = Standing(invoice)
        if standing.settled:
            raise Refused(f"A settlement bars any further correction of {invoice}.", "invoice")
        left = standing.of(charges)
        if not adjustment.billing_error or adjustment.unrelated:  # only a credit for the same error shrinks a claim
            left = min(left, standing.whole - standing.in_dispute())
        if credit > max(left, ZERO):
            what = "those lines" if charges else invoice
            raise Refused(f"Only {dollars(max(left, ZERO))} of {what} is left to credit.", "amount")


def _post(adjustment: Adjustment, approver: User | None = None) -> None:
    update(adjustment, status="posted", approved_by=approver)
    if adjustment.amount < 0:
        legs = credit_legs(adjustment)
        memo = f"{adjustment.get_kind_display()}: {adjustment.reason}"
        ledger.post("adjustment", adjustment.date, adjustment.account_id, adjustment.key, memo, legs)
    if adjustment.kind == "rerating" and adjustment.invoice:
        release_calls(msgspec.convert(adjustment.moves, list[CallSet]), adjustment.invoice.number)
        Finding.objects.filter(invoice=adjustment.invoice).delete()
    refresh_open_items(adjustment.account)


def _name_charges(adjustment: Adjustment, charges: Collection[str]) -> None:
    """It is spread over them, and grows by their tax."""
    if not (charges and adjustment.invoice):
        return
    if parts := Standing(adjustment.invoice).spread(adjustment.amount, charges):
        adjustment.changes = as_json(parts)
        adjustment.amount = total(part.difference for part in parts)


@transaction.atomic
def make_adjustment(
    adjustment: Adjustment, user: User | None = None, lines: Collection[InvoiceLine] = ()
) -> Adjustment:
    """Post it, or leave a large credit for a second person to approve. `lines` are the charges that it is for."""
    ledger.lock_books()
    validate(adjustment)
    if not (adjustment.amount or adjustment.changes or adjustment.moves):
        raise Refused("An adjustment cannot be zero.", "amount")
    if any(line.invoice_id != adjustment.invoice_id for line in lines):
        raise Refused("Name the invoice that the line is on.", "invoice")
    charges = {charge_of(line) for line in lines if adjustment.kind == "adjustment"}
    _check_amount(adjustment, charges)
    _name_charges(adjustment, charges)
    adjustment.entered_by = user
    adjustment.save()
    if adjustment.kind == "dispute" or not needs_approval(-adjustment.amount):
        _post(adjustment)
    return adjustment


def _check_still_right(rerating: Adjustment) -> None:
    assert rerating.invoice
    now = Restater(load_account(rerating.account), rerating.invoice).rerating(rerating.date)
    if now.changes != rerating.parts or Standing(rerating.invoice).settled:
        raise Refused(
            f"{rerating.invoice} or its rates, routes or payers have changed since. Decline this, and re-rate it again."
        )


def check_undecided(adjustment: Adjustment) -> None:
    if adjustment.status != "awaiting_approval":
        raise Refused(f"This adjustment is already {adjustment.status}, so there is nothing to decide.")


@transaction.atomic
def decide_adjustment(adjustment: Adjustment, user: User, *, approve: bool) -> None:
    """Post or decline a credit that is over the approval limit."""
    ledger.lock_books()
    check_undecided(lock(adjustment))
    if not approve:
        update(adjustment, status="declined", approved_by=user)
        return
    if user == adjustment.entered_by:
        raise Refused("A second person must approve it.")
    validate(adjustment)
    if adjustment.kind == "rerating":
        _check_still_right(adjustment)
    _check_amount(adjustment, {part.charge for part in adjustment.parts if part.charge})
    _post(adjustment, user)


def check_names_only_invoice(adjustment: Adjustment) -> None:
    if not adjustment.names_only_invoice:
        raise Refused("Only a credit or extra charge that names a whole invoice can be for a different error.")


@transaction.atomic
def mark_unrelated(adjustment: Adjustment, *, unrelated: bool) -> None:
    """Say whether it was for another error than any later correction of its invoice."""
    ledger.lock_books()
    check_names_only_invoice(lock(adjustment))
    if adjustment.unrelated != unrelated:
        update(adjustment, unrelated=unrelated)
        refresh_open_items(adjustment.account)


@transaction.atomic
def withhold(
    key: str, invoice: Invoice, label: str, amount: Decimal, opened: date, lines: Collection[InvoiceLine] = ()
) -> None:
    """While it is open, a disputed amount bears no late charge, and it shrinks by what corrections give back."""
    ledger.lock_books()
    hold = Hold.objects.filter(key=key).first() or Hold(key=key, invoice=invoice)
    if not hold.pk or (hold.amount, hold.opened) != (amount, opened):
        history = history_of(invoice.account_id, whole=False)
        before = corrections_by(history, invoice.pk, opened)
        hold.known = [source for source in before if not hold.pk or source in hold.known]
    hold.label, hold.amount, hold.opened = label, amount, opened
    hold.charges = sorted({charge_of(line) for line in lines})
    hold.save()
    refresh_open_items(invoice.account)


@transaction.atomic
def settle_hold(
    key: str, day: date, won: Decimal, user: User | None = None, *, final: bool = False
) -> Adjustment | None:
    """Credit what was won, as far as no correction has given it back. The rest is owed again.

    If `final`, the invoice cannot be corrected any further.
    """
    ledger.lock_books()
    hold = Hold.objects.select_related("invoice__account").get(key=key)
    left = claim_left(key)
    credited = max(min(won, left, Standing(hold.invoice).whole), ZERO)
    update(hold, decided=day, won=credited, given_back=hold.amount - left, final=final)
    account = hold.invoice.account
    if final:
        Finding.objects.filter(invoice=hold.invoice).delete()
    if not credited:
        refresh_open_items(account)
        return None
    credit = Adjustment(account=account, kind="dispute", invoice=hold.invoice, date=day, amount=-credited)
    corrected = f", besides {dollars(hold.given_back)} that was corrected meanwhile" if hold.given_back else ""
    credit.reason = f"{hold.label}, {dollars(credited)} of {dollars(hold.amount)} granted{corrected}"[:200]
    credit.billing_error = True
    _name_charges(credit, hold.charges)
    update(hold, credit=make_adjustment(credit, user))
    return credit


@transaction.atomic
def set_service_credits(service: Service, credits: Sequence[ServiceCredit]) -> None:
    """Replace the service's credits. One that is gone stays at nothing, so that a bill takes it back."""
    service.credits.exclude(key__in=[c.key for c in credits]).update(share="0", words="No longer credited on its own")
    fields = ["label", "reported", "restored", "share", "words", "section", "only_over"]
    ServiceCredit.objects.bulk_create(credits, update_conflicts=True, unique_fields=["key"], update_fields=fields)
