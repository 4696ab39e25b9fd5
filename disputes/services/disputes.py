"""A claim from receipt to decision. The books hear of it through invoicing's services."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from common.dates import add_days
from common.errors import Refused
from common.models import Counter
from common.money import ZERO, dollars, total
from common.saving import changed_fields, lock, update, validate
from customers.models.company import local_day
from disputes.models import Dispute
from disputes.models.claims import UNDECIDED
from disputes.rules.deadlines import Window, last_day_to_dispute
from invoicing.books.mailings import first_mailed
from invoicing.books.replay import open_books, terms_of_invoice
from invoicing.books.standing import claim_left, still_billed
from invoicing.models import Hold, Invoice, InvoiceLine
from invoicing.rules.late_charges import late_charge
from invoicing.services.adjustments import needs_approval, settle_hold, withhold
from invoicing.services.ledger import lock_books
from tariffs.library import plain


def with_cancelled(invoice: Invoice) -> QuerySet[Invoice]:
    """The invoice and those of its period that were canceled, whose disputes pass to it."""
    if invoice.status == "opening":
        return Invoice.objects.filter(pk=invoice.pk)
    return Invoice.objects.filter(account=invoice.account_id, period=invoice.period, status__in=["issued", "cancelled"])


def in_force(invoice: Invoice) -> Invoice:
    """The invoice, or if it was canceled, the one that replaced it."""
    return with_cancelled(invoice).filter(status="issued").first() or invoice


def disputes_on(invoice: Invoice) -> QuerySet[Dispute]:
    return Dispute.objects.filter(invoice__in=with_cancelled(invoice))


def denied(dispute: Dispute) -> Decimal:
    """What neither the decision nor a correction gave the customer."""
    hold = Hold.objects.get(key=dispute.key)
    return max(dispute.amount - hold.won - hold.given_back, ZERO)


def window_ends(invoice: Invoice) -> date | None:
    """The last day to dispute the invoice. One that was not emailed counts as mailed on its bill date."""
    sent = first_mailed(invoice)
    mailed = max(local_day(sent), invoice.bill_date) if sent else invoice.bill_date
    return last_day_to_dispute(plain(Window, terms_of_invoice(invoice)), invoice.bill_date, mailed)


def open_to_dispute(invoice: Invoice, lines: Collection[InvoiceLine] = (), but: Dispute | None = None) -> Decimal:
    """What stands billed, and is neither in dispute nor was denied. `but` is a dispute that is being amended."""
    decided = disputes_on(invoice).filter(status="decided")
    # What corrections gave back is part of what it claimed, and is taken off again when it is decided.
    own_claim = Hold.objects.get(key=but.key).amount if but else ZERO
    left = still_billed(in_force(invoice)) + own_claim - total(map(denied, decided))
    if lines and invoice.status != "cancelled":
        others = disputes_on(invoice).exclude(status="withdrawn").exclude(pk=but.pk if but else 0)
        overlapping = list(others.filter(lines__in=lines).distinct())
        together = {*lines, *(line for other in overlapping for line in other.lines.all())}
        left_on_lines = still_billed(invoice, together)
        left_on_lines -= total(denied(other) for other in overlapping if other.status == "decided")
        if but and but.lines.filter(pk__in=[line.pk for line in together]).exists():
            left_on_lines += own_claim
        left = min(left, total(line.amount for line in lines), left_on_lines)
    return max(left, ZERO)


def _check_barred(dispute: Dispute) -> None:
    invoice, terms = dispute.invoice, terms_of_invoice(dispute.invoice)
    section = f" (section {terms.dispute_section})" if terms.dispute_section else ""
    others = disputes_on(invoice).exclude(pk=dispute.pk)
    settling = others.filter(accepted=True, resolved__lt=dispute.received).first()
    if (last := window_ends(invoice)) and dispute.received > last:
        barred = f"The window to dispute {invoice} closed on {last}{section}"
    elif not dispute.pk and (final := others.filter(final=True).first()):
        barred = f"The settlement of {final.claim or final} on {final.resolved} closed {invoice}"
    elif terms.adjustment_settles and settling:
        barred = f"The credit accepted on {settling} settled this period{section}"
    else:
        return
    raise Refused(f"{barred}. To accept the claim anyway, enter a reason for accepting it.", "override")


def check_undecided(dispute: Dispute) -> None:
    if dispute.status not in UNDECIDED:
        raise Refused(
            f"{dispute} was {dispute.status} on {dispute.resolved}, which is final. Correct it with an adjustment."
        )


def _lock_undecided(dispute: Dispute) -> None:
    lock_books()
    check_undecided(lock(dispute))


@transaction.atomic
def save_dispute(dispute: Dispute, lines: Collection[InvoiceLine] | None = None, user: User | None = None) -> Dispute:
    """Enter a claim, or amend one that is undecided."""
    lock_books()
    if dispute.pk:
        _lock_undecided(Dispute(pk=dispute.pk))
        if changed_fields(dispute, "account_id", "invoice_id"):
            raise Refused("A claim cannot move to another invoice. Withdraw it, and enter a new one.")
        lines = list(dispute.lines.all()) if lines is None else lines
        if user and dispute.amount > Dispute.objects.get(pk=dispute.pk).amount:
            dispute.entered_by = user  # or one manager could both raise a claim and grant it
    else:
        dispute.entered_by = user
        if dispute.category and not dispute.category.active:
            raise Refused(f"The reason {dispute.category} is no longer in use. Choose another.", "category")
    if dispute.claim:
        dispute.carrier_reference = dispute.claim.number
    dispute.reference = dispute.reference or Counter.free_name("DSP", Dispute)
    validate(dispute)
    if any(line.invoice_id != dispute.invoice_id for line in lines or ()):
        raise Refused(f"Some of the lines are not on {dispute.invoice}.", "lines")
    if not dispute.override:
        _check_barred(dispute)
    left = open_to_dispute(dispute.invoice, lines or (), but=dispute if dispute.pk else None)
    if dispute.amount > left:
        disputed = "those lines" if lines else dispute.invoice
        raise Refused(f"Only {dollars(left)} of {disputed} is billed and not yet disputed.", "amount")
    days = terms_of_invoice(dispute.invoice).dispute_answer_days
    dispute.answer_due = None if days is None else add_days(dispute.received, days)
    dispute.save()
    dispute.lines.set(lines or ())
    withhold(dispute.key, dispute.invoice, dispute.label, dispute.amount, dispute.received, lines or ())
    return dispute


@transaction.atomic
def start_review(dispute: Dispute) -> None:
    _lock_undecided(dispute)
    update(dispute, status="under_review")


def _to_credit(dispute: Dispute, upheld: Decimal) -> Decimal:
    """What corrections gave back counts toward the decision, so it does not matter which of them came first."""
    given_back = dispute.amount - claim_left(dispute.key)
    return max(upheld - given_back, ZERO)


def close_dispute(dispute: Dispute, day: date, upheld: Decimal, user: User | None, **values: Any) -> None:
    """Record the outcome and tell the books. The caller has checked who may grant it."""
    _lock_undecided(dispute)
    if day < dispute.received:
        raise Refused(f"That is before the claim was received on {dispute.received}.", "resolved")
    if not ZERO <= upheld <= dispute.amount:
        raise Refused(f"The credit granted must be between zero and the claim of {dollars(dispute.amount)}.", "upheld")
    update(dispute, resolved=day, upheld=upheld, decided_by=user, **values)
    settle_hold(dispute.key, day, _to_credit(dispute, upheld), user, final=dispute.final)


def require_approver(dispute: Dispute, credit: Decimal, user: User | None, field: str) -> None:
    """The approval limit is for all that is granted on one claim, however many disputes it has."""
    together = list(dispute.claim.disputes.all()) if dispute.claim else [dispute]
    granted = total(Hold.objects.filter(key__in=[one.key for one in together]).values_list("won", flat=True))
    if not credit or not needs_approval(granted + credit):
        return
    entered_by = {one.entered_by_id for one in together} | {dispute.claim.entered_by_id if dispute.claim else None}
    if not (user and user.pk not in entered_by and user.has_perm("invoicing.approve_adjustment")):
        raise Refused("A credit this large must be decided by a manager who did not enter the claim.", field)


@transaction.atomic
def resolve_dispute(
    dispute: Dispute,
    resolved: date,
    upheld: Decimal,
    decision: str = "",
    *,
    accepted: bool = False,
    final: bool = False,
    user: User | None = None,
) -> None:
    """`upheld` includes what corrections gave back while it was open. `final` bars any further correction."""
    _lock_undecided(dispute)
    require_approver(dispute, _to_credit(dispute, upheld), user, "upheld")
    outcome = {"status": "decided", "decision": decision, "accepted": accepted and upheld > 0, "final": final}
    close_dispute(dispute, resolved, upheld, user, **outcome)


@transaction.atomic
def withdraw_dispute(dispute: Dispute, resolved: date, user: User | None = None) -> None:
    """The amount is owed as if the claim were lost."""
    close_dispute(dispute, resolved, ZERO, user, status="withdrawn")


@transaction.atomic
def escalate_dispute(dispute: Dispute, day: date, case: str) -> None:
    """Record a complaint to the commission, before or after the decision, or correct its date and case number."""
    if day < lock(dispute).received:
        raise Refused(f"That is before the claim was received on {dispute.received}.", "day")
    update(dispute, escalated=day, commission_case=case)


@dataclass(frozen=True)
class Effect:
    corrected: Decimal  # given back by corrections while it was open
    credit: Decimal  # by the decision itself
    denied: Decimal
    interest: Decimal = ZERO
    late_charge: Decimal = ZERO  # on the disputed invoice, in all
    still_open: Decimal = ZERO


def effect_on(dispute: Dispute, day: date) -> Effect:
    """What a decision came to, and where the disputed invoice stands at the end of a day."""
    hold = Hold.objects.get(key=dispute.key)
    decided = Effect(hold.given_back, hold.won, denied(dispute))
    books = open_books(dispute.account, day, for_billing=True)
    debt = books.debt(in_force(dispute.invoice).pk)
    if not (debt and debt.bill):
        return decided
    interest = books.interest.get(hold.credit.key, ZERO) if hold.credit else ZERO
    late = late_charge(debt.bill, books.late_stretches(debt))
    return replace(decided, interest=interest, late_charge=late, still_open=debt.open)
