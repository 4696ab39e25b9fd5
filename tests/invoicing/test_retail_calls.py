from dataclasses import replace
from datetime import UTC, datetime

import pytest

from invoicing.rules.lines import Rated
from invoicing.rules.retail import rate_retail
from tariffs.rules.miles import Point
from tariffs.rules.terms import Holiday
from tests.support.rating import charges, facts, rate, sheet, shipped, with_rates, with_terms
from usage.records import Call

pytestmark = pytest.mark.django_db
CENTERS = {"614555": Point(5972, 2554), "216555": Point(6002, 2564), "419555": Point(5972, 2586)}  # 10 and 11 miles


def call(seconds, service="one_plus", start="2026-03-18 09:00:00-04:00", **changes):
    moment = datetime.fromisoformat(start).astimezone(UTC)
    one = Call(
        "1:2", moment, round(seconds * 10), service, "6145550101", "6145550101", "2165550102", "OH", "OH", False, 1
    )
    return replace(one, **changes)


def rated(*made, tariff="new-horizons", **options):
    result = Rated()
    rate_retail(facts(tariff, **options), made, CENTERS, result)
    return result


def by_period(**terms):
    """Day 0.30, evening 0.20, night and weekend 0.10."""
    prices = {"day": "0.30", "evening": "0.20", "night": "0.10"}
    rates = [rate("one_plus", price, period=period) for period, price in prices.items()]
    return with_terms(with_rates(shipped()["new-horizons"], *rates), "retail", **terms)


@pytest.mark.parametrize(("seconds", "price"), [(0.1, "0.15"), (60, "0.15"), (60.1, "0.30"), (3600, "9.00")])
def test_a_call_is_rounded_up_to_whole_minutes(seconds, price):
    assert charges(rated(call(seconds))) == {"one_plus": price}


def test_each_calls_price_goes_up_to_the_cent_by_itself():
    result = rated(*[call(360, "travel_card")] * 10)  # 1.194 is 1.20
    assert charges(result) == {"travel_card": "12.00", "travel_card_call": "2.50"}


@pytest.mark.parametrize("service", ["one_plus", "travel_card", "toll_free", "directory_assistance"])
def test_an_unanswered_call_costs_nothing(service):
    assert rated(call(0, service, payphone=True)).lines == []


def test_directory_assistance_is_by_the_number_asked_whatever_its_length():
    assert charges(rated(call(500, "directory_assistance", requests=3))) == {"directory_assistance": "2.85"}


@pytest.mark.parametrize(
    ("service", "surcharge"),
    [("travel_card", "0.50"), ("toll_free", "0.50"), ("one_plus", None), ("directory_assistance", None)],
)
def test_the_payphone_surcharge_is_for_card_and_toll_free_calls(service, surcharge):
    assert charges(rated(call(60, service, payphone=True))).get("payphone_surcharge") == surcharge


@pytest.mark.parametrize(
    ("caller", "callee", "jurisdiction"),
    [("OH", None, "intrastate"), (None, None, "intrastate"), (None, "IL", "interstate"), ("IL", "IL", "interstate")],
)
def test_a_call_is_interstate_only_if_an_end_is_known_to_be_outside_the_state(caller, callee, jurisdiction):
    [line] = rated(call(60, calling_place=caller, called_place=callee)).lines
    assert (line.jurisdiction, bool(line.amount)) == (jurisdiction, jurisdiction == "intrastate")


def test_an_interstate_sheet_prices_only_the_services_that_it_lists():
    away = [call(61, service, called_place="IL", payphone=True) for service in ("one_plus", "travel_card")]
    result = rated(*away, interstate=sheet("federal", one_plus="0.071"))
    assert charges(result, "interstate") == {"one_plus": "0.15"}
    assert [(line.element, line.quantity) for line in result.lines if not line.amount] == [("unpriced_calls", 2)]


def test_a_call_takes_the_rate_of_the_local_day_on_which_it_starts():
    tariff = with_rates(shipped()["new-horizons"], rate("one_plus", "0.10", "2026-03-19"))
    made = [call(600, start="2026-03-18 23:58:00-04:00"), call(600, start="2026-03-19 00:00:00-04:00")]
    [line] = rated(*made, tariff=tariff).lines
    assert ([row[4] for row in line.detail["calls"]], str(line.amount)) == (["1.50", "1.00"], "2.50")


def test_short_increments_are_priced_as_parts_of_a_minute():
    tariff = with_terms(shipped()["new-horizons"], "retail", first_increment_seconds=18, increment_seconds=6)
    [line] = rated(call(5), call(61), tariff=tariff).lines
    assert [row[3:5] for row in line.detail["calls"]] == [["0.30", "0.05"], ["1.10", "0.17"]]


@pytest.mark.parametrize(
    ("start", "price"),
    [
        ("2026-03-18 16:58:00-04:00", "1.20"),  # Wednesday: 2 day, 3 evening
        ("2026-03-18 16:58:30-04:00", "1.20"),  # the second minute starts in the day
        ("2026-03-18 07:59:00-04:00", "1.30"),  # 1 night, 4 day
        ("2026-03-20 22:57:00-04:00", "0.80"),  # Friday: 3 evening, 2 night
        ("2026-03-21 18:00:00-04:00", "0.50"),  # Saturday is all weekend
        ("2026-03-22 16:56:00-04:00", "0.60"),  # Sunday: 4 weekend, 1 evening
    ],
)
def test_each_minute_takes_the_period_in_which_it_starts(start, price):
    assert charges(rated(call(300, start=start), tariff=by_period())) == {"one_plus": price}


@pytest.mark.parametrize(
    ("start", "price"),
    [
        ("2026-03-08 01:00:00-05:00", "114.00"),  # 17:00 comes after 15 hours: 900 x 0.10 + 120 x 0.20
        ("2026-11-01 01:00:00-04:00", "102.00"),  # 17:00 comes after 17 hours: 1,020 x 0.10
    ],
)
def test_a_call_across_a_clock_change_follows_the_wall_clock(start, price):
    assert charges(rated(call(17 * 3600, start=start), tariff=by_period())) == {"one_plus": price}


@pytest.mark.parametrize(
    ("start", "price"),
    [
        ("2026-12-25 10:00:00-05:00", "0.20"),
        ("2026-12-25 06:00:00-05:00", "0.10"),  # the night rate is lower
        ("2026-05-25 10:00:00-04:00", "0.20"),  # the last Monday
        ("2026-05-18 10:00:00-04:00", "0.30"),
        ("2026-11-26 10:00:00-05:00", "0.20"),  # the fourth Thursday
        ("2026-11-19 10:00:00-05:00", "0.30"),
    ],
)
def test_a_holiday_takes_the_evening_rate_unless_the_usual_one_is_lower(start, price):
    holidays = (Holiday(12, 25, None, None), Holiday(5, None, 0, -1), Holiday(11, None, 3, 4))
    assert charges(rated(call(60, start=start), tariff=by_period(holidays=holidays))) == {"one_plus": price}


def banded():
    bands = [rate("one_plus", "0.05", miles_from=0, miles_to=10), rate("one_plus", "0.08", miles_from=11)]
    return with_rates(shipped()["new-horizons"], *bands)


@pytest.mark.parametrize(("called", "price"), [("2165550102", "0.05"), ("4195550102", "0.08")])
def test_a_mileage_band_includes_its_last_mile(called, price):
    assert charges(rated(call(60, called=called), tariff=banded())) == {"one_plus": price}


def test_a_banded_call_to_a_prefix_with_no_coordinates_holds_the_bill():
    assert rated(call(60, called="5135550102"), tariff=banded()).missing == [
        "The prefix 513555 has no V&H to find a mileage band by. Import its rate center."
    ]


def test_retail_calls_under_an_access_tariff_hold_the_bill():
    assert rated(call(60), tariff="granite").missing == [
        "Granite, P.U.C.O. No. 2 has no element for one plus calls. Add one."
    ]
    assert "names no state" in rated(call(60), tariff=replace(shipped()["granite"], state="")).missing[0]
