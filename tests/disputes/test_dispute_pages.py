from decimal import Decimal

import pytest
import time_machine
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from common.models import Note
from disputes.models import Claim, Dispute
from disputes.services.claims import add_to_claim, save_claim, settle_claim
from tests.support import books
from tests.support.carriers import billed_account, claim, day, pay, read, read_pdf, send, words

pytestmark = pytest.mark.usefixtures("company")
CLAIM = {"received": "2026-04-10", "amount": "$400.00", "reason": "<i>Wrong</i> price", "carrier_reference": "CL-9"}


def test_a_claim_is_entered_reviewed_previewed_decided_and_answered_by_letter(clerk):
    _, invoice = billed_account("horizon")
    pay(1000, "2026-04-02")
    assert "Up to $1,000.00 can be claimed, until 2026-07-02" in send(clerk, "dispute_add", invoice=invoice)
    line = invoice.lines.first()
    assert "Arithmetic" in send(clerk, "invoice_dispute", invoice, lines=line, **CLAIM)
    dispute = Dispute.objects.get()
    assert dispute.reference in read(clerk, "invoice", invoice)
    amended = CLAIM | {"amount": "500", "reference": dispute.reference, "lines": line}
    assert "Claimed 500.00" in send(clerk, "dispute_edit", dispute, **amended)
    assert "Under review" in send(clerk, "dispute_review", dispute)
    decision = {"resolved": "2026-05-02", "upheld": "400", "decision": "The contract's price applies."}
    shown = send(clerk, "dispute_decide", dispute, preview=1, **decision)
    assert "Credit to the account $400.00 Interest on what was overpaid $6.00" in shown
    assert not invoice.adjustments.exists()
    assert clerk.get(reverse("dispute_letter", args=[dispute.pk])).status_code == 409
    send(clerk, "dispute_decide", dispute, **decision)
    letter = read_pdf(clerk, "dispute_letter", dispute)
    for text in ("CL-9", "<i>Wrong</i> price", "We grant $400.00 of it", "section 2.10.4", "Utilities Commission"):
        assert text in letter
    assert "26-77-TP" in send(clerk, "dispute_escalate", dispute, day="2026-05-20", case="26-77-TP")
    assert dispute.reference in read(clerk, "dispute_list", only="at_the_commission")
    assert "Credit granted 400.00" in read(clerk, "credits", first="2026-04", last="2026-04")


def test_a_step_that_is_past_says_why_in_place_of_its_form(clerk):
    dispute = claim(billed_account()[1], 400)
    send(clerk, "dispute_review", dispute)
    assert "already under review" in read(clerk, "dispute_review", dispute)
    send(clerk, "dispute_withdraw", dispute, resolved="2026-05-20")
    for step in ("edit", "review", "decide", "withdraw"):
        page = clerk.get(reverse(f"dispute_{step}", args=[dispute.pk]))
        assert "was withdrawn on 2026-05-20, which is final" in words(page)
        assert "form" not in page.context


def test_a_commission_complaint_opens_again_with_what_was_recorded(clerk):
    dispute = claim(billed_account()[1], 400)
    assert "Edit the commission complaint" in send(clerk, "dispute_escalate", dispute, day="2026-05-20", case="26-77")
    form = clerk.get(reverse("dispute_escalate", args=[dispute.pk])).context["form"]
    assert (str(form["day"].value()), form["case"].value()) == ("2026-05-20", "26-77")


def test_a_settled_claim_offers_no_further_step(clerk):
    account, invoice = billed_account()
    whole = save_claim(Claim(carrier=account.carrier, number="LK-1", received=day("2026-04-10")))
    add_to_claim(whole, Dispute(invoice=invoice, amount=Decimal(400)))
    settle_claim(whole, day("2026-05-02"), Decimal(0))
    for step, why in [
        ("edit", "was settled on 2026-05-02"),
        ("invoice", "was settled on 2026-05-02"),
        ("settle", "nothing to settle"),
        ("delete", "has disputes is kept"),
    ]:
        assert why in read(clerk, f"claim_{step}", whole)


def test_an_answer_shows_as_due_from_two_weeks_before_until_the_claim_ends(clerk):
    dispute = claim(billed_account("intelepeer")[1], 400)
    for today, listed in [("2026-05-10", False), ("2026-05-11", True)]:
        with time_machine.travel(f"{today} 16:00Z"):
            assert (dispute.reference in read(clerk, "dispute_list", only="answer_due_soon")) == listed
    with time_machine.travel("2026-05-26 16:00Z"):
        assert "The answer was due on 2026-05-25" in read(clerk, "dispute", dispute)
        assert "late after May 30, 2026" in send(clerk, "dispute_withdraw", dispute, resolved="2026-05-20")
        assert dispute.reference not in read(clerk, "dispute_list", only="answer_due_soon")


def test_an_attachment_is_only_a_download_and_only_for_those_who_may_see_disputes(clerk, signed_in):
    _, invoice = billed_account()
    upload = SimpleUploadedFile("claim.html", b"<h1>Claim</h1>", "text/html")
    assert "claim.html" in send(clerk, "invoice_dispute", invoice, attachment=upload, **CLAIM)
    address, viewer = reverse("attachment", args=[Note.objects.get().pk]), signed_in("Viewer")
    response = viewer.get(address)
    assert (response.getvalue(), response["Content-Type"]) == (b"<h1>Claim</h1>", "application/octet-stream")
    assert response["Content-Disposition"].startswith("attachment;")
    viewer.user.groups.get().permissions.remove(Permission.objects.get(codename="view_dispute"))
    assert viewer.get(address).status_code == 403
    viewer.logout()
    assert viewer.get(address).status_code == 302


def test_an_attachment_over_20_mb_is_refused_with_its_claim(clerk):
    _, invoice = billed_account()
    assert "up to 20 MB" in read(clerk, "invoice_dispute", invoice)
    for size, claims in [(20 * 2**20 + 1, 0), (20 * 2**20, 1)]:
        shown = send(clerk, "invoice_dispute", invoice, attachment=SimpleUploadedFile("c.zip", bytes(size)), **CLAIM)
        assert ("too large" in shown, Dispute.objects.count(), invoice.holds.count()) == (not claims, claims, claims)


def test_a_viewer_takes_no_step(signed_in):
    dispute, viewer = claim(billed_account()[1], 400), signed_in("Viewer")
    assert viewer.get(reverse("invoice_dispute", args=[dispute.invoice_id])).status_code == 403
    for step in ("edit", "review", "decide", "withdraw", "escalate"):
        assert viewer.post(reverse(f"dispute_{step}", args=[dispute.pk])).status_code == 403


def test_the_next_invoice_prints_what_is_in_dispute(clerk):
    account, invoice = billed_account()
    dispute = claim(invoice, 432)
    books.manage("bill", "--period", "2026-04", "--issue")
    address = reverse("invoice_file", args=[account.invoices.get(period="2026-04").pk, "pdf"])
    printed = books.pdf_text(clerk.get(address).getvalue())
    assert dispute.reference in printed
    assert "432.00" in printed
