"""Under Access One, for a carrier whose PIU is 0."""

import pytest

from tests.support import books

ACCOUNT = "ban,name,tariff,billing_starts\nB1,Lakeside,access-one,2026-03"


def set_up(store, folder, **tables):
    store.run("load_tariff", "access-one")
    common = {"company": books.COMPANY, "offices": books.OFFICES, "accounts": ACCOUNT}
    store.run("import_data", books.write_tables(folder / "set-up", **common, **tables))


def send(clerk, link, values, button, expected):
    clerk.press(link)
    clerk.fill(values)
    clerk.press(button)
    clerk.sees(expected)


def issue(clerk, period, total, number):
    clerk.menu("Billing", "Bill runs")
    send(clerk, "Start a run", {"Period": period}, "Draft", total)
    send(clerk, "Approve all", {}, "Issue", number)
    clerk.open(f"/search/?q={number}")


@pytest.mark.slow
def test_an_order_goes_from_entry_to_its_lines_on_an_invoice(store, visit, tmp_path):
    set_up(store, tmp_path)
    clerk = visit(store)
    clerk.menu("Carriers", "Orders")
    order = {
        "Account": "B1",
        "Carrier's order number": "LK-17",
        "Received": "2026-03-02",
        "Date wanted": "2026-03-26",
        "Contacts": "Provisioning desk",
        "Premises": "9 Shore Road",
        "Trunks": 48,
        "Office or tandem": "DEMOOH01DS0",
        "Originating PIU": 0,
    }
    send(clerk, "Add order", order, "Save", "ASR-00001")
    send(clerk, "Add a facility", {"Element": "Entrance facility DS1", "Quantity": 2}, "Save", "2,382.00")
    assert clerk.serious_findings() == []
    send(clerk, "Confirm", {"Date": "2026-03-03"}, "Confirm", "Confirmed for 2026-03-26")
    send(clerk, "Complete", {"Date": "2026-03-26"}, "Complete", "Services started")

    # 2,382.00 once, and 36 days at 454.00 a month.
    issue(clerk, "2026-03", "2,926.80", "INV-000001")
    for charge, amount in [
        ("Access order", "25.00"),
        ("first", "1,010.00"),
        ("additional", "950.00"),
        ("Expedited", "397.00"),
    ]:
        row = clerk.page.locator("main tr", has_text=charge).filter(has_text="ASR-00001")
        assert row.inner_text().split()[-1] == amount


@pytest.mark.slow
def test_a_dispute_goes_from_its_claim_to_its_credit_on_the_next_invoice(store, visit, tmp_path):
    set_up(
        store,
        tmp_path,
        services="id,ban,element,starts\nC1,B1,entrance_facility_ds1,2026-01-01",
        factors="ban,traffic,source,received,percent\nB1,facility,order,2026-01-01,0",
        payments="id,ban,received,amount\nP1,B1,2026-04-01,454",
    )
    store.run("bill", "--period", "2026-03", "--issue", "--no-pdf")
    letter = tmp_path / "claim.txt"
    letter.write_text("The circuit was billed for March in error.")
    clerk = visit(store)
    clerk.menu("Disputes", "Disputes")
    send(clerk, "Add dispute", {"Invoice": "INV-000001"}, "Continue", "Up to $454.00 can be claimed")
    clerk.page.get_by_role("checkbox").first.check()
    clerk.fill({"Received": "2026-04-10", "Claimed": "227", "Details": "Not in use", "The claim as received": letter})
    assert clerk.serious_findings() == []
    clerk.press("Save")
    clerk.sees("claim.txt")
    clerk.sees("Arithmetic")

    # 120.00 for 30 days at 5% a year.
    decision = {"Date": "2026-05-01", "Credit granted": "120", "Decision": "It was out of use for part of March."}
    send(clerk, "Decide", decision, "Preview", "$0.50")
    clerk.press("Decide")
    clerk.sees("Decision letter")

    issue(clerk, "2026-04", "106.50", "INV-000002")
    credit = clerk.page.locator("main tr", has_text="DSP-00001, $120.00 of $227.00 granted").first
    assert credit.inner_text().split()[-1] == "-120.00"
