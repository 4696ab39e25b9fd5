"""Which elements a minute takes. Unless a test says otherwise there are 100,000 intrastate minutes."""

from dataclasses import replace
from decimal import Decimal

import pytest

from tariffs.rules.miles import Point, airline_miles
from tests.support.rating import ROUTE, calls, charges, factor, mirror, rate, rated, sheet, shipped

pytestmark = pytest.mark.django_db
SECONDS = 6_000_000
FRONTIER = {
    "local_switching": "0.004",
    "common_trunk_port": "0.0005",
    "transport_termination": "0.0002",
    "transport_facility": "0.00003",
    "transport_multiplexing": "0.0001",
    "toll_free_query": "0.003",
    "toll_free_premium_query": "0.005",
}
QUERIES = calls(toll_free=True, answered=0, basic_queries=8000, premium_queries=2000)


def tandem(**more):
    return calls(intra=SECONDS, routing="tandem", **more)


def route(**changes):
    return {"": replace(ROUTE, **changes)}


@pytest.mark.parametrize(
    ("a", "b", "miles"),
    [
        ((4997, 1406), (5986, 3426), 712),
        ((0, 0), (0, 0), 0),
        ((0, 0), (0, 1), 1),
        ((0, 0), (30, 10), 10),
        ((0, 0), (1, 32), 11),
    ],
)
def test_miles_round_up_at_both_steps(a, b, miles):
    assert airline_miles(Point(*a), Point(*b)) == miles


def test_direct_minutes_take_no_transport_and_need_no_route():
    assert charges(rated("access-one", calls(intra=SECONDS), paths={})) == {"local_switching": "582.00"}


def test_the_billing_percent_touches_only_the_facility():
    assert charges(rated("access-one", tandem(), paths=route(billing_percent=Decimal("37.5"), own_tandem=True))) == {
        "local_switching": "582.00",
        "common_trunk_port": "36.90",
        "transport_termination": "24.40",
        "transport_facility": "16.50",  # 10 miles x 37.5% x 0.000044
        "transport_multiplexing": "4.20",
        "tandem_switching": "103.30",
    }


def test_a_remote_takes_its_hosts_miles_and_its_own_zone():
    assert charges(rated("access-one", tandem(office="LAKE"), paths=route(own_tandem=True, terminations=0))) == {
        "local_switching": "582.00",
        "common_trunk_port": "36.90",
        "transport_facility": "74.80",  # 17 miles
        "transport_multiplexing": "4.20",
        "tandem_switching": "133.80",
        "host_remote_termination": "69.90",
        "host_remote_facility": "36.00",  # 9 miles
        "host_remote_port": "36.90",
    }


def test_the_offices_own_route_beats_the_one_for_all_others():
    paths = {**route(), "DOWNTOWN": replace(ROUTE, billing_percent=Decimal(50))}
    assert charges(rated("access-one", tandem(), paths=paths))["transport_facility"] == "22.00"


def test_only_horizon_multiplies_by_terminations():
    given = {"paths": route(terminations=2), "sheets": [mirror("frontier-north", **FRONTIER)]}
    assert charges(rated("horizon", tandem(), **given))["transport_termination"] == "40.00"
    assert charges(rated("access-one", tandem(), **given))["transport_termination"] == "24.40"


def test_horizons_trunk_port_is_charged_once_on_all_minutes_at_a_remote():
    sheets = [mirror("frontier-north", **FRONTIER)]
    direct = charges(rated("horizon", calls(intra=SECONDS, office="LAKE"), sheets=sheets))
    assert direct == {"local_switching": "400.00", "common_trunk_port": "50.00"}
    assert charges(rated("horizon", tandem(office="LAKE"), sheets=sheets))["common_trunk_port"] == "50.00"


@pytest.mark.parametrize(
    ("tariff", "expected"),
    [
        ("access-one", {"toll_free_query": "11.47", "toll_free_carrier_id": "5.16"}),
        ("granite", {"toll_free_query": "11.52", "toll_free_carrier_id": "5.19", "toll_free_features": "0.20"}),
        ("horizon", {"toll_free_query": "12.00", "toll_free_premium_query": "5.00"}),
        ("intelepeer", {"toll_free_query": "15.00"}),
    ],
)
def test_unanswered_toll_free_calls_cost_their_queries_split_by_the_factor(tariff, expected):
    sheets = [mirror("frontier-north", **FRONTIER), mirror("att-ohio", **FRONTIER)]
    assert charges(rated(tariff, QUERIES, factors=[factor("toll_free", 50)], sheets=sheets)) == expected


def test_a_bare_sheet_prices_only_what_it_lists_by_the_standard_units():
    federal = sheet("federal", information_surcharge="0.02", transport_facility="0.00001", host_remote_port="1")
    result = rated("granite", calls(inter=SECONDS, routing="tandem"), interstate=federal)
    assert charges(result, "interstate") == {"information_surcharge": "20.00", "transport_facility": "10.00"}


def test_a_bare_sheets_premium_query_replaces_its_basic_one():
    federal = sheet("federal", toll_free_query="0.001", toll_free_premium_query="0.01")
    result = rated("granite", QUERIES, factors=[factor("toll_free", 100)], interstate=federal)
    assert charges(result, "interstate") == {"toll_free_query": "8.00", "toll_free_premium_query": "20.00"}


def test_an_interstate_tariff_can_be_a_whole_tariff():
    result = rated("access-one", calls(inter=SECONDS), interstate=shipped()["granite"])
    assert charges(result, "interstate") == {"composite_access": "477.30"}


def test_transit_and_local_minutes_take_only_their_own_element():
    sheets = [mirror("att-ohio", transit="0.002", local_termination="0.0007", **FRONTIER)]
    sums = [tandem(service="transit"), calls("terminating", unknown=SECONDS, service="local", routing="tandem")]
    result = rated("intelepeer", *sums, sheets=sheets, paths={})
    assert (charges(result), charges(result, "local")) == ({"transit": "200.00"}, {"local_termination": "70.00"})


@pytest.mark.parametrize(
    ("takes", "expected"),
    [
        ({}, {}),
        ({"ani": True}, {"ani": "1.00"}),
        ({"recording": True}, {"recording": "8.00"}),
        ({"recording": True, "ani": True}, {"recording": "8.00"}),
    ],
)
def test_recording_counts_messages_and_ani_counts_attempts_but_never_beside_it(takes, expected):
    sums = [calls(way, intra=6000, calls=1000, answered=800) for way in ("originating", "terminating")]
    assert (
        charges(rated("intelepeer", *sums, sheets=[mirror("att-ohio", recording="0.01", ani="0.001")], **takes))
        == expected
    )


def test_payphone_recovery_is_charged_on_the_intrastate_share_of_payphone_calls():
    free = calls(unknown=600, toll_free=True, calls=50, payphone_calls=10)
    result = rated(
        "intelepeer", free, factors=[factor("toll_free", 30)], sheets=[mirror("att-ohio", payphone_recovery="0.5")]
    )
    assert charges(result) == {"payphone_recovery": "3.50"}


def test_a_hold_lists_the_missing_route_and_every_missing_rate_at_once():
    assert set(rated("horizon", tandem(), paths={}).missing) == {
        "There is no route to DOWNTOWN for its tandem-routed calls. Add one under Setup > Routes.",
        *(
            f"There is no rate for {what} in Frontier North on 2026-03-01. Add it under Tariffs."
            for what in ("local switching", "common trunk port", "transport facility", "transport multiplexing")
        ),
    }


def test_a_hold_names_the_office_that_lacks_a_zone_or_a_territory():
    assert rated("access-one", tandem(office="BARE"), paths=route(own_tandem=True)).missing == [
        "Access One, Ohio Tariff No. 2 prices tandem switching by zone, and BARE has none. Enter the office's zone."
    ]
    assert set(rated("intelepeer", calls(intra=60, office="BARE")).missing) == {
        "BARE has no territory to take rates from. Set it under Setup > Offices."
    }


def test_an_element_that_the_interstate_sheet_lists_for_other_calls_holds_the_bill():
    federal = sheet("federal", rate("local_switching", "0", direction="terminating"))
    assert rated("granite", calls(inter=60), interstate=federal).missing == [
        "There is no rate for local switching (originating) in Federal on 2026-03-01. Add it under Tariffs."
    ]


def test_a_rate_or_route_that_no_minute_needs_is_not_missed():
    result = rated("horizon", calls(inter=SECONDS, routing="tandem"), paths={})
    assert (result.missing, [line.amount for line in result.lines]) == ([], [0])
