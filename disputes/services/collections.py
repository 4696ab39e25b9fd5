"""Notices, suspension and restoration. Only a person's action reaches any of these."""

import io
import uuid
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone

from common import jobs, storage
from common.dates import with_us_dates
from common.errors import Refused
from common.mail import send_mail
from common.money import dollars
from common.notes import add_note
from common.pdf import render_pdf
from common.saving import lock, save_record, update
from customers.facts import tariff_on, terms_of
from customers.models import Account, Service
from customers.models.accounts import addresses
from customers.models.company import today
from customers.services.charges import raise_charge
from customers.services.contracts import note_restoration, note_suspension
from customers.services.quotes import Quoter
from disputes.models import Notice, Suspension
from disputes.rules.deadlines import earliest_disconnection
from disputes.services.overdue import overdue_on, overdue_sum
from tariffs.library import terms_on
from usage.numbering import TOLL_FREE


def draft_notice(account: Account, kind: str, day: date, text: str = "", days: int | None = None) -> Notice:
    """An unsaved notice. `days` is the notice that staff give, which must be at least the tariff's."""
    terms, items = terms_on(tariff_on(account, day), day), overdue_on(account, day)
    if kind != "breach" and not items:
        raise Refused(f"Nothing undisputed is overdue on {day}, so there is nothing to give notice of.")
    if kind == "breach" and not text.strip():
        raise Refused("Describe the breach in your message.", "text")
    notice = Notice(account=account, kind=kind, date=day, amount=overdue_sum(items), text=text)
    if kind != "reminder":
        least = terms.notice_days if kind == "unpaid" else terms.breach_notice_days
        if least is None and days is None:
            raise Refused(f"{tariff_on(account, day)} sets no period of notice, so enter the number of days.", "days")
        if days is not None and days < (least or 0):
            raise Refused(f"The tariff asks for at least {least} days (section {terms.disconnection_section}).", "days")
        oldest = items[0].due_date if kind == "unpaid" else None
        notice.earliest = earliest_disconnection(
            day,
            days or least or 0,
            business=terms.notice_business_days,
            oldest_due=oldest,
            days_past_due=terms.days_past_due,
        )
    return notice


def give_notice(notice: Notice, *, mail: bool, user: User | None = None) -> Notice:
    """Store the notice with its PDF, and queue its email if `mail` is set."""
    account = notice.account
    if mail and not account.email:
        raise Refused("The account has no email address. Print the PDF instead.", "mail")
    if mail and notice.earliest and notice.date < today():
        raise Refused("The days of notice run from its mailing, so it cannot be dated before today.", "day")
    tariff = tariff_on(account, notice.date)
    context = {
        "notice": notice,
        "account": account,
        "company": account.company,
        "tariff": tariff,
        "terms": terms_on(tariff, notice.date),
        "late_rate": terms_of(account, notice.date).payment.late_rate,
        "items": overdue_on(account, notice.date),
    }
    pdf = render_pdf("disputes/notice_pdf.html", context)
    notice.file = storage.put(f"notices/{uuid.uuid4().hex}.pdf", io.BytesIO(pdf))
    notice.to = account.email if mail else ""
    notice.job = "queued" if mail else "done"
    notice.requested_by = user
    save_record(notice)
    if mail:
        jobs.send(Notice, notice.pk)
    return notice


def mail_notice(notice: Notice) -> None:
    if notice.sent:
        return
    company = notice.account.company
    subject = f"{with_us_dates(str(notice))} for account {notice.account.ban}"
    body = render_to_string("disputes/notice_mail.txt", {"notice": notice, "company": company})
    attachment = ("notice.pdf", storage.read(notice.file), "application/pdf")
    send_mail(addresses(notice.to), subject, body, [attachment], company.email)
    Notice.objects.filter(pk=notice.pk).update(sent=timezone.now())


def check_can_suspend(notice: Notice) -> None:
    if not notice.earliest:
        raise Refused("A reminder is not a notice of disconnection, which you must send before you suspend service.")
    if notice.account.status == "suspended":
        raise Refused("The account is already suspended.")
    if Suspension.objects.filter(notice=notice).exists():
        raise Refused("This notice was already acted on. Send a new one before you suspend service again.")


@transaction.atomic
def suspend_account(notice: Notice, day: date) -> Suspension:
    account = lock(notice.account)
    check_can_suspend(notice)
    if notice.earliest and day < notice.earliest:
        raise Refused(f"The earliest lawful date is {notice.earliest}.", "day")
    if notice.kind == "unpaid" and not any(item.due_date < notice.date for item in overdue_on(account, day)):
        raise Refused("The amount in the notice has since been paid or disputed, so service cannot be suspended.")
    update(account, status="suspended")
    note_suspension(account, day)
    return save_record(Suspension(account=account, notice=notice, suspended=day))


def _charge_reinstallation(account: Account, day: date) -> None:
    """IntelePeer 2.6.2(H); Access One 2.6.1(E)."""
    services = [service.on(day) for service in account.services.filter(starts__lte=day).exclude(ends__lt=day)]
    for office in dict.fromkeys(service.office for service in services):
        at_office = [service for service in services if service.office == office]
        for line in Quoter(account, day, office, None).installation(at_office):
            words = f"Restoration of service: {line.description}"
            raise_charge(account, day, line.element, quantity=line.quantity, office=office, description=words)


def _charge_restoration(suspension: Suspension, day: date, costs: Decimal | None) -> None:
    """The reconnection fee is only for nonpayment (New Horizons 2.15)."""
    account = suspension.account
    terms = terms_on(tariff_on(account, day), day)
    fee = terms.restoration_fee if costs is None else costs
    if fee:
        words, split = "Restoration of service", terms.restoration_reinstalls
        raise_charge(account, day, "restoration", amount=fee, description=words, split=split)
    if costs is not None:
        return
    if suspension.notice.kind == "unpaid" and tariff_on(account, day).elements.filter(code="reconnection").exists():
        raise_charge(account, day, "reconnection")
    if terms.restoration_reinstalls:
        _charge_reinstallation(account, day)


def check_can_restore(suspension: Suspension) -> None:
    if suspension.restored:
        raise Refused(f"Service was already restored on {suspension.restored}.")


@transaction.atomic
def restore_account(suspension: Suspension, day: date, *, waive: bool = False, costs: Decimal | None = None) -> None:
    """`costs` is charged in place of the tariff's figure (Horizon 2.14.2, or an ICB installation)."""
    check_can_restore(lock(suspension))
    if day < suspension.suspended:
        raise Refused(f"That is before it was suspended on {suspension.suspended}.", "day")
    if not waive:
        _charge_restoration(suspension, day, costs)
    update(suspension, restored=day)
    update(suspension.account, status="active")
    note_restoration(suspension.account)


def is_toll_free(service: Service) -> bool:
    return bool(service.number) and int(service.number[:3]) in TOLL_FREE


def transfer_hold(service: Service, day: date) -> str:
    """Why a toll-free number may not move to another carrier yet, if so (New Horizons 3.2)."""
    limit = terms_on(tariff_on(service.account, day), day).transfer_hold_over
    owed = overdue_sum(overdue_on(service.account, day))
    if limit is None or owed <= limit:
        return ""
    return f"Its transfer is held: {dollars(owed)} is overdue and undisputed, which is more than {dollars(limit)}."


def check_can_transfer(service: Service) -> None:
    if service.ends:
        raise Refused(f"{service} already ends on {service.ends}.")
    if not is_toll_free(service):
        raise Refused(f"{service} is not a toll-free number.")


@transaction.atomic
def transfer_number(service: Service, day: date, to: str, user: User | None = None) -> None:
    """End a toll-free number's service, since it moves to the carrier `to`."""
    check_can_transfer(lock(service))
    if held := transfer_hold(service, day):
        raise Refused(held)
    service.ends = day
    save_record(service)
    add_note(service, f"Transferred to {to} on {day}.", author=user)
