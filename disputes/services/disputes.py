"""A claim from receipt to decision. The books hear of it through invoicing's services."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from common.dates import add_days
from common.errors import Refused
from common.models import Counter
from common.money import ZERO, dollars, total
from common.saving import changed_fields, lock, update, validate
from customers.models.company import local_day
from disputes.models import Dispute
from disputes.models.disputes import UNDECIDED
from disputes.rules.deadlines import Window, last_day_to_dispute
from invoicing.books.mailings import first_mailed
from invoicing.books.replay import open_books
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.late_charges import late_charge
from invoicing.services.adjustments import needs_approval, settle_hold, still_billed, withhold
from invoicing.services.ledger import lock_books
from tariffs.library import plain, terms_on
from tariffs.models import Terms


def terms_for(invoice: Invoice) -> Terms:
    return terms_on(invoice.account.tariff, invoice.bill_date)


def window_ends(invoice: Invoice) -> date | None:
    """An invoice that the product did not mail counts as mailed on its bill date."""
    sent = first_mailed(invoice)
    mailed = max(local_day(sent), invoice.bill_date) if sent else invoice.bill_date
    return last_day_to_dispute(plain(Window, terms_for(invoice)), invoice.bill_date, mailed)


def open_to_dispute(invoice: Invoice, lines: Collection[InvoiceLine] = (), but: Dispute | None = None) -> Decimal:
    """What was billed, and has been neither credited nor disputed."""
    others = invoice.disputes.exclude(status="withdrawn").exclude(pk=but.pk if but else 0)
    lost = total(other.amount - (other.upheld or ZERO) for other in others.filter(status="decided"))
    own = total(hold.amount for hold in invoice.holds.filter(key=but.key if but else ""))
    left = still_billed(invoice) + own - lost
    if lines:
        rivals = list(others.filter(lines__in=lines).distinct())
        together = {*lines, *(line for rival in rivals for line in rival.lines.all())}
        unclaimed = total(line.amount for line in together) - total(rival.amount for rival in rivals)
        left = min(left, total(line.amount for line in lines), unclaimed)
    return max(left, ZERO)


def _check_barred(dispute: Dispute) -> None:
    invoice, terms = dispute.invoice, terms_for(dispute.invoice)
    section = f" (section {terms.dispute_section})" * bool(terms.dispute_section)
    if (last := window_ends(invoice)) and dispute.received > last:
        raise Refused(
            f"The window for {invoice} closed on {last}{section}. Give a reason to take the claim anyway.", "override"
        )
    settling = invoice.disputes.filter(accepted=True, resolved__lt=dispute.received).exclude(pk=dispute.pk).first()
    if terms.adjustment_settles and settling:
        raise Refused(
            f"The credit accepted on {settling} settled this period{section}. Give a reason to take the claim anyway.",
            "override",
        )


def _require_undecided(dispute: Dispute) -> None:
    lock_books()
    if lock(dispute).status not in UNDECIDED:
        raise Refused(
            f"{dispute} was {dispute.status} on {dispute.resolved}, which is final. Correct it with an adjustment."
        )


@transaction.atomic
def save_dispute(dispute: Dispute, lines: Collection[InvoiceLine] | None = None, user: Any = None) -> Dispute:
    """Enter a claim, or amend one that is undecided."""
    lock_books()
    if dispute.pk:
        _require_undecided(Dispute(pk=dispute.pk))
        if changed_fields(dispute, "account_id", "invoice_id"):
            raise Refused("A claim cannot move to another invoice. Withdraw it, and enter a new one.")
        lines = list(dispute.lines.all()) if lines is None else lines
    else:
        dispute.entered_by = user
    dispute.reference = dispute.reference or Counter.free_name("DSP", Dispute)
    validate(dispute)
    if any(line.invoice_id != dispute.invoice_id for line in lines or ()):
        raise Refused(f"Some of the lines are not on {dispute.invoice}.", "lines")
    if not dispute.override:
        _check_barred(dispute)
    if dispute.amount > (left := open_to_dispute(dispute.invoice, lines or (), dispute if dispute.pk else None)):
        raise Refused(
            f"Only {dollars(left)} of {'those lines' if lines else dispute.invoice} is billed and not yet disputed.",
            "amount",
        )
    days = terms_for(dispute.invoice).dispute_answer_days
    dispute.answer_due = None if days is None else add_days(dispute.received, days)
    dispute.save()
    dispute.lines.set(lines or ())
    withhold(dispute.key, dispute.invoice, str(dispute), dispute.amount, dispute.received)
    return dispute


@transaction.atomic
def start_review(dispute: Dispute) -> None:
    _require_undecided(dispute)
    update(dispute, status="under_review")


def _close(dispute: Dispute, day: date, upheld: Decimal, user: Any, **values: Any) -> None:
    _require_undecided(dispute)
    if day < dispute.received:
        raise Refused(f"That is before the claim was received on {dispute.received}.", "resolved")
    if not ZERO <= upheld <= dispute.amount:
        raise Refused(f"What is upheld must be between nothing and the claim of {dollars(dispute.amount)}.", "upheld")
    update(dispute, resolved=day, upheld=upheld, decided_by=user, **values)
    settle_hold(dispute.key, day, upheld, user)


@transaction.atomic
def resolve_dispute(
    dispute: Dispute, resolved: date, upheld: Decimal, decision: str = "", *, accepted: bool = False, user: Any = None
) -> None:
    approver = user and user != dispute.entered_by and user.has_perm("invoicing.approve_adjustment")
    if needs_approval(upheld) and not approver:
        raise Refused("A credit this large must be decided by a manager who did not enter the claim.", "upheld")
    _close(dispute, resolved, upheld, user, status="decided", decision=decision, accepted=accepted and upheld > 0)


@transaction.atomic
def withdraw_dispute(dispute: Dispute, resolved: date, user: Any = None) -> None:
    """The sum is owed as if the claim were lost."""
    _close(dispute, resolved, ZERO, user, status="withdrawn")


@transaction.atomic
def escalate_dispute(dispute: Dispute, day: date, case: str) -> None:
    if day < lock(dispute).received:
        raise Refused(f"That is before the claim was received on {dispute.received}.", "day")
    update(dispute, escalated=day, commission_case=case)


@dataclass(frozen=True)
class Effect:
    interest: Decimal
    late_charge: Decimal  # on the disputed invoice, in all
    still_open: Decimal


def effect_on(dispute: Dispute, day: date) -> Effect:
    """Where the disputed invoice stands at the end of a day."""
    books = open_books(dispute.account, day, for_billing=True)
    debt = books.debt(dispute.invoice_id)
    if not (debt and debt.bill):
        return Effect(ZERO, ZERO, ZERO)
    credits = dispute.invoice.adjustments.filter(kind="dispute", reason__startswith=f"{dispute}, ")
    interest = total(books.interest.get(credit.key, ZERO) for credit in credits)
    return Effect(interest, late_charge(debt.bill, books.late_stretches(debt)), debt.open)
