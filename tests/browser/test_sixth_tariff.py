"""A tariff unlike the five: its own elements, rates by direction, terminating calls one by one, and 15 days to pay.

                              1-15 March                16-31 March, as revised
originating, intrastate       1,000 x 0.003 = 3.00      2,000 x 0.002 = 4.00  (was 6.00)
terminating, intrastate       1,000 x 0.001 = 1.00      4,000 x 65% x 0.001 = 2.60
direct port, per 100 minutes  2,000 x 0.05/100 = 1.00   discontinued          (was 2.30)
"""

import json

import pytest

from tests.support.books import COMPANY, OFFICES, amounts, write_tables

ACCOUNTS = "ban,name,cics,tariff,billing_starts\nW1,Alpha,5101,wabash,2026-03"
CALLS = """
    start,seconds,calling,called,cic,office,direction,routing
    2026-03-15 23:00:00,60000,3175550101,2195550102,5101,DEMOOH01DS0,O,direct
    2026-03-16 00:00:00,120000,3175550101,2195550102,5101,DEMOOH01DS0,O,direct
    2026-03-10 09:00:00,60000,2195550102,3175550101,5101,DEMOOH01DS0,T,direct
    2026-03-20 09:00:00,240000,anonymous,3175550101,5101,DEMOOH01DS0,T,direct
"""
SAVE = "Save and continue editing"


def enter(page, prefix, **values):
    for name, value in values.items():
        field = page.locator(f"#id_{prefix}{name}")
        if value is True:
            field.check()
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(value)


def add_rows(page, table, *rows):
    for row in rows:
        at = page.locator(f"#id_{table}-TOTAL_FORMS").input_value()
        page.locator(f"#{table}-group .add-row a").click()
        enter(page, f"{table}-{at}-", **row)


def unfold(page, heading):
    page.locator("summary", has_text=heading).first.click()


@pytest.mark.slow
def test_a_sixth_tariff_is_entered_in_admin_revised_in_mid_month_and_billed(store, visit, tmp_path):
    admin = visit(store)
    page = admin.page
    admin.menu("Tariffs", "Tariffs")
    admin.press("Enter a tariff")
    admin.fill({"Short name": "wabash", "Name": "Wabash Fiber, No. 4", "State": "IN"})
    admin.press(SAVE)

    unfold(page, "Elements")
    add_rows(
        page,
        "elements",
        {"code": "ip_switching", "name": "IP switching", "section": "7.1", "unit": "minute"},
        {
            "code": "direct_port",
            "name": "Direct port",
            "section": "7.2",
            "unit": "hundred_minutes",
            "applies": "direct",
        },
    )
    admin.press(SAVE)
    add_rows(
        page,
        "rates",
        {"element": "ip_switching", "effective": "2026-01-01", "direction": "originating", "rate": "0.003"},
        {"element": "ip_switching", "effective": "2026-01-01", "direction": "terminating", "rate": "0.001"},
        {"element": "direct_port", "effective": "2026-01-01", "rate": "0.05"},
    )
    admin.press(SAVE)

    admin.press("Add terms")
    unfold(page, "Jurisdiction")
    enter(page, "", effective="2026-01-01", terminating_method="call_by_call", default_piu="35", due_days="15")
    enter(page, "terminating_chain_", **{"0": "default", "1": ""})
    admin.press("Save")

    folder = write_tables(tmp_path / "setup", company=COMPANY, offices=OFFICES, accounts=ACCOUNTS)
    store.run("import_data", folder)
    store.run("import_usage", write_tables(tmp_path / "calls", march=CALLS) / "march.csv")

    admin.press("Draft a revision")
    admin.fill({"Case number": "26-0042", "Issued": "2026-02-13", "Effective": "2026-03-16"})
    admin.press(SAVE)
    add_rows(
        page,
        "rates",
        {"element": "ip_switching", "direction": "originating", "rate": "0.002"},
        {"element": "direct_port", "discontinued": True},
    )
    admin.press(SAVE)
    admin.press("See the changes and their effect")
    marks = [" ".join(row.split()) for row in page.locator("main tbody tr").all_inner_texts()]
    assert marks == ["D Direct port 0.05", "R IP switching, originating 0.003000 0.002000"]

    revision = page.url
    admin.press("What if")
    admin.fill({"Month": "2026-03"})
    admin.press("Show")
    assert page.locator("main tfoot").first.inner_text().split() == ["Total", "15.90", "11.60", "-4.30"]
    page.goto(revision)
    admin.press("Publish")
    admin.press("Publish")
    admin.sees("The revision is published.")

    store.run("bill", "--period", "2026-03", "--issue", "--no-pdf")
    [invoice] = json.loads(store.run("export_invoices", "--format", "json"))
    assert amounts(invoice) == {"usage/ip_switching/intrastate": "10.60", "usage/direct_port/intrastate": "1.00"}
    assert (invoice["total"], invoice["due_date"]) == ("11.60", "2026-04-16")
