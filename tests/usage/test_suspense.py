"""Granite charges 0.004773 a minute, so each call of 1,000 minutes here comes to 4.77."""

from decimal import Decimal

import pytest

from common.pages.base import url_for
from customers.models import Account, Office, Payer
from tests.support import books
from tests.usage.calls import HEADER, csv_of, load, row, stored
from tests.usage.test_billed_once import adds_up
from tests.usage.test_switch_layouts import asterisk
from usage.accounting import unbillable
from usage.models import Batch, FeedMap

pytestmark = pytest.mark.usefixtures("carriers")
BILLED = "Billed by the next run"


def previewed(client, page, values):
    response = client.post(url_for(page), values | {"preview": 1})
    assert not response.context["form"].errors
    return sorted([cells[0], *cells[2:]] for cells in response.context["preview"][0].rows)


def first_account():
    return Account.objects.get(ban="A1").pk


@pytest.mark.parametrize(("cic", "ocn", "subject"), [("0007", "", "0007"), ("", "553A", "OCN:553A")])
def test_an_unknown_carrier_is_added_to_an_account(signed_in, cic, ocn, subject):
    rows = [row(cic=cic, seconds=60_000), row(cic=cic, office="NEWWOH01DS0")]
    load(csv_of(*(f"{one},{ocn}" for one in rows), header=HEADER + ",ocn"))
    clerk, values = signed_in("Clerk"), {"subject": subject, "account": first_account()}
    assert url_for("suspense_payer", subject=subject) in clerk.get(url_for("suspense")).text
    assert previewed(clerk, "suspense_payer", values) == [
        [BILLED, 1, 1000, Decimal("4.77")],
        ["Unknown office", 1, 1, None],
    ]
    assert Payer.objects.count() == 2
    clerk.post(url_for("suspense_payer"), values)
    assert "No such calls are waiting" in clerk.post(url_for("suspense_payer"), values).text
    assert books.bill("2026-03")["A1"]["total"] == "4.77"


def test_a_name_is_treated_as_an_office_and_its_calls_are_still_billed_once(signed_in):
    load(csv_of(row(office="Downtown 1", seconds=60_000)))
    clerk, values = signed_in("Clerk"), {"subject": "DOWNTOWN 1", "office": Office.objects.get(name="Downtown").pk}
    assert previewed(clerk, "suspense_office", values) == [[BILLED, 1, 1000, Decimal("4.77")]]
    clerk.post(url_for("suspense_office"), values)
    assert load(csv_of(row(seconds=60_000))).counts == {"read": 1, "duplicate": 1}
    assert books.bill("2026-03")["A1"]["total"] == "4.77"


def test_a_trunk_is_mapped_on_whichever_side_it_is(signed_in):
    books.load(feeds="name,layout,office\npbx,asterisk,DEMOOH01DS0")
    calls = asterisk("SIP/att-0000000a", "SIP/101-0000000b", 60_000) + asterisk(
        "SIP/102-0000000c", "SIP/att-0000000d", 60_000, ""
    )
    load(calls, "--feed", "pbx")
    clerk, values = signed_in("Clerk"), {"subject": "pbx/SIP/att-*", "cic": "0288"}
    assert (
        clerk.get(url_for("suspense_trunk", trunk="SIP/att-*")).context["form"].initial["subject"] == values["subject"]
    )
    assert previewed(clerk, "suspense_trunk", values) == [[BILLED, 2, 2000, Decimal("9.54")]]
    assert previewed(clerk, "suspense_trunk", values | {"ignore": "on"}) == [["Not access traffic", 2, 2000, None]]
    assert (FeedMap.objects.count(), Batch.objects.get().stale) == (0, "")
    assert "Nothing is in suspense" in clerk.post(url_for("suspense_trunk"), values, follow=True).text
    assert stored("direction") == ["terminating", "originating"]
    assert books.bill("2026-03")["A1"]["total"] == "9.54"


def test_calls_are_written_off_through_a_day_and_that_can_be_undone(signed_in):
    load(csv_of(*(row(cic="0007", seconds=60_000, start=f"2026-03-{day} 09:00") for day in (10, 20))))
    manager = signed_in("Manager")
    values = {
        "subject": "Unknown CIC: 0007",
        "through": "2026-03-15",
        "reason": "Test calls",
        "account": first_account(),
    }
    assert signed_in("Clerk").post(url_for("suspense_write_off"), values).status_code == 403
    assert previewed(manager, "suspense_write_off", values) == [["Written off", 1, 1000, Decimal("4.77")]]
    manager.post(url_for("suspense_write_off"), values)
    assert sorted(one.verdict[:3] for one in unbillable()) == [
        ("not_chargeable", "Written off", "Test calls"),
        ("suspended", "Unknown CIC", "0007"),
    ]
    assert adds_up()
    manager.post(url_for("suspense_payer"), {"subject": "0007", "account": first_account()})
    assert books.bill("2026-03")["A1"]["total"] == "4.77"
    assert previewed(manager, "suspense_restore", {"subject": "Test calls"}) == [[BILLED, 1, 1000, Decimal("4.77")]]
    manager.post(url_for("suspense_restore"), {"subject": "Test calls"})
    assert unbillable() == []
