"""The usage terms of present-day tariffs, by the rules alone. Downtown is 10 route miles away, and North 17."""

from dataclasses import replace
from decimal import Decimal

import pytest

from invoicing.rules.unpriced import unpriced_warnings
from tariffs.rules.book import Element
from tests.support.rating import calls, charges, factor, minutes, rate, rated, sheet, shipped, with_rates, with_terms

pytestmark = pytest.mark.django_db
MINUTE = 60
SWITCHING = Element("switching", "Switching", "minute")
LOCAL = Element("reciprocal", "Reciprocal", "minute", traffic="local")
TRANSIT = Element("transit", "Transit", "minute", traffic="transit", split=False)
SETUP = Element("setup", "Setup", "call")


def tariff(*elements, rates=(), **terms):
    """It splits call by call, and any element without `rates` costs 0.01."""
    book = replace(shipped()["horizon"], mirrors="", elements={e.code: e for e in elements or [SWITCHING]}, rates={})
    plain = [rate(code, "0.01") for code in book.elements if code not in {one.element for one in rates}]
    return with_terms(with_rates(book, *rates, *plain), "jurisdiction", **terms)


def priced(result):
    assert not result.missing
    return [(line.description, str(line.quantity), str(line.amount)) for line in result.lines]


@pytest.mark.parametrize(("last_mile", "amount"), [(9, "20.00"), (10, "40.00")])
def test_the_band_that_holds_the_routes_miles_prices_all_of_them(last_mile, amount):
    bands = rate("haul", "0.004", miles_to=last_mile), rate("haul", "0.002", miles_from=last_mile + 1)
    book = tariff(Element("haul", "Haul", "minute_mile"), rates=bands)
    assert charges(rated(book, calls(intra=1000 * MINUTE))) == {"haul": amount}


def test_a_band_is_a_condition_on_a_flat_rate_too_and_miles_in_no_band_hold_the_bill():
    band = rate("switching", "0.03", miles_from=11, miles_to=20)
    both = calls(intra=100 * MINUTE), calls(intra=100 * MINUTE, office="NORTH")
    assert priced(rated(tariff(rates=[band, rate("switching", "0.01", "2026-01-01")]), *both)) == [
        ("Switching", "100.00", "1.00"),
        ("Switching, 11-20 miles", "100.00", "3.00"),
    ]
    assert "no rate for switching (originating, 10 miles)" in rated(tariff(rates=[band]), *both).missing[0]


def test_a_remotes_own_element_is_banded_by_its_miles_from_the_host():
    bands = rate("link", "0.01", miles_to=9), rate("link", "0.05", miles_from=10)
    book = tariff(Element("link", "Link", "minute", applies="remote"), rates=bands)
    assert charges(rated(book, calls(intra=100 * MINUTE, office="LAKE"))) == {"link": "1.00"}


@pytest.mark.parametrize(
    ("floor", "unknown", "interstate"),
    [(10, 100, "80.00"), (10, 101, "80.00"), (10, 99, "79.20"), (None, 500, "400.00"), (0, 100, "0")],
)
def test_unidentified_minutes_take_the_piu_only_up_to_the_floor(floor, unknown, interstate):
    book = tariff(unidentified_floor=floor if floor is None else Decimal(floor))
    sums = (
        calls("terminating", intra=(1000 - unknown) * MINUTE),
        calls("terminating", unknown=unknown * MINUTE, routing="tandem"),
    )
    found = minutes(rated(book, *sums, factors=[] if floor == 0 else [factor("terminating", 80)]))
    assert found.get("interstate", 0) == Decimal(interstate)


def test_the_floor_leaves_originating_minutes_and_other_offices_alone():
    sums = (
        calls(unknown=100 * MINUTE),
        calls("terminating", intra=900 * MINUTE, office="NORTH"),
        calls("terminating", unknown=100 * MINUTE),
    )
    result = rated(
        tariff(unidentified_floor=Decimal(10)), *sums, factors=[factor("originating", 50), factor("terminating", 50)]
    )
    assert (minutes(result, "originating")["interstate"], minutes(result, "terminating")["interstate"]) == (50, 5)


@pytest.mark.parametrize(
    ("method", "customer", "company", "voip"),
    [
        ("combined", 40, 10, "460"),
        ("combined", 40, None, "400"),
        ("combined", None, 10, "100"),
        ("combined", Decimal("33.33"), 15, "433.31"),
        ("filed", 40, 10, "100"),
    ],
)
def test_a_combined_pvu_is_a_plus_b_times_the_rest(method, customer, company, voip):
    given = {"order": customer, "company": company}
    factors = [factor("terminating", percent, "pvu", source) for source, percent in given.items() if percent]
    result = rated(tariff(pvu_method=method), calls("terminating", intra=1000 * MINUTE), factors=factors)
    assert minutes(result)["voip"] == Decimal(voip)


@pytest.mark.parametrize(
    ("first", "expected"),
    [(True, ("972.50", "8.25", "19.25")), (False, ("680.75", "300.00", "19.25"))],
)
def test_the_local_share_comes_off_before_or_after_the_piu(first, expected):
    factors = [factor("terminating", 30), factor("terminating", Decimal("97.25"), "plu")]
    book = tariff(SWITCHING, LOCAL, local_share_first=first)
    found = minutes(rated(book, calls("terminating", unknown=1000 * MINUTE), factors=factors))
    assert tuple(str(found[name]) for name in ("local", "interstate", "intrastate")) == expected


def test_wholly_local_minutes_need_no_piu_when_the_local_share_is_first():
    book, plu = tariff(SWITCHING, LOCAL, local_share_first=True), factor("terminating", 100, "plu")
    assert minutes(rated(book, calls("terminating", unknown=10 * MINUTE), factors=[plu])) == {"local": 10}


def test_unsplit_transit_takes_its_own_rate_with_no_piu_and_never_the_interstate_one():
    transit = calls("terminating", unknown=1000 * MINUTE, service="transit")
    result = rated(tariff(SWITCHING, TRANSIT), transit, interstate=sheet("federal", transit="0.5"))
    assert priced(result) == [("Transit", "1000.00", "10.00")]
    assert "No terminating PIU" in rated(tariff(replace(TRANSIT, split=True)), transit).missing[0]


def test_an_unsplit_element_beside_split_ones_takes_every_minute_once():
    book = tariff(SWITCHING, Element("local_switching", "Fee", "minute", split=False))
    factors, federal = [factor("originating", 50, "pvu")], sheet("federal", local_switching="1", interconnection="0.02")
    result = rated(book, calls(intra=600 * MINUTE, inter=400 * MINUTE), factors=factors, interstate=federal)
    assert charges(result) == {"switching": "3.00", "local_switching": "10.00"}
    assert (charges(result, "interstate"), charges(result, "voip")) == (
        {"interconnection": "8.00"},
        {"interconnection": "6.00"},
    )
    assert charges(rated(book, calls(inter=400 * MINUTE))) == {"local_switching": "4.00"}


@pytest.mark.parametrize(("direction", "amount"), [("terminating", "2.00"), ("", None), ("originating", None)])
def test_only_a_terminating_rate_counts_terminating_calls_and_only_answered_ones(direction, amount):
    book = tariff(SETUP, rates=[rate("setup", "0.25", direction=direction)])
    result = rated(book, calls("terminating", intra=600, calls=10, answered=8))
    assert charges(result).get("setup") == amount


def test_a_plus_share_of_the_calls_takes_the_local_setup_rate():
    rates = [rate(code, "1", direction="terminating") for code in ("setup", "local_setup")]
    book = tariff(SETUP, replace(SETUP, code="local_setup", traffic="local"), rates=rates)
    result = rated(
        book, calls("terminating", intra=600, calls=10, answered=10), factors=[factor("terminating", 70, "plu")]
    )
    assert (charges(result), charges(result, "local")) == ({"setup": "3.00"}, {"local_setup": "7.00"})


TIERS = [
    rate("switching", "0.03"),
    rate("switching", "0.02", over_minutes=1000),
    rate("switching", "0.01", over_minutes=2000),
]


@pytest.mark.parametrize(("volume", "amount"), [(1000, "30.00"), (1001, "30.02"), (2000, "50.00"), (2500, "55.00")])
def test_tiers_are_graduated(volume, amount):
    assert charges(rated(tariff(rates=TIERS), calls(intra=volume * MINUTE))) == {"switching": amount}


def test_tiers_go_by_all_offices_together_and_each_line_shares_in_them():
    result = rated(tariff(rates=TIERS), calls(intra=1200 * MINUTE), calls(intra=300 * MINUTE, office="NORTH"))
    assert priced(result) == [
        ("Switching, first 1,000 minutes", "800.00", "24.00"),
        ("Switching, over 1,000 minutes", "400.00", "8.00"),
        ("Switching, first 1,000 minutes", "200.00", "6.00"),
        ("Switching, over 1,000 minutes", "100.00", "2.00"),
    ]
    assert len({line.key for line in result.lines}) == 4


def test_each_period_starts_at_the_first_tier():
    sums = calls(intra=1000 * MINUTE, day="2026-02-10"), calls(intra=1000 * MINUTE)
    assert charges(rated(tariff(rates=TIERS), *sums)) == {"switching": "60.00"}


def test_minutes_that_nothing_prices_are_reported_with_their_quantity():
    sums = calls(intra=60, inter=1200 * MINUTE), calls(intra=5 * MINUTE, service="transit")
    assert unpriced_warnings(rated(tariff(), *sums).lines) == [
        "No tariff prices these, so they are not charged: "
        "interstate minutes, quantity 1,200; intrastate transit minutes, quantity 5. "
        "To charge them, enter their rates in the account's interstate tariff."
    ]
    assert unpriced_warnings(rated(tariff(), calls(intra=60)).lines) == []


@pytest.mark.parametrize("service", ["transit", "local"])
def test_a_query_that_a_transit_or_local_record_states_is_charged_once(service):
    book = tariff(TRANSIT, replace(LOCAL, split=False), Element("query", "Query", "query"))
    result = rated(
        book, calls(intra=100 * MINUTE, service=service, basic_queries=200), factors=[factor("toll_free", 0)]
    )
    assert sorted(line.amount for line in result.lines) == [1, 2]
