"""Under Granite, 3,000 terminating minutes at a PIU of 0 cost 3,000 x 0.004773 = 14.32."""

import pytest

from tests.support import books

CALLS = """Ref,Connect Time,ANI,DNIS,Duration (ms),Trunk Group,Switch
a,2026-03-10 10:00:05,2165550102,6145550101,60000000,0212,DEMOOH01DS0
b,2026-03-11 10:00:05,2165550102,6145550101,60000000,0212,DOWNTOWN
c,2026-03-12 10:00:05,2165550102,6145550101,60000000,0213,DEMOOH01DS0
d,2026-03-13 10:00:05,2165550102,6145550101,60000,0999,DEMOOH01DS0
"""


@pytest.mark.slow
def test_a_file_with_unknown_columns_is_loaded_cleared_of_suspense_and_billed(store, visit, tmp_path):
    tables = books.write_tables(
        tmp_path / "setup",
        company=books.COMPANY,
        offices=books.OFFICES,
        accounts="ban,name,cics,tariff,billing_starts\nA1,First Carrier,0288,granite,2026-03",
        factors="ban,traffic,source,received,percent\nA1,terminating,order,2026-01-05,0",
    )
    store.run("load_tariff", "granite")
    store.run("import_data", tables)
    (tmp_path / "softswitch.csv").write_text(CALLS)
    clerk, findings = visit(store), []

    def send(values, button, expected):
        clerk.fill(values)
        clerk.press(button)
        clerk.sees(expected)

    def fix(action, values, previewed, button):
        clerk.press(action)
        send(values, "Preview", previewed)
        findings.extend(clerk.serious_findings())
        send({}, button, "Suspended")

    clerk.open("/uploads/add/")
    clerk.press("My file has other columns")
    send({"File": tmp_path / "softswitch.csv"}, "Preview", "The first rows of softswitch.csv")
    send({"Default direction": "Terminating"}, "Preview", "60,000")
    findings.extend(clerk.serious_findings())
    send({}, "Save and load the file", "The file is loaded")
    clerk.press("Suspense")
    fix("Map this trunk", {"CIC": "0288"}, "4.77", "Save the map")
    fix("Map this trunk", {"CIC": "5101"}, "Unknown CIC", "Save the map")
    fix("Add to an account", {"Account": "A1"}, "4.77", "Add it")
    fix("Treat as an office", {"Office": "DEMOOH01DS0"}, "4.77", "Save")
    clerk.page.get_by_role("link", name="Write off").click()
    send({"Reason": "Test line"}, "Write off", "Nothing is in suspense")
    clerk.open("/runs/add/")
    send({"Period": "2026-03"}, "Draft", "14.32")
    clerk.press("Approve all")
    send({}, "Issue", "INV-000001")
    assert findings == []
