"""Access One prices a DS1 entrance facility at 227.00 a month, and a trunk port at 120.25."""

import pytest

from common.errors import Missing
from tests.support.books import load
from tests.support.ledger import assert_books_agree, billed, issue, open_account, serve

pytestmark = pytest.mark.django_db
DS1 = "entrance_facility_ds1"


def monthly(period):
    return billed(issue(period), "recurring")


@pytest.mark.parametrize(
    ("period", "starts", "ends", "amounts"),
    [
        ("2026-02", "2026-02-01", "", ["227.00", "227.00"]),  # February is 30/30
        ("2026-02", "2026-02-02", "", ["204.30", "227.00"]),  # but from its second day 27/30
        ("2026-03", "2026-03-02", "", ["227.00", "227.00"]),  # 30 days of 31
        ("2026-03", "2026-03-31", "", ["7.57", "227.00"]),
        ("2026-03", "2025-06-01", "2026-04-10", ["227.00", "75.67"]),  # the advance stops at a known end
        ("2026-02", "2026-02-01", "2026-02-28", ["227.00"]),  # a whole February meets the minimum
        ("2026-03", "2026-03-01", "2026-03-29", ["219.43", "7.57"]),
        ("2026-03", "2026-03-01", "2026-03-30", ["227.00"]),
        ("2026-02", "2026-02-10", "2026-03-05", ["143.77", "37.83", "45.40"]),  # 19 + 5 days, and 6 in advance
        ("2026-03", "2026-02-27", "2026-03-03", ["22.70"]),  # it began before billing did, so no minimum
    ],
)
def test_a_first_bill_prorates_by_thirtieths_with_a_minimum_of_a_month(period, starts, ends, amounts):
    open_account(starts=period, monthly=0)
    serve(DS1, starts, ends)
    assert monthly(period) == amounts


def test_a_service_that_starts_after_the_period_waits():
    open_account(monthly=0)
    serve(DS1, "2026-04-01")
    assert issue("2026-03") is None
    assert monthly("2026-04") == ["227.00", "227.00"]


def test_a_skipped_month_is_swept_into_the_next_bill():
    open_account(monthly=0)
    serve(DS1, "2026-03-01")
    issue("2026-03")
    lines = issue("2026-05").lines.filter(kind="recurring")
    assert [(str(line.first_day), str(line.amount)) for line in lines] == [
        ("2026-05-01", "227.00"),
        ("2026-06-01", "227.00"),
    ]


def test_days_not_served_are_credited_at_the_price_and_piu_that_were_billed():
    open_account(starts="2026-02", piu=20, monthly=0)
    serve(DS1, "2025-06-01")
    issue("2026-02")
    load(
        rates=f"tariff,element,effective,rate\naccess-one,{DS1},2026-03-01,300",
        factors="ban,traffic,source,received,percent\nA1,facility,quarterly,2026-03-05,50",
    )
    serve(DS1, "2025-06-01", "2026-03-10")
    credit = issue("2026-03").lines.get(jurisdiction="intrastate")
    assert str(credit.amount) == "-121.07"  # 227 x 80% x 20/30
    assert credit.description == "Entrance facility DS1, days not served (30 billed, 10 served)"
    assert_books_agree()


def test_an_end_reported_months_late_credits_each_month():
    open_account(monthly=0)
    serve(DS1, "2025-06-01")
    issue("2026-03")
    issue("2026-04")
    serve(DS1, "2025-06-01", "2026-03-15")
    assert monthly("2026-05") == ["-113.50", "-227.00", "-227.00"]


def test_an_early_end_gives_back_the_advance_and_charges_the_rest_of_the_minimum():
    open_account(monthly=0)
    serve(DS1, "2026-03-20")
    assert monthly("2026-03") == ["90.80", "227.00"]
    serve(DS1, "2026-03-20", "2026-04-05")
    assert monthly("2026-04") == ["-189.17", "98.37"]  # 25 days back; 30 - 12 - 5 are still owed
    assert monthly("2026-05") == []


def test_a_service_that_goes_on_after_all_gets_its_minimum_back():
    open_account(monthly=0)
    serve(DS1, "2026-03-20", "2026-04-05")
    assert monthly("2026-03") == ["90.80", "37.83", "98.37"]
    serve(DS1, "2026-03-20")
    assert monthly("2026-04") == ["189.17", "227.00", "-98.37"]


def test_a_month_takes_the_rate_of_its_first_day_served():
    open_account(monthly=0)
    serve(DS1, "2025-06-01")
    load(rates=f"tariff,element,effective,rate\naccess-one,{DS1},2026-03-02,300")
    assert monthly("2026-03") == ["227.00", "300.00"]


def test_mileage_is_a_line_of_its_own_and_the_interstate_share_takes_the_interstate_price():
    open_account(piu=25, monthly=0)
    load(
        rates="""
            tariff,element,effective,rate
            fcc,direct_transport_ds1,2020-01-01,60
            fcc,direct_transport_ds1_mile,2020-01-01,10
        """,
        accounts="ban,name,tariff,interstate_tariff,billing_starts\nA1,Carrier A1,access-one,fcc,2026-03",
    )
    serve("direct_transport_ds1", "2025-06-01", "2026-03-31", quantity=2)
    assert monthly("2026-03") == ["121.50", "375.00", "30.00", "50.00"]


def test_an_own_price_covers_the_miles_and_is_split_too():
    open_account(piu=25, monthly=0)
    serve("direct_transport_ds1", "2025-06-01", "2026-03-31", price=400)
    lines = issue("2026-03").lines.all()
    assert [(n.jurisdiction, n.rate, str(n.amount)) for n in lines] == [
        ("intrastate", 400, "300.00"),
        ("interstate", None, "0.00"),
    ]


def test_a_ds3_without_its_own_price_holds_the_bill():
    open_account(monthly=0)
    serve("entrance_facility_ds3", "2026-03-01")
    with pytest.raises(Missing, match="Service S1: "):
        issue("2026-03")


def test_a_service_with_no_piu_holds_the_bill():
    open_account(piu=None)
    with pytest.raises(Missing, match="No facility PIU"):
        issue("2026-03")


@pytest.mark.parametrize(
    ("tariff", "constructive", "amounts"),
    [("granite", False, ["60.00", "240.00"]), ("granite", True, ["60.00"]), ("new-horizons", False, ["60.00"])],
)
def test_retail_and_constructively_ordered_service_have_no_minimum(tariff, constructive, amounts):
    account = open_account(tariff, monthly=0)
    account.constructive = constructive
    account.save()
    serve("leased_line", "2026-03-10", "2026-03-15", price=300)
    assert monthly("2026-03") == amounts


def test_closing_an_account_ends_its_services_and_charges_none_that_never_began():
    account = open_account()
    account.billing_ends = "2026-03"
    account.save()
    serve(DS1, "2026-04-10")
    assert monthly("2026-03") == ["1000.00"]
    assert monthly("2026-04") == []
