"""100,000 terminating minutes at a PIU of 30 under Granite: 70,000 x 0.004773 = 334.11."""

import io

from django.core import mail
from pypdf import PdfReader

from customers.models import Account, Company
from invoicing.models import Invoice, InvoiceLine
from invoicing.services.documents import pdf_of
from tests.site.pages import HOSTILE
from tests.support.books import bill, load, manage, pdf_text, work


def test_a_line_shows_its_working_from_calls_to_cents(month_of_calls, signed_in):
    month_of_calls("2026-01", 100_000)
    bill("2026-01")
    line = InvoiceLine.objects.get(jurisdiction="intrastate")
    page = signed_in("Viewer").get(line.get_absolute_url()).content.decode()
    for step in ("100 calls", "6,000,000.0 seconds", "30%", "the order of 2025-12-01", "effective 2008-09-23"):
        assert step in page
    assert "70,000 × 0.004773 = 334.11" in page


def test_the_pdf_is_on_letter_paper_and_carries_what_an_auditor_needs(month_of_calls):
    month_of_calls("2026-01", 100_000)
    bill("2026-01")
    load(payments="id,ban,received,amount\nP1,G1,2026-02-20,300.00")
    month_of_calls("2026-02", 100_000)
    bill("2026-02")
    pdf = pdf_of(Invoice.objects.get(period="2026-02"))
    assert [round(side) for side in PdfReader(io.BytesIO(pdf)).pages[0].mediabox[2:]] == [612, 792]
    text = pdf_text(pdf)
    for words in (
        "Invoice number INV-000002",
        "Due date Mar 31, 2026",
        "Previous balance 334.11",
        "Less payments applied 300.00",
        "Amount due $368.22",
        "Amount enclosed",
        "70,000.00 minute 0.004773 334.11",
        "Terminating PIU: 30%",
        "(section 2.9.1)",
        "Page 2 of 2",
        "Terminating, tandem 100 6,000,000.0 100,000.00 30%",
        "The rates are from Granite, P.U.C.O. No. 2, effective Sep 23, 2008",
    ):
        assert words in text


def test_a_drafts_pdf_says_that_it_is_no_invoice(month_of_calls):
    month_of_calls("2026-01", 1000)
    manage("bill", "--period", "2026-01")
    assert "This is not an invoice" in pdf_text(pdf_of(Invoice.objects.get()))


def test_markup_and_line_breaks_in_names_stay_text_in_the_pdf_and_the_mail(month_of_calls, signed_in):
    Account.objects.update(name=f"{HOSTILE}\nBcc: thief@first.example")
    Company.objects.update(name="</style><h1>Telco & Sons")
    month_of_calls("2026-01", 1000)
    bill("2026-01")
    signed_in("Clerk").post(f"/invoices/{Invoice.objects.get().pk}/mail/")
    work()
    (sent,) = mail.outbox
    assert (sent.recipients(), sent.message()["Bcc"]) == (["bills@first.example"], None)
    assert HOSTILE in sent.body
    text = pdf_text(sent.attachments[0][1]).replace(" ", "")
    assert HOSTILE.replace(" ", "") in text
    assert "</style><h1>Telco&Sons" in text
