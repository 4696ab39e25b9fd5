"""A rural tariff and its interstate sheet, entered from the template and billed. The rates are made up.

The office is 10 miles from the wire center, on a route and a circuit of which the company owns 40%.

                                   intrastate                          interstate
originating minutes                6,000                               4,000
  local switching                  6,000 x 0.02 = 120.00               4,000 x 0.01 = 40.00
  facility, 9-25 miles             6,000 x 10 x 40% x 0.0002 = 4.80    4,000 x 10 x 40% x 0.0001 = 1.60
terminating, at the default PIU    3,750                               1,250
  local switching                  free                                free
  facility                         3,750 x 10 x 40% x 0.0002 = 3.00    1,250 x 10 x 40% x 0.0001 = 0.50
the circuit, at a PIU of 30, for March and April
  termination, 9 miles or more     2 x 70% x 60.00 = 84.00             2 x 30% x 50.00 = 30.00
  facility                         2 x 70% x 10 x 40% x 22.00 = 123.20 2 x 30% x 10 x 40% x 15.00 = 36.00
"""

import json

import pytest

from tests.support.books import COMPANY, OFFICES, amounts, write_tables

SETUP = {
    "accounts": "ban,name,cics,tariff,interstate_tariff,billing_starts\nA1,Alpha,5101,pine-no-2,pine-fcc-1,2026-03",
    "routes": "ban,wire_center,billing_percent\nA1,DEMOOH90WC0,40",
    "factors": "ban,traffic,source,received,percent\nA1,facility,order,2026-01-01,30",
    "services": """
        id,ban,element,office,wire_center,billing_percent,starts
        S1,A1,direct_transport_ds1,DEMOOH01DS0,DEMOOH90WC0,40,2026-01-01
    """,
}
CALLS = """
    start,seconds,calling,called,cic,office,direction,routing
    2026-03-02 09:00:00,180000,6145550101,2165550102,5101,DEMOOH01DS0,O,tandem
    2026-03-06 09:00:00,180000,6145550101,2165550102,5101,DEMOOH01DS0,O,tandem
    2026-03-10 09:00:00,240000,6145550101,3125550102,5101,DEMOOH01DS0,O,tandem
    2026-03-15 09:00:00,150000,anonymous,6145550101,5101,DEMOOH01DS0,T,tandem
    2026-03-20 09:00:00,150000,anonymous,6145550101,5101,DEMOOH01DS0,T,tandem
"""
NOT_IN_THIS_TARIFF = ("Carrier common line", "Information surcharge", "Tandem switched termination", "Tandem switching")


def start(admin, name, kind, state):
    admin.menu("Tariffs", "Tariffs")
    admin.press("Start from a template")
    admin.fill({"Name": name, "Kind": kind, "In effect from": "2026-01-01", "State": state})
    admin.fill({"Switched access of a rural incumbent": True})
    admin.press("Continue")
    admin.fill({f"Remove {element}": True for element in NOT_IN_THIS_TARIFF})
    admin.fill({"Local switching, terminating": "0"})


def add_bands(admin, element, ends):
    admin.fill({"Element": element, "Mileage bands end at": ends})
    admin.press("Add rows")


def facility_rates(prices):
    directions = ("originating", "terminating")
    return {f"Tandem switched facility, {way}{band}": price for band, price in prices.items() for way in directions}


@pytest.mark.slow
def test_a_rural_tariff_is_entered_from_its_template_and_billed(store, visit, tmp_path):
    admin = visit(store)
    start(admin, "Pine No. 2", "A tariff", "OH")
    add_bands(admin, "Tandem switched facility", "8 25")
    add_bands(admin, "Direct trunked termination DS1", "8")
    admin.fill(facility_rates({", 0-8 miles": "0.0004", ", 9-25 miles": "0.0002", ", 26 miles or more": "0.0001"}))
    admin.fill(
        {
            "Local switching, originating": "0.02",
            "Direct trunked termination DS1, 0-8 miles": "40",
            "Direct trunked termination DS1, 9 miles or more": "60",
            "Direct trunked facility DS1": "22",
        }
    )
    assert admin.serious_findings() == []
    admin.press("Save rates")
    admin.fill({"Payment is due in (days)": "20", "Default PIU": "25"})
    admin.press("Save")
    admin.press("Rate grid")
    admin.sees("9-25 miles")

    start(admin, "Pine FCC 1", "A rate sheet", "")
    admin.fill(facility_rates({"": "0.0001"}))
    admin.fill(
        {
            "Local switching, originating": "0.01",
            "Direct trunked termination DS1": "50",
            "Direct trunked facility DS1": "15",
        }
    )
    admin.press("Save rates")
    admin.sees("rates saved")

    store.run("import_data", write_tables(tmp_path / "setup", company=COMPANY, offices=OFFICES, **SETUP))
    store.run("import_usage", write_tables(tmp_path / "calls", march=CALLS) / "march.csv")
    store.run("bill", "--period", "2026-03", "--issue", "--no-pdf")
    [invoice] = json.loads(store.run("export_invoices", "--format", "json"))
    assert amounts(invoice) == {
        "usage/local_switching/intrastate": "120.00",
        "usage/local_switching/interstate": "40.00",
        "usage/transport_facility/intrastate": "7.80",
        "usage/transport_facility/interstate": "2.10",
        "recurring": "273.20",
    }
    a_month = {line["amount"] for line in invoice["lines"] if line["kind"] == "recurring"}
    assert a_month == {"42.00", "61.60", "15.00", "18.00"}
    assert (invoice["total"], invoice["due_date"]) == ("443.10", "2026-04-21")
