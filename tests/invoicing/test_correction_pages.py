"""Re-rating many invoices, what stands billed, and the corrections that wait (RULES 11).

A circuit was entered at 1,000 a month and is 700. March's bill has two months of it, and April's one.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import connection
from django.urls import reverse

from common.errors import Refused
from common.guards import drop_guards
from disputes.services.disputes import resolve_dispute
from invoicing.models import Adjustment, BillingSettings, BillRun, Finding, Invoice, Tax
from invoicing.services.invoices import cancel_invoice
from tests.support import books, plain
from tests.support.api import Api
from tests.support.carriers import claim, read, send
from tests.support.ledger import adjust

SERVICE = "id,ban,element,starts,monthly_rate\nC1,A1,circuit,2026-03-01,{}"
RERATE = ("rerate", "--from", "2026-03", "--date", "2026-05-10", "--reason", "Wrong price")


def bill_two_months():
    plain.account()
    books.load(services=SERVICE.format(1000))
    books.bill("2026-03")
    books.bill("2026-04")
    return Invoice.objects.get(period="2026-03")


@pytest.fixture
def march(company):
    plain.tariff()
    return bill_two_months()


@pytest.fixture
def manager(signed_in):
    return signed_in("Manager")


def correct(price=700):
    books.load("--correct", services=SERVICE.format(price))


def posted(**wanted):
    return list(Adjustment.objects.filter(status="posted", **wanted).order_by("pk").values_list("amount", flat=True))


def test_one_preview_and_one_action_rerate_every_affected_invoice(march, manager):
    correct()
    asked = {"first": "2026-03", "day": "2026-05-10", "reason": "Wrong price"}
    assert "Select Preview" in send(manager, "rerate", **asked)
    preview = manager.post(reverse("rerate"), asked | {"preview": "1"})
    assert "2 of 2 invoices would change" in preview.text
    assert posted() == []
    assert "2 invoices re-rated" in send(manager, "rerate", **asked, seen=preview.context["form"]["seen"].value())
    assert posted() == [-600, -300]
    assert "Nothing would change" in send(manager, "rerate", **asked)


def test_the_command_previews_posts_and_then_finds_nothing(march):
    correct()
    assert "2 of 2 invoices differ, by -$900.00" in books.manage(*RERATE, "--dry-run").out
    assert posted() == []
    books.manage(*RERATE, "--to", "2026-03")
    assert posted() == [-600]
    books.manage(*RERATE)
    again = books.manage(*RERATE)
    assert (again.code, posted()) == (0, [-600, -300])
    with pytest.raises(CommandError, match="before --from"):
        books.manage(*RERATE, "--to", "2026-02")


def test_the_api_rerates_once_for_one_key(march):
    correct()
    api, body = Api("Manager"), {"first": "2026-03", "reason": "Wrong price"}
    answers = [api.post("adjustments/rerate", body, key="same").json() for _ in range(2)]
    assert answers[0] == answers[1]
    assert [one["difference"] for one in answers[0]["invoices"]] == ["-600.00", "-300.00"]
    assert posted() == [-600, -300]


def test_a_credit_counts_toward_a_rerating_unless_a_manager_marks_another_error(march, manager):
    credit = adjust(-200, "2026-05-05", march)
    correct()
    assert "$200.00 of the difference is not posted again" in read(manager, "invoice_rerate", march)
    send(manager, "adjustment_unrelated", credit, unrelated="yes")
    books.manage(*RERATE, "--to", "2026-03")
    assert posted() == [-200, -600]


def test_a_credit_for_a_line_returns_its_tax_and_shows_in_its_story(company, manager):
    plain.tariff()
    Tax.objects.create(name="Example tax", percent=Decimal(5), starts=date(2020, 1, 1))
    march = bill_two_months()
    line = march.lines.filter(kind="recurring").first()
    values = {"what": "credit", "date": "2026-05-05", "reason": "Agreed", "invoice": march, "account": march.account}
    assert "Only $1,000.00 of those lines" in send(manager, "adjustment_add", amount=1001, line=line, **values)
    send(manager, "adjustment_add", amount=300, line=line, **values)
    assert posted() == [-315]
    correct()
    books.manage(*RERATE, "--to", "2026-03")
    assert posted() == [-315, -315]
    story = read(manager, "invoiceline", line)
    assert all(part in story for part in ("Agreed", "Wrong price", "700.00"))
    assert Api("Viewer").get(f"invoice-lines/{line.pk}/corrections").json()["tables"][0]["totals"][-1] == "700.00"


def test_a_final_settlement_bars_every_way_of_correcting_its_invoice(march):
    april = Invoice.objects.get(period="2026-04")
    resolve_dispute(claim(april, 300, "2026-05-03"), date(2026, 5, 6), Decimal(100), final=True)
    correct()
    assert "settlement bars" in books.manage(*RERATE).err
    assert posted(invoice=april) == [-100]
    for attempt in (lambda: adjust(-10, "2026-05-11", april), lambda: cancel_invoice(april, "Wrong")):
        with pytest.raises(Refused, match="settlement"):
            attempt()


@pytest.mark.parametrize("times", [1, 2])
def test_an_open_claim_shrinks_by_what_a_replacement_leaves_out(march, times):
    for _ in range(times - 1):  # an earlier replacement changed nothing
        cancel_invoice(Invoice.objects.get(period="2026-04", status="issued"), "Wrong address")
        books.bill("2026-04")
    april = Invoice.objects.get(period="2026-04", status="issued")
    dispute = claim(april, 400, "2026-05-03")
    correct()
    cancel_invoice(april, "Wrong price")
    books.bill("2026-04")
    resolve_dispute(dispute, date(2026, 5, 6), Decimal(400))
    assert posted() == [-100]


def test_an_undercharge_past_the_limit_waits_for_a_managers_approval(company, manager):
    plain.tariff(back_billing_months=3)
    march = bill_two_months()
    correct(1100)
    late = ("rerate", "--from", "2026-03", "--to", "2026-03", "--date", "2026-09-10", "--reason", "Wrong price")
    assert "older than the back-billing limit" in books.manage(*late).err
    assert posted() == []
    send(manager, "backbilling_add", account=march.account, since="2026-03-01", expires="2099-01-01", reason="Agreed")
    books.manage(*late)
    assert posted() == [200]


def test_a_corrected_fact_is_a_correction_to_make_and_not_corruption(march, manager):
    correct()
    assert books.manage("verify").code == 0
    restated = books.manage("verify", "--restate")
    assert restated.code == 3
    assert "To correct by -$600.00" in restated.out
    assert reverse("finding_list") in manager.get(reverse("home")).text
    books.manage(*RERATE)
    assert not Finding.objects.exists()
    assert books.manage("verify", "--restate").code == 0


def test_verify_finds_an_invoice_credited_beyond_what_it_billed(march):
    credit = adjust(-2000, "2026-05-05", march)
    drop_guards()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE invoicing_adjustment SET amount = amount * 2 WHERE id = %s", [credit.pk])
    assert "credited" in books.manage("verify").out


def test_whoever_has_a_draft_calculated_again_becomes_its_drafter(march, signed_in):
    BillingSettings.objects.update(second_person=True)
    books.manage("bill", "--period", "2026-05")
    first, second = signed_in("Manager", "first"), signed_in("Manager", "second")
    send(first, "billrun_add", period="2026-05")
    books.work()
    run = BillRun.objects.get(period="2026-05")
    chosen = {"seen": first.get(reverse("billrun_issue", args=[run.pk])).context["form"]["seen"].value()}
    assert "A second person must issue" in send(first, "billrun_issue", run, **chosen)
    send(second, "billrun_issue", run, **chosen)
    books.work()
    assert Invoice.objects.get(period="2026-05").issued_by == second.user
