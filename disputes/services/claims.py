"""Entering a carrier's claim over several invoices, and settling it as a whole."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import Refused
from common.money import ZERO, dollars, total
from common.saving import changed_fields, lock, save_record, update
from disputes.models import Claim, Dispute
from disputes.models.claims import UNDECIDED
from disputes.services.disputes import close_dispute, require_approver, save_dispute
from invoicing.books.standing import claim_left
from invoicing.models import InvoiceLine
from invoicing.rules.naming import pro_rata
from invoicing.services.ledger import lock_books


def undecided(claim: Claim) -> list[Dispute]:
    return list(claim.disputes.filter(status__in=UNDECIDED).select_related("invoice", "account").order_by("pk"))


def check_unsettled(claim: Claim) -> None:
    if claim.settled:
        raise Refused(f"{claim} was settled on {claim.settled}. Enter a new claim.")


def check_can_settle(claim: Claim) -> None:
    if not undecided(claim):
        raise Refused(f"Nothing in {claim} is undecided, so there is nothing to settle.")


def check_deletable(claim: Claim) -> None:
    if claim.disputes.exists():
        raise Refused("A claim that has disputes is kept. Withdraw them instead.")


@transaction.atomic
def save_claim(claim: Claim, user: User | None = None) -> Claim:
    """Enter a claim, or amend one of which nothing is decided yet. Its disputes follow it."""
    lock_books()
    if not claim.pk:
        claim.entered_by = user
        return save_record(claim)
    changed = changed_fields(claim, "carrier_id", "number", "received")
    if changed and claim.disputes.exclude(status__in=UNDECIDED).exists():
        raise Refused("Part of this claim is decided, so its carrier, number and date can no longer change.")
    received_before = Claim.objects.get(pk=claim.pk).received
    save_record(claim)
    if not changed:
        return claim
    for dispute in undecided(claim):
        if dispute.received == received_before:
            dispute.received = claim.received
        dispute.override = dispute.override or claim.override
        save_dispute(dispute, user=user)
    return claim


@transaction.atomic
def add_to_claim(
    claim: Claim, dispute: Dispute, lines: Collection[InvoiceLine] = (), user: User | None = None
) -> Dispute:
    """Enter a dispute as part of the claim, whose date and override it takes unless it has its own."""
    lock_books()
    check_unsettled(lock(claim))
    dispute.claim, dispute.account = claim, dispute.invoice.account
    dispute.received = dispute.received or claim.received
    dispute.override = dispute.override or claim.override
    return save_dispute(dispute, lines, user)


@transaction.atomic
def delete_claim(claim: Claim) -> None:
    check_deletable(claim)
    claim.delete()


@transaction.atomic
def settle_claim(
    claim: Claim, day: date, lump_sum: Decimal, decision: str = "", *, final: bool = False, user: User | None = None
) -> None:
    """Decide all that is undecided, spreading the lump sum over what is still claimed.

    It comes on top of what corrections have already given back. `final` bars further correction of those invoices.
    """
    lock_books()
    check_can_settle(lock(claim))
    disputes = undecided(claim)
    left = [claim_left(dispute.key) for dispute in disputes]
    if not ZERO <= lump_sum <= total(left):
        raise Refused(f"The lump sum must be between zero and the {dollars(total(left))} still claimed.", "lump_sum")
    require_approver(disputes[0], lump_sum, user, "lump_sum")
    shares = pro_rata(lump_sum, left) if lump_sum else [ZERO for _ in left]
    for dispute, claimed, share in zip(disputes, left, shares, strict=True):
        granted = dispute.amount - claimed + share
        outcome = {"status": "decided", "decision": decision, "accepted": granted > 0, "final": final}
        close_dispute(dispute, day, granted, user, **outcome)
    update(claim, settled=day, settlement=lump_sum)
