"""Three months as a new user would bill them, by the pages' own links, with the clicks counted.

Under Access One each month has 10,000 direct terminating minutes at a PIU of 40, so 6,000 are intrastate. Local
switching at 0.005820 makes 34.92, and at the corrected 0.005000 it makes 30.00.
"""

from datetime import date

import pytest

from common.dates import Month

HEADINGS = "Call Date,Connect Time,Switch ID,Carrier Code,Call Dir,Elapsed Secs,Route Type"


@pytest.mark.slow
def test_a_short_payment_a_claim_and_a_wrong_rate_are_settled_on_the_third_bill(store, visit, tmp_path):
    first, second, third = (Month.of(date.today()).plus(back) for back in (-3, -2, -1))
    clerk, clicks = visit(store), {}

    def done(part):
        clicks[part] = clerk.clicks - sum(clicks.values()) - 1  # one was to sign in

    def send(link, values, button, expected):
        clerk.press(link)
        clerk.fill(values)
        clerk.press(button)
        clerk.sees(expected)

    def calls_of(month):
        path = tmp_path / f"switch-{month}.csv"
        rows = [
            f"{month.first:%m}/10/{month.first:%Y},{hour}:00:00,CLMBOHXADS0,0288,T,60000,DIRECT"
            for hour in range(10, 20)
        ]
        path.write_text("\n".join([HEADINGS, *rows]))
        return {"Files": path}

    def bill(total, number):
        send("Start a bill run", {"Bill date": date.today()}, "Draft", total)
        send("Approve all", {}, "Issue", number)

    send("Enter your company", {"Name": "Example Telephone Company"}, "Save", "Saved.")
    send("Load or enter a tariff", {"A shipped tariff": "Access One"}, "Load", "The tariff is loaded")
    send("Add your offices", {"CLLI": "CLMBOHXADS0", "V": "5972", "H": "2554"}, "Save", "Saved.")
    send("Add your offices", {"CLLI": "CLMBOH11WC0", "Kind": "Wire center", "V": "6002", "H": "2564"}, "Save", "Saved.")
    send(
        "Add a billing account",
        {"BAN": "A1", "Name": "Carrier", "CICs": "0288", "Billing starts": first},
        "Save",
        "Saved.",
    )
    send("Add its route", {"Wire center": "CLMBOH11WC0"}, "Save", "Saved.")
    send("File its PIU", {"Originating PIU": "40", "Terminating PIU": "40"}, "File", "The factors are filed")
    send("Upload calls", calls_of(first), "Upload", "Nothing was loaded")
    send("My file has other columns", {}, "Preview", "The first calls as they are read")
    clerk.press("Save and load the file")
    clerk.sees("The file is loaded")
    bill("34.92", "INV-000001")
    clerk.press("INV-000001")
    send("Record a payment", {}, "Save", "34.92")
    done("to a paid invoice")

    clerk.today()
    send(f"No calls are loaded for {second.label}", calls_of(second), "Upload", "The file is loaded")
    bill("34.92", "INV-000002")
    done("second month")
    clerk.press("INV-000002")
    send("Record a payment", {"Amount": "32.92", "Why it is short": "Test calls"}, "Save", "$2.00 is still open")
    done("short check")
    send("Enter the carrier's claim", {}, "Save", "Test calls")
    send("Decide", {"Credit granted": "2.00", "Decision": "Agreed"}, "Preview", "The effect of this decision")
    clerk.press("Decide")
    done("claim")

    clerk.menu("Tariffs", "Tariffs")
    clerk.press("Access One, Ohio Tariff No. 2")
    clerk.press("Correct a rate")
    clerk.click(clerk.page.locator("tr", has_text="Local switching").get_by_role("link", name="Correct"))
    clerk.fill({"Rate": "0.005"})
    clerk.press("Correct")
    clerk.sees("2 issued invoices used this tariff")
    send("re-rate", {}, "Preview", "2 of 2 invoices would change")
    clerk.press("Post the differences")
    clerk.sees("2 invoices re-rated")
    done("wrong rate")

    clerk.today()
    send(f"No calls are loaded for {third.label}", calls_of(third), "Upload", "The file is loaded")
    bill("Approve all", "INV-000003")
    clerk.press("INV-000003")
    clerk.sees("$22.16")  # three months at 30.00, less the 67.84 paid; the claim's 2.00 counts toward the re-rating
    done("third month")
    assert clicks["to a paid invoice"] <= 26
    assert sum(clicks.values()) <= 59
    assert store.run("verify") == "Call records, invoices and ledger agree.\n"
