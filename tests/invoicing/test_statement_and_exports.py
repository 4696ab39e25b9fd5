import csv
import io
import json
from decimal import Decimal

import pytest
from django.urls import reverse

from invoicing.models import LedgerName
from invoicing.services.adjustments import settle_hold, withhold
from invoicing.services.payments import return_payment
from tests.support.books import invoices, load, manage
from tests.support.ledger import account, adjust, aging, call, day, issue, open_account, pay

pytestmark = pytest.mark.django_db
APRIL = {"first": "2026-04-01", "last": "2026-04-30"}


@pytest.fixture
def march():
    """2,000.00, due on 22 April."""
    open_account()
    return issue("2026-03")


def fetch(client, name, *args, **query):
    return b"".join(client.get(reverse(name, args=args), query).streaming_content)


def table(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def aged(as_of):
    return [int(amount) for amount in aging(day(as_of)).get(account(), [])]


def test_an_invoice_moves_to_the_next_column_after_0_30_60_and_90_days(march):
    days = ["04-22", "04-23", "05-22", "05-23", "06-21", "06-22", "07-21", "07-22"]
    assert [aged(f"2026-{one}").index(2000) for one in days] == [0, 1, 1, 2, 2, 3, 3, 4]
    assert aged("2026-03-31") == []


def test_aging_shows_a_past_day_as_it_stood(march, signed_in):
    return_payment(pay(2500, "2026-04-25"), day("2026-04-28"))
    withhold("D1", march, "Dispute D1", Decimal(600), day("2026-04-29"))
    settle_hold("D1", day("2026-05-05"), Decimal(100))
    assert aged("2026-04-24") == [0, 2000, 0, 0, 0, 0]
    assert aged("2026-04-27") == [-500, 0, 0, 0, 0, 0]
    assert aged("2026-05-04") == [0, 2000, 0, 0, 0, 600]
    assert table(fetch(signed_in("Viewer"), "aging", as_of="2026-05-05", export="csv"))[:2] == [
        ["Account", "Current", "1-30", "31-60", "61-90", "Over 90", "Total", "In dispute"],
        ["A1 Carrier A1", "0.00", "1900.00", "0.00", "0.00", "0.00", "1900.00", "0.00"],
    ]


def test_the_statement_runs_by_date_whatever_the_order_of_entry(march, signed_in):
    issue("2026-04")
    adjust(-50, "2026-04-20", march)
    pay(500, "2026-04-10", check_number="1041")
    assert table(fetch(signed_in("Viewer"), "account_statement", account().pk, export="csv"))[1:] == [
        ["2026-04-01", "Invoice INV-000001 for 2026-03", "2000.00", "2000.00"],
        ["2026-04-10", "Payment PAY-00001 (ref. 1041)", "-500.00", "1500.00"],
        ["2026-04-20", "Adjustment: Agreed by phone", "-50.00", "1450.00"],
        ["2026-05-01", "Invoice INV-000002 for 2026-04", "1009.00", "2459.00"],
    ]


def test_the_journal_is_exported_under_the_general_ledgers_own_names(march, signed_in):
    manager = signed_in("Manager")
    manager.post(reverse("ledgername_edit", args=[LedgerName.objects.get(code="cash").pk]), {"name": "1010 Checking"})
    pay(500, "2026-04-30")
    pay(7, "2026-05-01")
    invoice, payment = "Invoice INV-000001 for 2026-03", "Payment PAY-00001"
    assert table(fetch(manager, "journal", **APRIL, export="csv")) == [
        ["journal", "date", "account", "debit", "credit", "ban", "name", "memo"],
        ["1", "2026-04-01", "Accounts Receivable", "2000.00", "", "A1", "Carrier A1", invoice],
        ["1", "2026-04-01", "Monthly Charges", "", "2000.00", "A1", "Carrier A1", invoice],
        ["2", "2026-04-30", "1010 Checking", "500.00", "", "A1", "Carrier A1", payment],
        ["2", "2026-04-30", "Accounts Receivable", "", "500.00", "A1", "Carrier A1", payment],
    ]


def test_iif_has_one_balanced_entry_for_each_posting_and_text_cannot_break_it(march, signed_in):
    adjust(-5, "2026-04-20", reason='Tab\t"here"\nENDTRNS')
    memo = "Adjustment: Tab 'here' ENDTRNS"
    assert fetch(signed_in("Viewer"), "journal", **APRIL, export="iif").decode().replace("\t", "|").split("\r\n") == [
        "!ACCNT|NAME|ACCNTTYPE",
        "ACCNT|Accounts Receivable|AR",
        "ACCNT|Credits and Adjustments|INC",
        "ACCNT|Monthly Charges|INC",
        "!CUST|NAME",
        "CUST|Carrier A1",
        "!TRNS|TRNSTYPE|DATE|ACCNT|NAME|AMOUNT|DOCNUM|MEMO",
        "!SPL|TRNSTYPE|DATE|ACCNT|NAME|AMOUNT|DOCNUM|MEMO",
        "!ENDTRNS",
        "TRNS|GENERAL JOURNAL|04/01/2026|Accounts Receivable|Carrier A1|2000.00|1|Invoice INV-000001 for 2026-03",
        "SPL|GENERAL JOURNAL|04/01/2026|Monthly Charges|Carrier A1|-2000.00|1|Invoice INV-000001 for 2026-03",
        "ENDTRNS",
        f"TRNS|GENERAL JOURNAL|04/20/2026|Credits and Adjustments|Carrier A1|5.00|2|{memo}",
        f"SPL|GENERAL JOURNAL|04/20/2026|Accounts Receivable|Carrier A1|-5.00|2|{memo}",
        "ENDTRNS",
        "",
    ]


def test_an_invoices_json_and_csv_hold_the_same_lines_from_the_page_and_the_command(signed_in):
    open_account(piu=20)
    call("2026-03-10", 1000)
    load(charges="id,ban,date,element,description\nC1,A1,2026-03-05,access_order,=1+1")
    march, viewer = issue("2026-03"), signed_in("Viewer")
    [exported] = invoices("2026-03")
    assert json.loads(fetch(viewer, "invoice_file", march.pk, "json")) == exported
    head = {"number": "INV-000001", "ban": "A1", "period": "2026-03", "due_date": "2026-04-22", "total": "1625.82"}
    assert head.items() <= exported.items()
    lines = {(line["element"], line["jurisdiction"]): line for line in exported["lines"]}
    switching = {"quantity": "1000.00", "rate": "0.005820", "amount": "5.82", "section": "4.1.4", "seconds": "60000.0"}
    assert switching.items() <= lines["local_switching", "intrastate"].items()
    assert {"rate": None, "amount": "0.00", "share": "20"}.items() <= lines["access_order", "interstate"].items()

    header, *rows = table(fetch(viewer, "invoice_file", march.pk, "csv"))
    assert [header, *rows] == table(manage("export_invoices", "--format", "csv").out.encode())
    for row, line in zip(rows, exported["lines"], strict=True):
        values = {name: str((exported | line)[name] or "").replace("=1+1", "'=1+1") for name in header}
        assert dict(zip(header, row, strict=True)) == values


def test_a_bill_that_only_carries_a_balance_still_has_a_csv_row():
    open_account(monthly=0)
    pay(5, "2026-03-10")
    issue("2026-03")
    [row] = csv.DictReader(io.StringIO(manage("export_invoices", "--format", "csv").out))
    assert (row["balance_due"], row["line"]) == ("-5.00", "")
    assert invoices("2026-04") == []
