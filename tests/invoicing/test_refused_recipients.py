"""Invoices, notices and alerts sent to a real SMTP server that refuses some of their addresses."""

from contextlib import ExitStack
from datetime import date

import pytest
from django.contrib.auth.models import User
from django.urls import reverse

from common import jobs
from common.errors import Refused
from common.mail import NotSent, PartlySent, send_mail, tell_admins
from customers.models import Account
from customers.models.company import today
from customers.services.filings import send_reminders
from disputes.services import collections
from disputes.services.disputes import window_ends
from invoicing.books.mailings import first_mailed, needing_attention
from invoicing.models import Mailing
from invoicing.services import documents
from invoicing.services.invoices import cancel_invoice
from tests.support import carriers, ledger
from tests.support.api import Api
from tests.support.books import work
from tests.support.smtp import PickyServer

AP, GONE, NEW = "ap@carrier.example", "gone@carrier.example", "new@carrier.example"
UNKNOWN, BUSY = "550 5.1.1 No such user", "450 4.2.0 Greylisted"


@pytest.fixture
def server(settings):
    with ExitStack() as stack:
        picky = PickyServer(stack, settings)
        picky.replies[GONE] = UNKNOWN
        yield picky


@pytest.fixture(autouse=True)
def no_rendering(monkeypatch):
    monkeypatch.setattr(documents, "render_invoice", lambda invoice: b"%PDF")


@pytest.fixture
def invoice(march):
    Account.objects.update(email=f"{AP}, {GONE}")
    return march


def email(invoice, *, again=False):
    mailing = documents.queue_mailing(invoice, again=again)
    work()
    return mailing and Mailing.objects.get(pk=mailing.pk)


def retry(mailing):
    jobs.perform(Mailing, mailing.pk, documents.mail_invoice)
    mailing.refresh_from_db()


def outcomes(mailing):
    return list(mailing.recipients.values_list("address", "status", "reply"))


def open_failures():
    return list(needing_attention(Mailing.objects.all()))


def test_sending_returns_only_when_every_address_is_accepted(server):
    send_mail([AP, NEW], "Subject", "Text")
    with pytest.raises(PartlySent, match=rf"refused {GONE} \({UNKNOWN}\). It accepted {AP}."):
        send_mail([AP, GONE], "Subject", "Text")
    with pytest.raises(NotSent):
        send_mail([GONE], "Subject", "Text")
    assert server.deliveries == [[AP, NEW], [AP]]


def test_a_refused_address_with_an_international_domain_is_named_as_it_was_entered(server):
    server.replies["ap@xn--bcher-kva.example"] = UNKNOWN
    with pytest.raises(PartlySent) as error:
        send_mail([AP, "ap@bücher.example"], "Subject", "Text")
    assert list(error.value.refusals) == ["ap@bücher.example"]


def test_an_invoice_with_one_refused_recipient_is_not_sent_and_each_outcome_is_kept(invoice, server):
    mailing = email(invoice)
    assert (mailing.job, mailing.sent, mailing.attempts) == ("failed", None, 1)
    assert mailing.error == f"The email server refused {GONE} ({UNKNOWN}). It accepted {AP}."
    assert outcomes(mailing) == [(AP, "sent", ""), (GONE, "rejected", UNKNOWN)]
    assert open_failures() == [mailing]
    assert first_mailed(invoice) == mailing.recipients.get(address=AP).sent


def test_a_temporary_refusal_is_tried_again_for_that_address_alone(invoice, server):
    server.replies[GONE] = BUSY
    mailing = email(invoice)
    assert (mailing.job, outcomes(mailing)[1]) == ("queued", (GONE, "not_sent", BUSY))
    server.replies.clear()
    retry(mailing)
    assert server.deliveries == [[AP], [GONE]]
    assert (mailing.job, bool(mailing.sent), open_failures()) == ("done", True, [])


def test_a_temporary_refusal_that_lasts_ends_as_a_failure(invoice, server):
    server.replies[GONE] = BUSY
    mailing = email(invoice)
    retry(mailing)
    retry(mailing)
    assert (server.deliveries, open_failures()) == ([[AP]], [mailing])


@pytest.mark.parametrize("fault", ["hangs up", "refuses the message"])
def test_an_accepted_address_has_nothing_if_the_server_then_fails(invoice, server, fault):
    if fault == "hangs up":
        server.replies[GONE] = "421 Shutting down"
    else:
        server.failing = True
    mailing = email(invoice)
    assert [status for _, status, _ in outcomes(mailing)] == ["not_sent", "not_sent"]
    assert (mailing.job, server.deliveries, first_mailed(invoice)) == ("queued", [], None)


def test_emailing_the_run_again_reaches_only_the_corrected_address_and_clears_the_failure(invoice, server):
    email(invoice)
    Account.objects.update(email=f"{AP.upper()}; {NEW}; {NEW}")
    assert email(invoice).job == "done"
    assert email(invoice) is None
    assert (server.deliveries, open_failures()) == ([[AP], [NEW]], [])


def test_a_second_failure_takes_the_place_of_the_first_and_canceling_clears_it(invoice, server):
    email(invoice)
    second = email(invoice, again=True)
    assert (server.deliveries, open_failures()) == ([[AP], [AP]], [second])
    cancel_invoice(invoice, "Wrong account")
    assert open_failures() == []


def test_the_home_page_counts_a_failure_until_a_clerk_has_followed_it_up(invoice, server, signed_in):
    mailing, clerk = email(invoice), signed_in("Clerk")
    follow_up = reverse("mailing_follow_up", args=[mailing.pk])
    assert "1 invoice that could not be emailed" in clerk.get("/").text
    listed = clerk.get(reverse("mailing_list"), {"only": "needs_attention"}).text
    assert ("1 of 2 sent" in listed, follow_up in listed) == (True, True)
    [rejected] = Api("Viewer").get("email-recipients", status="rejected").json()["results"]
    assert (rejected["address"], rejected["reply"], rejected["mailing"]) == (GONE, UNKNOWN, mailing.pk)
    clerk.post(follow_up, {"remedy": "Sent on paper"})
    assert "already marked as handled" in clerk.post(follow_up, {"remedy": "Phoned"}).text
    mailing.refresh_from_db()
    assert (mailing.remedy, mailing.handled_by, mailing.sent) == ("Sent on paper", clerk.user, None)
    assert "could not be emailed" not in clerk.get("/").text


def test_the_time_to_dispute_runs_from_the_first_address_reached_and_not_from_a_copy(db, server, time_machine):
    """Granite allows 60 days from mailing (2.6)."""
    ledger.open_account("granite")
    invoice = ledger.issue("2026-03")
    Account.objects.update(email=f"{AP}, {GONE}")
    time_machine.move_to("2026-04-02 16:00Z")
    documents.queue_copy(invoice, NEW)
    work()
    time_machine.move_to("2026-04-13 16:00Z")
    email(invoice)
    assert window_ends(invoice) == date(2026, 6, 12)


def test_a_copy_neither_counts_as_the_bills_mailing_nor_hides_its_failure(invoice, server):
    assert documents.queue_copy(invoice, NEW)
    assert documents.queue_copy(invoice, NEW) is None
    work()
    assert first_mailed(invoice) is None
    failure = email(invoice)
    failed_copy = documents.queue_copy(invoice, GONE)
    documents.queue_copy(invoice, NEW)
    work()
    assert (server.deliveries, open_failures()) == ([[NEW], [AP], [NEW]], [failed_copy, failure])
    for bad in ("", " , ", "nobody", f"{NEW}\nBcc: {AP}", ",".join([NEW] * 30)):
        with pytest.raises(Refused, match="email addresses"):
            documents.queue_copy(invoice, bad)


def test_a_partly_refused_notice_fails_without_being_sent_twice(invoice, server, monkeypatch):
    monkeypatch.setattr(collections, "render_pdf", lambda *args: b"%PDF")
    notice = collections.draft_notice(Account.objects.get(), "reminder", today())
    collections.give_notice(notice, mail=True)
    work()
    notice.refresh_from_db()
    assert (notice.job, notice.sent, server.deliveries) == ("failed", None, [[AP]])
    assert GONE in notice.error


def test_a_partly_refused_reminder_is_reported_to_the_admins_and_not_repeated(company, server):
    carriers.open_account()
    Account.objects.update(email=f"{AP} {GONE}")
    User.objects.create_superuser("pat", "pat@telco.example")
    for _ in range(2):
        send_reminders(date(2026, 4, 15))
    assert server.deliveries == [[AP], ["pat@telco.example"]]
    assert GONE in server.messages[1].get_content()


def test_an_alert_that_one_admin_does_not_get_is_logged(db, server, caplog):
    for address in (AP, GONE):
        User.objects.create_superuser(address, address)
    tell_admins("A job failed", "The disk is full.")
    assert server.deliveries == [[AP]]
    assert f"refused {GONE}" in caplog.text
