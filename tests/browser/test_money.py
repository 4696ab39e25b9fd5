from pathlib import Path

import pytest

from tests.support.bank import TARIFF
from tests.support.books import COMPANY, write_tables

BANK_FILE = Path(__file__).parents[1] / "invoicing" / "receipts.bai2"


@pytest.mark.slow
def test_a_clerk_takes_money_in_and_sees_it_on_the_statement(store, visit, tmp_path):
    tables = write_tables(
        tmp_path / "tables",
        company=COMPANY,
        accounts="ban,name,tariff,billing_starts\nA1,Example Carrier,granite,2026-03",
        factors="ban,traffic,source,received,percent\nA1,facility,order,2026-01-01,0",
        services="id,ban,element,monthly_rate,starts\nS1,A1,leased_line,1000,2026-01-01",
    )
    store.run("load_tariff", "granite")
    store.run("import_data", tables)
    store.run("bill", "--period", "2026-03", "--issue", "--no-pdf")
    clerk = visit(store)

    clerk.menu("Money", "Bank files")
    clerk.press("Load a bank file")
    clerk.fill({"File": BANK_FILE})
    clerk.press("Load")
    clerk.sees("2 matched, 4 unmatched")
    clerk.page.locator("tr", has_text="LOCKBOX").get_by_role("link", name="Match").click()
    assert clerk.serious_findings() == []
    clerk.fill({"Account": "A1"})
    clerk.press("Match")

    clerk.menu("Billing", "Invoices")
    clerk.press("INV-000001")
    clerk.press("Record a payment")
    clerk.press("Save")  # the form offers what is still open
    clerk.sees("290.00")
    clerk.press("Mark as returned")
    clerk.press("Mark it returned")
    clerk.press("A1 Example Carrier")
    clerk.sees("Payment PAY-00004 returned")
    assert clerk.serious_findings() == []
    assert store.run("verify") == "Call records, invoices and ledger agree.\n"


@pytest.mark.slow
def test_a_company_moves_in_receives_one_check_for_three_invoices_and_closes_the_month(store, visit, tmp_path):
    tables = write_tables(
        tmp_path / "tables",
        company=COMPANY,
        accounts="ban,name,acna,tariff,billing_starts\nACME01,Acme,ACM,plain,2025-03\nACME02,Acme,ACM,plain,2025-03",
    )
    old = write_tables(
        tmp_path / "old",
        opening_items="""
        invoice,ban,bill_date,due_date,amount
        D-25021,ACME01,2025-01-21,2025-02-20,1000
        D-25022,ACME02,2025-01-21,2025-02-20,250
        D-25052,ACME01,2025-02-21,2025-03-23,500
        D-25053,ACME02,2025-02-21,2025-03-23,75
        """,
    )
    (tmp_path / "plain.yaml").write_text(TARIFF)
    store.run("load_tariff", tmp_path / "plain.yaml")
    store.run("import_data", tables)
    clerk = visit(store)

    clerk.open("/takeover/")
    clerk.page.locator("tr", has_text="each open invoice").get_by_role("link", name="Import").click()
    clerk.fill({"File": old / "opening_items.csv"})
    clerk.press("Import")
    clerk.sees("4 added")
    clerk.open("/takeover/")
    clerk.fill({"Total of the old aging": "1,825.00"})
    clerk.press("Tie the total")
    clerk.sees("tie to the old system's aging at $1,825.00")
    assert clerk.serious_findings() == []

    clerk.menu("Money", "Receipts")
    clerk.press("Receive a check")
    clerk.fill({"Carrier": "Acme", "Amount of the check": "1,750.00", "Received": "2025-03-20"})
    clerk.press("Show open invoices")
    clerk.press("All of D-25022")
    clerk.sees("$1,500.00")  # the unapplied rest
    clerk.press("Exact match")
    clerk.sees("$0.00")
    assert clerk.serious_findings() == []
    clerk.fill({"Check or bank reference": "88123"})
    clerk.press("Record the receipt")
    clerk.sees("Receipt RCT-00001 of $1,750.00 is recorded")
    clerk.press("D-25052")
    clerk.sees("Paid")

    clerk.menu("Money", "Close a month")
    clerk.press("Close a month")
    clerk.fill({"Month": "2025-03"})
    clerk.press("Preview")
    clerk.sees("The books of March 2025 tie")
    assert clerk.serious_findings() == []
    clerk.press("Close the month")
    clerk.sees("March 2025 is closed")
    clerk.press("Aging")
    clerk.sees("75.00")
    journal = store.run("export_journal", "--period", "2025-03")
    assert journal.count("Undeposited Funds") == 3
    assert "agree" in store.run("verify")
