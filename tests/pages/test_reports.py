"""Under Granite at a PIU of 30, 100,000 minutes cost 334.11 and 200,000 cost 668.22."""

import pytest

from tests.support.books import bill


@pytest.fixture
def export(month_of_calls, signed_in):
    month_of_calls("2026-01", 100_000, 200_000)
    bill("2026-01")
    month_of_calls("2026-02", 100_000)
    bill("2026-02")
    month_of_calls("2026-03", 0, 100_000)
    client = signed_in("Viewer")

    def rows(report, **options):
        assert b"<canvas" in client.get(f"/reports/{report}/", options).content
        response = client.get(f"/reports/{report}/", {"export": "csv", **options})
        return b"".join(response.streaming_content).decode("utf-8-sig").splitlines()

    return rows


def test_revenue_by_carrier_element_and_jurisdiction(export):
    assert export("revenue", by="carrier") == [
        "Carrier,2026-01,2026-02,Total",
        "First Carrier,334.11,334.11,668.22",
        "Second Carrier,668.22,0.00,668.22",
        "Total,1002.33,334.11,1336.44",
    ]
    assert export("revenue", by="element")[1] == "Composite access,1002.33,334.11,1336.44"
    assert export("revenue", by="jurisdiction", first="2026-02")[1] == "Intrastate,334.11,334.11"


def test_a_page_shows_the_tariffs_name_for_an_element_and_its_export_the_code(export, signed_in):
    page = signed_in("Clerk").get("/reports/revenue/", {"by": "element"}).content.decode()
    assert page.count("Composite switched access") == 2  # in the chart and in the table
    assert export("revenue", by="element")[1].startswith("Composite access,")


def test_minutes_by_office_and_usage_not_yet_billed(export):
    assert export("minutes")[1] == "DEMOOH01DS0 terminating,300000.00,100000.00,400000.00"
    assert export("unbilled")[1:] == ["G2 Second Carrier,100,334.11,", "Total,100,334.11,"]
