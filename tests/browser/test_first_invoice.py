"""Under Granite, 100,000 terminating minutes at a PIU of 30 cost 70,000 x 0.004773 = 334.11."""

import re
from datetime import date


def test_an_empty_install_reaches_a_paid_invoice_through_the_pages_alone(store, visit, tmp_path):
    calls = tmp_path / "march.csv"
    rows = [f"2026-03-10 10:00,60000,{at},5101,DEMOOH01DS0,T" for at in range(100)]
    calls.write_text("\n".join(["start,seconds,call_id,cic,office,direction", *rows]))
    clerk, findings = visit(store), []

    def send(values, button, expected):
        clerk.fill(values)
        findings.extend(clerk.serious_findings())
        clerk.press(button)
        clerk.sees(expected)

    def step(name, *form):
        clerk.open("/")
        clerk.press(name)
        send(*form)

    findings += clerk.serious_findings()
    step("Enter your company", {"Name": "Example Telephone Company"}, "Save", "Saved.")
    step("Load or enter a tariff", {"A shipped tariff": "granite"}, "Load", "The tariff is loaded")
    step("Add your offices", {"CLLI": "DEMOOH01DS0", "V": "5972", "H": ""}, "Save", "This field is required")
    assert clerk.page.evaluate("document.activeElement.name") == "h"
    send({"H": "2554"}, "Save", "Saved.")
    account = {"BAN": "G1", "Name": "First Carrier", "CICs": "5101", "Tariff": "granite", "Billing starts": "2026-03"}
    step("Add a billing account", account, "Save", "Saved.")
    step("Add its route", {"Account": "G1", "Wire center": "DEMOOH01DS0"}, "Save", "Saved.")
    step("Upload calls", {"Files": calls}, "Upload", "The file is loaded")
    step("Draft the bills", {"Period": "2026-03"}, "Draft", "terminating")
    findings += clerk.serious_findings()

    clerk.press("Add the terminating PIU")
    send({"Percent": "30"}, "Save", "Bill run for March 2026")
    clerk.press("Recalculate")
    send({}, "Draft", "334.11")
    findings += clerk.serious_findings()
    clerk.press("Approve all")
    send({}, "Issue", "INV-000001")

    clerk.page.keyboard.press("/")
    clerk.page.keyboard.type("INV-000001\n")
    clerk.sees("Still open")
    findings += clerk.serious_findings()
    pdf = clerk.page.request.get(clerk.page.get_by_role("link", name="PDF").evaluate("link => link.href"))
    assert pdf.body().startswith(b"%PDF")
    clerk.press("Record a payment")
    send({"Received": date(2026, 4, 20), "Amount": "$334.11"}, "Save", "334.11")
    clerk.open("/search/?q=INV-000001")
    clerk.sees(re.compile(r"Payment status\s*Paid"))

    clerk.open("/api/v1/docs/")
    clerk.page.locator(".opblock-tag").first.click()
    clerk.page.locator(".opblock-summary-control").first.click()
    clerk.page.wait_for_selector(".opblock-body select")
    findings += clerk.serious_findings()

    clerk.open("/admin/tariffs/tariff/1/change/")  # which also stores its own choice of theme
    clerk.page.wait_for_selector("select[name=rates-0-element][aria-label], input[name$=-effective][aria-label]")
    findings += clerk.serious_findings()

    clerk.page.emulate_media(color_scheme="dark")
    clerk.page.set_viewport_size({"width": 390, "height": 800})
    for path in ("/", "/invoices/"):
        clerk.open(path)
        assert clerk.page.evaluate("[document.documentElement.dataset.bsTheme, document.body.scrollWidth]") == [
            "dark",
            390,
        ]
        findings += clerk.serious_findings()
    assert findings == []
