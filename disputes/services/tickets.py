"""Tickets, and telling the books what each has earned."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Q

from common.errors import Refused
from common.models import Counter
from common.saving import save_record
from customers.facts import terms_of
from customers.models import Company, Service
from disputes.models import Ticket
from disputes.rules.interruptions import Allowance, Interruption, allowances, right_to_cancel
from invoicing.models import ServiceCredit
from invoicing.services.adjustments import set_service_credits
from invoicing.services.ledger import lock_books
from tariffs.library import plain


def credit_key(ticket_id: int, service: Service) -> str:
    return f"ticket:{ticket_id}:{service.pk}"


def allowances_of(service: Service) -> list[Allowance]:
    """Each ticket goes by the terms in force on the day of its report."""
    account, zone = service.account, Company.current().zone
    interruptions = []
    for ticket in service.tickets.exclude(restored=None):
        reported, restored = (moment.astimezone(zone).date() for moment in (ticket.reported, ticket.restored) if moment)
        terms, barred = terms_of(account, reported), ""
        if restored < service.starts or (service.ends and reported > service.ends):
            barred = "the service was not in place then"
        elif account.constructive and terms.monthly.constructive_exempt and not service.order_id:
            barred = "the service was constructively ordered"
        interruptions.append(plain(Interruption, ticket, terms=terms.interruptions, barred=barred))
    return list(allowances(interruptions))


def sync_credits(service: Service) -> None:
    """Calculate what each of the service's tickets has earned, and tell the books."""
    zone = Company.current().zone
    credits = [
        ServiceCredit(
            key=credit_key(one.interruption.id, service),
            service=service,
            label=f"ticket {one.interruption.reference}",
            reported=one.interruption.reported.astimezone(zone).date(),
            restored=one.restored.astimezone(zone).date(),
            share=str(one.share),
            words=one.words[:400],
            section=one.interruption.terms.interruption_section,
            only_over=one.interruption.terms.credit_over,
        )
        for one in allowances_of(service)
    ]
    set_service_credits(service, credits)


@transaction.atomic
def save_ticket(ticket: Ticket, services: Collection[Service]) -> Ticket:
    """Enter or correct it. A bill posts the difference from what was credited before."""
    lock_books()
    if not services:
        raise Refused("Name at least one service.", "services")
    ticket.reference = ticket.reference or Counter.free_name("TKT", Ticket)
    save_record(ticket)
    before = set(ticket.services.all())
    ticket.services.set(services)
    for service in {*before, *services}:
        sync_credits(service)
    return ticket


def why_may_cancel(ticket: Ticket, service: Service) -> str:
    """Why the customer may cancel the service after this ticket, or blank if it may not."""
    found = allowances_of(service)
    mine = next((one for one in found if one.interruption.id == ticket.pk), None)
    day = ticket.reported.astimezone(Company.current().zone).date()
    running = service.account.contracts.filter(kind="contract", starts__lte=day, ends__gte=day)
    contracts = running.exclude(terminated__lt=day).filter(Q(services=None) | Q(services=service))
    return right_to_cancel(found, mine, has_contract=contracts.exists()) if mine else ""
