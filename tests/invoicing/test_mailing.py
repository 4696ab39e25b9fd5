import io
from smtplib import SMTPException

import pytest
from django.urls import reverse
from pypdf import PdfReader

from common.dates import Month
from invoicing.models import BillRun, Mailing
from invoicing.services import documents
from invoicing.services.invoices import cancel_invoice
from tests.support.books import load, pdf_text, work
from tests.support.ledger import issue, open_account


@pytest.fixture
def run(march):
    open_account(ban="A2")
    load(accounts="ban,name,tariff,billing_starts,email\nA2,Carrier A2,access-one,2026-03,")
    issue("2026-03", ban="A2")
    return BillRun.objects.create(period=Month("2026-03"))


@pytest.fixture
def no_rendering(monkeypatch):
    monkeypatch.setattr(documents, "render_invoice", lambda invoice: f"%PDF {invoice}".encode())


def test_a_run_is_mailed_once_with_pdf_and_csv_and_a_failure_is_recorded(run, signed_in, mailoutbox, no_rendering):
    clerk = signed_in("Clerk")
    for _ in range(2):
        clerk.post(reverse("billrun_mail", args=[run.pk]))
        work()
    [mail] = mailoutbox
    assert (mail.to, mail.subject) == (
        ["a1@carrier.example"],
        "Invoice INV-000001 from Example Telephone Company for Carrier A1",
    )
    assert "$2,000.00" in mail.body
    pdf, lines = mail.attachments
    assert pdf == ("INV-000001.pdf", b"%PDF INV-000001", "application/pdf")
    assert (lines[0], len(lines[1].splitlines())) == ("INV-000001.csv", 3)
    assert "Account A2 has no email address" in clerk.get(reverse("mailing_list"), {"job": "failed"}).text


def test_one_invoice_can_be_mailed_again_but_not_while_it_is_on_its_way(march, signed_in, mailoutbox, no_rendering):
    clerk = signed_in("Clerk")
    for _ in range(2):
        clerk.post(reverse("invoice_mail", args=[march.pk]))
        clerk.post(reverse("invoice_mail", args=[march.pk]))
        work()
    assert len(mailoutbox) == 2


def test_a_server_that_refuses_leaves_the_cause_and_no_claim_of_sending(march, monkeypatch, no_rendering):
    def refuse(*args):
        raise SMTPException("mailbox full")

    monkeypatch.setattr(documents, "send_mail", refuse)
    documents.queue_mailing(march, again=False)
    work()
    assert list(Mailing.objects.values_list("sent", "error")) == [(None, "SMTPException: mailbox full")]


def test_an_invoice_cancelled_while_queued_is_not_sent(march, mailoutbox, no_rendering):
    documents.queue_mailing(march, again=False)
    cancel_invoice(march, "Wrong address")
    work()
    assert (mailoutbox, Mailing.objects.get().job) == ([], "failed")


def test_with_no_mail_server_the_pages_say_that_mail_goes_to_files(march, signed_in, settings):
    clerk = signed_in("Clerk")
    for url in (reverse("invoice_mail", args=[march.pk]), reverse("mailing_list")):
        for settings.MAIL_GOES_TO_FILES in (True, False):
            assert ("only saved to files" in clerk.get(url).text) == settings.MAIL_GOES_TO_FILES


def test_a_runs_pdf_starts_each_invoice_on_a_new_sheet(run, signed_in):
    joined = b"".join(signed_in("Viewer").get(reverse("billrun_pdf", args=[run.pk])).streaming_content)
    reader = PdfReader(io.BytesIO(joined))
    starts = {item.title: reader.get_destination_page_number(item) for item in reader.outline if "/Title" in item}
    assert list(starts) == ["INV-000001 A1", "INV-000002 A2"]
    assert [page % 2 for page in starts.values()] == [0, 0]
    assert "Carrier A2" in pdf_text(joined)
