"""Quarterly jurisdictional reports, their reminders and their audits."""

import logging
from collections.abc import Sequence
from datetime import date

from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.dispatch import Signal
from django.template.loader import render_to_string

from common.dates import Month, add_days, add_months
from common.errors import Refused
from common.mail import PartlySent, send_mail, tell_admins
from common.notes import add_note, notes_on
from common.saving import lock, save_record, update, upsert
from customers.facts import tariff_on
from customers.models import Audit, Factor, Reminder
from customers.models.factors import FACTOR_KEY, as_percent
from customers.rules.factors import Percent
from customers.services.standings import Quarter, swing_over_threshold
from tariffs.library import terms_on
from tariffs.services import copy_of

log = logging.getLogger(__name__)
factor_struck = Signal()  # with `audit`: the bills that used its factor are to be re-rated


@transaction.atomic
def file_factor(factor: Factor, letter: UploadedFile | None = None, user: User | None = None) -> Factor:
    save_record(factor)
    if letter:
        add_note(factor, "The carrier's letter", letter, user)
    return factor


@transaction.atomic
def file_report(factors: Sequence[Factor], letter: UploadedFile | None = None, user: User | None = None) -> None:
    """All the figures of one letter, which is stored once and shown on each."""
    if not factors:
        raise Refused("Enter at least one percent.")
    first, *others = factors
    file_factor(first, letter, user)
    for factor in others:
        file_factor(factor)
        for note in notes_on(first):
            copy_of(note, object_id=factor.pk).save()


def send_reminders(today: date) -> None:
    """Email each carrier whose report is nearly due, once a quarter."""
    quarter = Month.of(today).quarter
    reports = Quarter(quarter, today)
    waiting = [pk for pk, status in reports.statuses.items() if status == "waiting"]
    for standing in reports.standings(waiting):
        company = standing.account.company
        if not (company.reminder_days and standing.account.recipients):
            continue
        if (standing.due - today).days > company.reminder_days:
            continue
        reminder, new = Reminder.objects.get_or_create(
            account=standing.account, quarter=quarter, defaults={"sent": today}
        )
        if not new:
            continue
        body = render_to_string("customers/reminder.txt", {"standing": standing, "company": company})
        subject = f"Jurisdictional report for {standing.account.ban} is due on {standing.due}"
        try:
            send_mail(standing.account.recipients, subject, body, reply_to=company.email)
        except PartlySent as error:  # the reminder stands, or those who have it would get it again every hour
            tell_admins(f"The reminder to {standing.account.ban} did not reach every address", str(error))
        except OSError as error:
            reminder.delete()  # so that the next round tries again
            log.warning("the reminder to %s could not be sent: %s", standing.account.ban, error)


def check_not_under_audit(factor: Factor) -> None:
    if factor.audits.exclude(status__in=["confirmed", "revised"]).exists():
        raise Refused("This factor is already under audit. Record the outcome on that audit's page.")


def check_audit_open(audit: Audit) -> None:
    """One that was closed for lack of records can still take records that come late."""
    if audit.status in ("confirmed", "revised"):
        raise Refused(f"This audit was already closed on {audit.closed}.")


@transaction.atomic
def request_audit(factor: Factor, day: date) -> Audit:
    """Once a year, or again on a swing over the tariff's threshold (2.3.3(G); Horizon 2.9.2(H))."""
    account = lock(factor.account)
    terms = terms_on(tariff_on(account, day), day)
    if day < factor.received:
        raise Refused(f"The factor was only received on {factor.received}.", "day")
    check_not_under_audit(factor)
    near = Audit.objects.filter(
        factor__account=account, requested__gt=add_months(day, -12), requested__lt=add_months(day, 12)
    )
    last = near.first()
    if last and (swing_over_threshold(factor) is None or factor.audits.exists()):
        again = add_months(last.requested, 12)
        raise Refused(
            f"One audit a year is allowed (section {terms.jurisdiction_section}). Request the next from {again}.", "day"
        )
    return save_record(Audit(factor=factor, requested=day, due=add_days(day, terms.audit_records_days)))


@transaction.atomic
def close_audit(audit: Audit, day: date, found: Percent | None) -> None:
    """`found` is the percent that the records bear out, or None if none came. It does not displace a newer filing."""
    factor = lock(audit).factor
    check_audit_open(audit)
    if audit.status == "no_records" and found is None:
        raise Refused("This audit is already closed for lack of records. If they came, enter their percent.", "found")
    if day < audit.requested:
        raise Refused(f"The audit was only requested on {audit.requested}.", "day")
    if found is None:
        if day <= audit.due:
            raise Refused(f"The carrier has until {audit.due} to hand over its records.", "day")
        can_revert = factor.source == "quarterly" and factor.predecessor() is not None
        reverts = can_revert and terms_on(tariff_on(factor.account, day), day).audit_reverts
        update(audit, status="no_records", closed=day, reverted=reverts)
        if reverts:
            factor_struck.send(Audit, audit=audit)
        return
    if found != factor.percent or audit.reverted:
        key = {name: getattr(factor, name) for name in FACTOR_KEY} | {"source": "company", "received": day}
        key |= {"order": factor.order, "audited": factor.audited or factor.received}
        upsert(Factor, key, {"percent": found})
    update(audit, status="confirmed" if found == factor.percent else "revised", closed=day, found=as_percent(found))
