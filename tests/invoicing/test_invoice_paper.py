"""What an invoice prints beside its amounts, and who may read the retail calls on it."""

import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image
from pypdf import PdfReader

from common.dates import with_us_dates
from customers.models import Company
from invoicing.models import BillingSettings, BillRun, Invoice
from invoicing.services.documents import pdf_of
from tests.support import books, ledger, plain
from tests.support.api import Api
from tests.support.carriers import claim, send
from tests.support.shipped import ship
from usage.models import CallExport

CALLED = "2165550177"


def test_dates_take_their_us_form_but_references_do_not():
    text = "due 2026-03-01, for 2026-02; PAY-2026-03-01, 2026-13 and 614/2026-03"
    assert with_us_dates(text) == "due Mar 1, 2026, for Feb 2026; PAY-2026-03-01, 2026-13 and 614/2026-03"


def test_the_past_due_notice_leaves_out_what_is_paid_or_in_dispute(march):
    assert "past due" not in books.pdf_text(pdf_of(march))
    ledger.pay(500, "2026-04-10", march)
    claim(march, 300)
    assert "$1,200.00 of this balance is past due" in books.pdf_text(pdf_of(ledger.issue("2026-04")))


@pytest.mark.parametrize("wanted", [False, True])
def test_usage_at_a_zero_rate_is_printed_only_if_a_setting_asks(db, wanted):
    ledger.open_account()
    BillingSettings.objects.update(print_zero_rates=wanted)
    ledger.call("2026-03-05", 1000)
    text = books.pdf_text(pdf_of(ledger.issue("2026-03")))
    assert "Local switching Intrastate 1,000.00 minute 5.82" in text  # in the summary
    assert ("Carrier common line" in text) == wanted


def test_an_invoice_keeps_the_logo_message_and_bank_details_that_it_was_drafted_with(db, signed_in):
    ledger.open_account()
    admin, picture = signed_in("Admin"), io.BytesIO()
    Image.new("RGB", (2000, 400), "navy").save(picture, "JPEG")
    company = {"name": "Telco", "time_zone": "America/New_York", "reminder_days": 10}
    words = {"invoice_message": "We have <b>moved</b>.", "ach_details": "Routing 000000000"}
    refused = send(admin, "company_set_up", **company, new_logo=SimpleUploadedFile("logo.png", b"<svg/>"))
    assert "logo.png cannot be read as a PNG or JPEG" in refused
    send(admin, "company_set_up", **company, **words, new_logo=SimpleUploadedFile("logo.jpg", picture.getvalue()))
    invoice = ledger.issue("2026-03")
    send(admin, "company_set_up", **company, remove_logo="on")
    assert Company.objects.get().logo == ""
    pdf = pdf_of(invoice)
    assert len(PdfReader(io.BytesIO(pdf)).pages[0].images) == 1
    assert all(text in books.pdf_text(pdf) for text in words.values())


@pytest.fixture
def retail_invoice(company):
    ship("new-horizons")
    plain.account("R1", "", "new-horizons")
    books.load(services=f"id,ban,element,number,starts\nS1,R1,one_plus_number,6145550101,{date(2026, 1, 1)}")
    header = "start,seconds,calling,called,service,billed_number"
    books.load_calls(f"{header}\n2026-03-05 10:00,60,6145550101,{CALLED},one_plus,6145550101")
    books.bill("2026-03")
    return Invoice.objects.get()


@pytest.mark.parametrize(("role", "sees"), [("Viewer", False), ("Clerk", True)])
def test_retail_calls_need_a_permission_wherever_they_show_and_each_reading_is_logged(
    retail_invoice, signed_in, role, sees
):
    client, api, pk = signed_in(role), Api(role), retail_invoice.pk
    line = retail_invoice.lines.get(kind="usage")
    pdfs = [
        client.get(reverse("invoice_file", args=[pk, "pdf"])),
        client.get(reverse("invoice_bundle", args=["pdf"]), {"invoice": pk}),
        client.get(reverse("billrun_pdf", args=[BillRun.objects.get().pk])),
        api.get(f"invoices/{pk}/pdf"),
    ]
    others = [
        client.get(line.get_absolute_url()),
        client.get(reverse("invoice_file", args=[pk, "json"])),
        api.get(f"invoices/{pk}/document"),
        api.get(f"invoice-lines/{line.pk}/working"),
    ]
    texts = [books.pdf_text(one.getvalue()) for one in pdfs] + [one.getvalue().decode() for one in others]
    assert {one.status_code for one in pdfs + others} == {200}
    assert [CALLED in text or "555-0177" in text for text in texts] == [sees] * 8
    assert CallExport.objects.count() == (8 if sees else 0)


@pytest.mark.parametrize(("role", "status", "logged"), [("Viewer", 403, 0), ("Clerk", 200, 2)])
def test_prepaid_calls_need_it_too(company, signed_in, role, status, logged):
    answers = [signed_in(role).get(reverse("cardevent_list")), Api(role).get("card-events")]
    assert [answer.status_code for answer in answers] == [status, status]
    assert CallExport.objects.count() == logged
