"""The `interruptions` and `disputes` tables."""

from collections.abc import Hashable
from datetime import UTC, datetime
from functools import partial

from common.errors import Refused
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, upsert
from customers.imports import find_service, with_account
from customers.models import Company
from disputes.models import ClaimReason, Dispute, Ticket
from disputes.services.disputes import disputes_on, resolve_dispute, save_dispute
from disputes.services.tickets import save_ticket
from invoicing.imports import invoice_named

MOMENTS = ("reported", "restored", "began", "released", "discovered")
FLAGS = ("impaired", "company_credited", "credit_requested")


def load_interruption(row: Row, report: Report) -> tuple[Hashable, Outcome]:
    zone = Company.current().zone

    def moment(cell: str) -> datetime:
        """In UTC, since two local times of the hour that comes twice do not compare."""
        return cells.moment(cell, zone).astimezone(UTC)

    values = row.values(
        service=find_service, cause=cells.word, **dict.fromkeys(MOMENTS, moment), **dict.fromkeys(FLAGS, cells.flag)
    )
    reference = row.get("id", cells.identifier)
    services = [values.pop("service")]
    ticket, outcome = upsert(Ticket, {"reference": reference}, values, lambda one: save_ticket(one, services))
    if list(ticket.services.all()) != services:
        save_ticket(ticket, services)
        outcome = Outcome.CHANGED
    return reference, outcome


def _reason(cell: str) -> ClaimReason:
    if reason := ClaimReason.named(cell):
        return reason
    raise Refused(f"{cell!r} is not in your list of claim reasons; add it first")


def load_dispute(row: Row, report: Report) -> tuple[Hashable, Outcome]:
    """Whoever imports a dispute counts as having entered it."""
    texts = dict.fromkeys(("reason", "carrier_reference", "override"), cells.text)
    amounts = dict.fromkeys(("amount", "withheld", "upheld"), row.money)
    values = with_account(row, received=cells.day, resolved=cells.day, category=_reason, **amounts, **texts)
    resolved, upheld = values.pop("resolved", None), values.pop("upheld", None)
    if not (invoice := invoice_named(row, values["account"])):
        raise Refused("name the invoice, or its period")
    if (resolved is None) != (upheld is None):
        raise Refused("a decision needs both resolved and upheld; write 0 if the customer won nothing")
    reference = row.get("id", cells.identifier)
    known = disputes_on(invoice).filter(reference=reference).first()  # perhaps on an invoice that this one replaced
    values["invoice"] = known.invoice if known else invoice
    dispute, outcome = upsert(Dispute, {"reference": reference}, values, partial(save_dispute, user=report.user))
    if resolved and (resolved, upheld) != (dispute.resolved, dispute.upheld):
        resolve_dispute(dispute, resolved, upheld, final=row.get("final", cells.flag, False), user=report.user)
        if outcome == Outcome.UNCHANGED:
            outcome = Outcome.CHANGED
    return reference, outcome


register(
    Kind(
        "interruptions",
        100,
        ["id", "service", "reported"],
        [*MOMENTS[1:], "cause", *FLAGS],
        "disputes.change_ticket",
        load_interruption,
    )
)
register(
    Kind(
        "disputes",
        110,
        ["id", "ban", "received", "amount"],
        [
            "invoice",
            "period",
            "reason",
            "resolved",
            "upheld",
            "carrier_reference",
            "override",
            "withheld",
            "category",
            "final",
        ],
        "disputes.change_dispute",
        load_dispute,
    )
)
