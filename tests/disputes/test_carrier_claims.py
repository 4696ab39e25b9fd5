"""One claim over two accounts' March invoices: B1's of 1,000.00 and B2's of 600.00, both due on April 22."""

import random
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from common.errors import Refused
from common.saving import update
from common.sheets import xlsx_bytes
from customers.models import Account
from disputes.models import Claim, ClaimLayout, ClaimReason, Dispute
from disputes.services import claims, disputes
from disputes.services.claim_files import import_claims
from invoicing.models import BillingSettings, Invoice
from invoicing.rules.naming import pro_rata
from tests.support import books
from tests.support.api import Api
from tests.support.carriers import add_circuit, claim, day, open_account, read, read_pdf, send

HEADINGS = "Claim #,BAN,Invoice No,Claim $,Short Paid,Code,Comments"
APRIL_10, APRIL_20 = day("2026-04-10"), day("2026-04-20")


@pytest.fixture
def invoices(company):
    add_circuit(open_account(), 500)
    books.load(
        accounts="ban,name,tariff,billing_starts\nB2,Lakeside & Sons,access-one,2026-03",
        factors="ban,traffic,source,received,percent\nB2,facility,order,2026-01-05,0",
        services="id,ban,element,monthly_rate,starts\nC2,B2,circuit,300,2026-01-01",
    )
    books.bill("2026-03")
    return list(Invoice.objects.order_by("account__ban"))


@pytest.fixture
def layout(invoices):
    names = ("claim", "ban", "invoice", "amount", "withheld", "reason", "details")
    columns = dict(zip(names, HEADINGS.split(","), strict=True))
    return ClaimLayout.objects.create(name="Lakeside", carrier=invoices[0].account.carrier, **columns)


@pytest.fixture
def load(layout, invoices, tmp_path):
    def load(*rows, **options):
        text = "\n".join([HEADINGS, *rows]).format(*(invoice.number for invoice in invoices))
        (tmp_path / "claim.csv").write_text(text + "\n")
        return import_claims(tmp_path / "claim.csv", layout, **{"received": APRIL_10} | options)

    return load


BOTH = ("LK-17,B1,{0},600,600,Wrong rate,DS1", "LK-17,B2,{1},300,0,PIU,")


def limit(amount):
    settings = BillingSettings.current()
    settings.credit_limit = Decimal(amount)
    settings.save()


def test_shares_add_up_to_the_lump_sum_and_none_passes_its_claim():
    assert pro_rata(Decimal(100), [Decimal(50)] * 3) == [Decimal("33.33"), Decimal("33.34"), Decimal("33.33")]
    chance = random.Random(15)
    for _ in range(300):
        claimed = [Decimal(chance.choice([0, 1, chance.randrange(10**6)])) / 100 for _ in range(chance.randint(1, 9))]
        claimed[0] += Decimal("0.01")
        lump_sum = Decimal(chance.randint(0, int(sum(claimed) * 100))) / 100
        shares = pro_rata(lump_sum, claimed)
        assert sum(shares) == lump_sum
        assert all(0 <= share <= amount for share, amount in zip(shares, claimed, strict=True))


def test_a_clerk_chooses_columns_once_imports_settles_and_each_bill_prints_the_claim_number(invoices, clerk):
    rows = [["Lakeside billing audit"], [], HEADINGS.split(",")]
    rows += [["LK-17", "B1", invoices[0].number, 600, 600, "RATE", "<b>DS1</b>"]]
    rows += [["LK-17", "B2", invoices[1].number, 300, 0, "PIU", ""], ["Total", "", "", 900, 600]]

    def upload():
        return SimpleUploadedFile("claim.xlsx", xlsx_bytes(rows))

    send(clerk, "claimlayout_add", carrier=invoices[0].account.carrier, file=upload())
    layout = ClaimLayout.objects.get()
    suggested = clerk.get(f"{layout.get_absolute_url()}edit/").context["form"].initial
    assert (suggested["amount"], suggested["claim"], suggested["withheld"]) == ("Claim $", "Claim #", "Short Paid")
    send(clerk, "claimlayout_edit", layout, **suggested)
    form = {"layout": layout, "received": APRIL_10}
    assert "1 claim for $900.00" in send(clerk, "claim_import", file=upload(), preview=1, **form)
    assert not Claim.objects.exists()
    shown = send(clerk, "claim_import", file=upload(), **form)
    assert "Claimed $900.00 Withheld $600.00" in shown
    assert "claim.xlsx" in shown
    entered = Claim.objects.get()
    settlement = {"day": APRIL_20, "lump_sum": "450", "decision": "Agreed by phone.", "final": "on"}
    assert "Total 900.00 0.00 450.00 0.00 450.00" in send(clerk, "claim_settle", entered, preview=1, **settlement)
    send(clerk, "claim_settle", entered, **settlement)
    assert "LK-17 Lakeside & Sons 2026-04-10 2 900.00 600.00 450.00 0" in read(clerk, "claim_list")
    letter = read_pdf(clerk, "claim_letter", entered)
    assert all(words in letter for words in ("settled for $450.00", "no further claim", invoices[1].number))
    credits = [n for bill in books.bill("2026-04").values() for n in bill["lines"] if n["kind"] == "dispute_credit"]
    assert sorted(line["amount"] for line in credits) == ["-150.00", "-300.00"]
    assert all("your claim LK-17" in line["description"] for line in credits)


def test_rows_add_up_by_invoice_and_reason_and_a_second_import_changes_nothing(load):
    rows = (*BOTH, "lk-17,B1,{0},50,,Wrong rate,DS3", "LK-17,B1,{0},10,,Z9,Other")
    assert load(*rows).summary == "1 claim for $960.00, with 3 disputes: 3 added, 0 changed, 0 unchanged"
    found = [(str(d.category), d.amount, d.withheld, d.reason) for d in Dispute.objects.order_by("pk")]
    assert found[0] == ("Wrong rate", 650, 600, "DS1\nDS3")
    assert found[2] == ("None", 10, None, "Z9: Other")
    update(ClaimReason.objects.get(name="Other"), codes="Z9")
    assert load(*rows).summary.endswith("0 added, 0 changed, 3 unchanged")
    amended = load("LK-17,B2,{1},250,0,PIU,")
    assert "replaces the $300.00" in amended.warnings[0]
    assert "is not in this file" in amended.warnings[1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("LK-17,B1,{1},5,,,", "line 3: no issued invoice fits"),
        ("LK-17,B2,{1},600.01,,,", r"line 3: Only \$600.00"),
        ("LK-17,B2,{1},5,6,,", "line 3: The amount withheld is more"),
        ("LK-17,B2,{1},(5.00),,,", "line 3: the amount is negative"),
        ("LK-17,B2,{1},,,,", "line 3: the amount claimed is blank"),
        (",B2,{1},5,,,", "line 3: it has no claim number"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_imported(load, row, cause):
    with pytest.raises(Refused, match=f"claim.csv: {cause}"):
        load(BOTH[0], row)
    assert not Claim.objects.exists()


def test_the_command_takes_a_late_claim_only_with_a_reason(load, tmp_path):
    load("LK-17,B1,{0},-600,-600,,", dry_run=True)
    command = ("import_claims", tmp_path / "claim.csv", "--layout", "lakeside", "--received", "2026-06-01")
    with pytest.raises(CommandError, match="closed on 2026-05-03"):
        books.manage(*command)
    assert "1 claim for $600.00" in books.manage(*command, "--override", "Sent to an old address").out


def test_whoever_imports_cannot_approve_and_the_limit_is_for_the_whole_claim(load, signed_in):
    limit(500)
    importer, other = signed_in("Manager").user, signed_in("Manager", "other").user
    (entered,) = load(*BOTH, user=importer).claims
    first, second = claims.undecided(entered)
    with pytest.raises(Refused, match="manager who did not enter"):
        claims.settle_claim(entered, APRIL_20, Decimal("500.01"), user=importer)
    disputes.resolve_dispute(first, APRIL_20, Decimal(400), user=importer)
    with pytest.raises(Refused, match="manager who did not enter"):
        disputes.resolve_dispute(second, APRIL_20, Decimal(101), user=importer)
    with pytest.raises(Refused, match=r"the \$300.00 still claimed"):
        claims.settle_claim(entered, APRIL_20, Decimal(301), user=other)
    claims.settle_claim(entered, APRIL_20, Decimal(300), user=other)
    with pytest.raises(Refused, match="Nothing in Claim LK-17 is undecided"):
        claims.settle_claim(entered, APRIL_20, Decimal(300), user=other)


def test_whoever_imports_the_disputes_table_has_entered_them(invoices, signed_in):
    limit(100)
    importer, other = signed_in("Manager"), signed_in("Manager", "other")

    def post(client, decision):
        text = f"id,ban,period,received,amount,resolved,upheld\nD1,B1,2026-03,2026-04-10,400,{decision}\n"
        upload = SimpleUploadedFile("disputes.csv", text.encode())
        return client.post("/import/disputes/", {"file": upload}, follow=True).content.decode()

    assert "1 added" in post(importer, ",")
    assert "manager who did not enter" in post(importer, "2026-04-20,400")
    assert "1 changed" in post(other, "2026-04-20,400")


def correct_price(price):
    books.load("--correct", services=f"id,ban,element,monthly_rate,starts\nC1,B1,circuit,{price},2026-01-01")
    books.manage("rerate", "--from", "2026-03", "--date", "2026-04-15", "--reason", "Wrong price")


def test_a_lump_sum_comes_on_top_of_what_a_correction_gave_back(load):
    (entered,) = load(*BOTH).claims
    correct_price(350)  # 300 back, so each dispute has 300 left
    claims.settle_claim(entered, APRIL_20, Decimal(200))
    effects = [disputes.effect_on(dispute, APRIL_20) for dispute in Dispute.objects.order_by("pk")]
    assert [(one.corrected, one.credit, one.denied) for one in effects] == [(300, 100, 200), (0, 100, 200)]


def test_a_final_settlement_bars_new_claims_and_re_rating(load, invoices):
    (entered,) = load(*BOTH).claims
    claims.settle_claim(entered, day("2026-04-12"), Decimal(0), final=True)
    with pytest.raises(Refused, match="settlement of Claim LK-17"):
        claim(invoices[0], 10)
    correct_price(350)
    assert not invoices[0].adjustments.exists()


def test_an_opening_item_is_disputed_by_its_old_number(load, clerk):
    books.load(
        accounts="ban,name,tariff,billing_starts\nB3,Lakeside & Sons,access-one,2026-04",
        opening_items="ban,invoice,bill_date,due_date,amount\nB3,OLD-9,2026-04-01,2026-04-22,800",
    )
    item = Account.objects.get(ban="B3").invoices.get()
    assert "Up to $800.00 can be claimed" in read(clerk, "invoice_dispute", item)
    (entered,) = load("LK-18,B3,OLD-9,500,500,,").claims
    claims.settle_claim(entered, APRIL_20, Decimal(500))
    assert "Still open on the invoice $300.00" in read(clerk, "dispute", Dispute.objects.get())
    assert "OLD-9" in read_pdf(clerk, "dispute_letter", Dispute.objects.get())


def test_the_api_enters_imports_and_settles(layout, invoices):
    api, carrier = Api("Clerk"), layout.carrier_id
    claimed = [{"invoice": invoice.pk, "amount": "100", "withheld": "100"} for invoice in invoices]
    body = {"carrier": carrier, "number": "LK-1", "received": "2026-04-10", "disputes": claimed}
    entered = api.post("claims", body).json()
    assert api.post("claims", body).status_code == 400
    settle = f"claims/{entered['id']}/settle"
    assert Api("Viewer").post(settle, {"day": "2026-04-20", "lump_sum": "0.03"}).status_code == 403
    assert api.post(settle, {"day": "2026-04-20", "lump_sum": "0.03"}).json()["settlement"] == "0.03"
    assert [one["upheld"] for one in api.get("disputes", claim=entered["id"]).json()["results"]] == ["0.01", "0.02"]
    upload = SimpleUploadedFile("claim.csv", f"{HEADINGS}\nLK-2,B1,{invoices[0].number},5,,,\n".encode())
    form = {"file": upload, "layout": "Lakeside", "received": "2026-04-21"}
    answer = api.client.post("/api/v1/claims/spreadsheet/", form, headers={"Idempotency-Key": "1"}).json()
    assert Claim.objects.get(pk=answer["claims"][0]).entered_by.username == "clerk"
