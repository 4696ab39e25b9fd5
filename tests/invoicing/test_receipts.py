"""One check for several invoices, and what invoices and statements then show."""

import io
import zipfile
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from disputes.models import Dispute
from invoicing.models import BankLine, Mailing, Payment, Receipt
from invoicing.services.adjustments import withhold
from invoicing.services.payments import split_payment
from tests.support.api import Api
from tests.support.bank import bai2, bill_carrier, load_bank, owing
from tests.support.books import load, pdf_text
from tests.support.ledger import account, assert_books_agree, billed, day, issue, pay

HEADER = "id,receipt,ban,received,amount,returned\n"


@pytest.fixture(autouse=True)
def invoices(db):
    """INV-000001 and INV-000002 are due on May 1, and INV-000003 on May 31."""
    with time_machine.travel("2026-05-20 15:00 +0000"):
        yield bill_carrier()


def check(**values):
    return {"carrier": account("ACME01").carrier_id, "received": "2026-05-10", "check_number": "88123", **values}


def test_a_check_is_spread_by_the_page_and_recorded_once(invoices, signed_in):
    clerk, url, names = signed_in("Clerk"), reverse("receipt_add"), [f"pay_{one.pk}" for one in invoices]

    def spread(step, amount):
        form = clerk.post(url, check(amount=amount, step=step)).context["form"]
        return [form[name].value() for name in names]

    assert spread("oldest", "400") == ["100.00", "250.00", "50.00"]
    assert spread("exact", "300") == ["100.00", None, "200.00"]
    assert "add up to exactly $301.00" in clerk.post(url, check(amount="301", step="exact")).text
    assert not Payment.objects.exists()

    sent = check(amount="600", once="k", rest_to=account("ACME02").pk, **dict(zip(names, (100, 250, 200), strict=True)))
    for _ in range(2):
        clerk.post(url, sent)
    assert (owing(), Receipt.objects.get().amount, Payment.objects.count()) == ({"ACME02": -50}, 600, 4)
    assert "have changed since" in clerk.post(url, sent | {"once": "other"}).text
    assert "has this check number and amount" in clerk.post(url, check(amount="600")).text

    clerk.post(reverse("receipt_return", args=[Receipt.objects.get().pk]), {"returned": "2026-05-15", "bank_fee": "0"})
    assert sum(owing().values()) == 550
    assert [billed(issue("2026-05", ban=ban), "returned_check") for ban in ("ACME01", "ACME02")] == [["25.00"], []]
    assert_books_agree()


def test_a_short_payment_needs_a_reason_and_can_open_a_dispute(invoices, signed_in):
    clerk, url, pk = signed_in("Clerk"), reverse("receipt_add"), invoices[1].pk
    short = check(amount="210", **{f"pay_{pk}": "210"})
    for values, cause in [
        (short, "This is $40.00 short"),
        (short | {"amount": "200"}, "more than this"),
        (check(amount="300", **{f"pay_{pk}": "300"}), "Only $250.00 is open"),
        (check(amount="5", received="2026-05-21"), "May 21, 2026 is in the future"),
    ]:
        assert cause in clerk.post(url, values).text
    assert not Payment.objects.exists()
    clerk.post(url, short | {f"reason_{pk}": "Wrong PIU", f"dispute_{pk}": "on"})
    dispute = Dispute.objects.get()
    assert (dispute.invoice_id, dispute.amount, dispute.reason) == (pk, 40, "Wrong PIU")
    assert clerk.post(url, check(amount="5", received="2026-05-21", future="on")).status_code == 302


def test_a_waiting_line_is_split_on_the_same_page(invoices, signed_in):
    load_bank(bai2("165,36000,Z,R1,,INV 000001 000002/"))
    clerk, line, url = signed_in("Clerk"), BankLine.objects.get(), reverse("receipt_add")
    assert len(clerk.get(url, {"line": line.pk}).context["form"].rows) == 3
    clerk.post(url, check(line=line.pk, amount="1", **{f"pay_{invoices[0].pk}": 100, f"pay_{invoices[1].pk}": 250}))
    assert (owing(), line.payments.count(), BankLine.objects.get().status) == ({"INV-000003": 190}, 3, "matched")


def test_the_rows_of_a_receipt_share_its_date_and_its_return():
    rows = HEADER + "P1,R1,ACME02,2026-05-10,250,\nP2,R1,ACME01,2026-05-10,100,2026-05-15"
    load(payments=rows)
    assert "2 unchanged" in load(payments=rows).out
    assert list(Payment.objects.order_by("pk").values_list("returned", "draws_fee")) == [
        (day("2026-05-15"), True),
        (day("2026-05-15"), False),
    ]
    with pytest.raises(CommandError, match="line 3: received: line 2 is the same receipt and has 2026-05-10"):
        load(payments=HEADER + "P3,R2,ACME01,2026-05-10,1,\nP4,R2,ACME01,2026-05-11,1,")
    with pytest.raises(CommandError, match="Give another check its own receipt"):
        load(payments=HEADER + "P3,R1,ACME01,2026-05-19,1,")
    assert "in the future" in load(payments=HEADER + "P3,,ACME01,2026-06-19,1,").err


def test_the_unapplied_rest_is_split_off_later_and_stays_in_its_receipt(invoices):
    payment = pay(400, "2026-05-10", ban="ACME02")
    split_payment(payment, Decimal(150), account("ACME01"), invoices[2])
    assert (owing(), Receipt.objects.get().amount) == ({"INV-000001": 100, "INV-000003": 50}, 400)
    assert_books_agree()


def test_an_invoice_says_how_far_it_is_paid_and_the_home_page_adds_up(invoices, signed_in):
    api = Api("Viewer")

    def shown():
        rows = sorted(api.get("invoices").json()["results"], key=lambda row: row["number"])
        return [(row["status"], row["payment_status"], row["open_amount"]) for row in rows]

    assert shown() == [("issued", "overdue", "100.00"), ("issued", "overdue", "250.00"), ("issued", "open", "200.00")]
    pay(150, "2026-05-10", ban="ACME01")
    withhold("D1", invoices[1], "Dispute D1", Decimal(60), day("2026-05-02"))
    figures, columns, _ = signed_in("Viewer").get("/").context["panels"][-3:]
    assert dict(figures.items)["Overdue"] == "$190.00"
    assert {name: sum(sums) for name, sums in columns.panels[1].series.items()} == {
        "Not yet due": 150,
        "Overdue": 190,
        "In dispute": 60,
    }
    pay(190, "2026-05-10", ban="ACME02")
    assert [row[1:] for row in shown()] == [("paid", "0.00"), ("disputed", "60.00"), ("part_paid", "150.00")]
    assert [row["number"] for row in api.get("invoices", only="paid").json()["results"]] == ["INV-000001"]


def test_a_statement_for_any_dates_ties_to_the_invoices(invoices, signed_in):
    pay(30, "2026-04-20", ban="ACME01")  # entered after the bill of May 1
    carrier, api = account("ACME01").carrier_id, Api("Viewer")
    activity, ties, still_open = api.get(f"accounts/{account('ACME01').pk}/statement", first="2026-04-15").json()[
        "tables"
    ]
    assert [row[3] for row in activity["rows"]] == ["100.00", "70.00", "270.00"]
    assert (ties["rows"][0][5:], still_open["totals"][2]) == (["300.00", "-30.00", "270.00"], "270.00")
    pdf = signed_in("Viewer").get(reverse("carrier_statement_pdf", args=[carrier]), {"last": "2026-04-30"})
    text = pdf_text(b"".join(pdf.streaming_content))
    assert ("Your balance is $320.00" in text, "ACME02" in text, "INV-000003" in text) == (True, True, False)


def test_chosen_invoices_come_as_one_download_or_go_to_another_address(invoices, signed_in):
    clerk, chosen = signed_in("Clerk"), f"?invoice={invoices[0].pk}&invoice={invoices[1].pk}"
    packed = b"".join(clerk.get(reverse("invoice_bundle", args=["zip"]) + chosen).streaming_content)
    assert zipfile.ZipFile(io.BytesIO(packed)).namelist() == [
        f"INV-00000{n}.{e}" for n in (1, 2) for e in ("pdf", "csv")
    ]
    assert "No issued invoice is selected" in clerk.get(reverse("invoice_bundle", args=["csv"]), {"selected": 1}).text
    assert "valid email" in clerk.post(reverse("invoice_email_copies") + chosen, {"to": "nobody"}).text
    clerk.post(reverse("invoice_email_copies") + chosen, {"to": "audit@carrier.example"})
    assert list(Mailing.objects.values_list("to", "copy")) == [("audit@carrier.example", True)] * 2


def test_the_api_takes_receipts_returns_and_bank_files(invoices):
    api = Api("Clerk")
    parts = [{"account": one.account_id, "invoice": one.pk, "amount": str(one.total)} for one in invoices[:2]]
    body = {"received": "2026-05-21", "amount": "350", "payments": parts}
    assert "add up to $350.00" in api.post("receipts", body | {"amount": "351"}).text
    receipt = api.post("receipts", body).json()
    assert (owing(), "in the future" in receipt["warnings"][0]) == ({"INV-000003": 200}, True)
    file = SimpleUploadedFile("may.bai2", bai2("301,35000,Z,R1,,DEPOSIT/", day="260520").encode())
    [line] = api.client.post("/api/v1/bank-lines/load/", {"file": file}, headers={"Idempotency-Key": "f"}).json()[
        "waiting"
    ]
    tied = api.post(f"bank-lines/{line}/tie", {"payments": list(Payment.objects.values_list("pk", flat=True))})
    assert (tied.json()["status"], len(tied.json()["payments"])) == ("matched", 2)
    assert api.post(f"receipts/{receipt['id']}/return", {"returned": "2026-05-22"}).json()["returned"] == "2026-05-22"
    assert Api("Viewer").post(f"bank-lines/{line}/unmatch", {}).status_code == 403
    assert api.post("closed-months", {"month": "2026-03"}).status_code == 403
