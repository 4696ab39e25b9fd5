"""Each tariff's chain of factors. The traffic is 100 minutes, so its interstate minutes are a percent."""

from decimal import Decimal

import pytest

from tests.support.rating import calls, charges, factor, minutes, mirror, rated, sheet, shipped, with_terms

pytestmark = pytest.mark.django_db

MEASURED = calls(intra=3600, inter=2400, day="2026-03-02", routing="tandem")  # 40%
HISTORY = calls("terminating", intra=4500, inter=1500, day="2025-12-31", office="NORTH")  # 25%
TRAFFIC = {
    "originating": calls(unknown=6000),
    "terminating": calls("terminating", unknown=6000),
    "toll_free": calls(unknown=6000, toll_free=True),
}
HELD = None


def rate(tariff, *sums, **options):
    return rated(tariff, *sums, sheets=[mirror("frontier-north"), mirror("att-ohio"), mirror("embarq")], **options)


def interstate(result):
    return minutes(result).get("interstate", 0)


@pytest.mark.parametrize(
    ("traffic", "known", "horizon", "intelepeer", "granite", "access_one"),
    [
        ("originating", "filed measured history", 10, 10, 10, 10),
        ("originating", "measured history", HELD, 0, 40, 40),
        ("originating", "history", HELD, 0, 25, 75),
        ("originating", "", HELD, 0, HELD, 75),
        ("terminating", "filed originating measured history", 10, 10, 10, 10),
        ("terminating", "originating measured history", HELD, 40, 40, 40),
        ("terminating", "originating history", HELD, 0, 25, 75),
        ("terminating", "originating", HELD, 0, HELD, 75),
        ("toll_free", "filed originating measured history", 10, 10, 10, 10),
        ("toll_free", "originating measured history", 15, 15, 25, 75),
        ("toll_free", "measured", HELD, 0, HELD, 75),
    ],
)
def test_undetermined_calls_take_the_first_source_of_their_chain(
    traffic, known, horizon, intelepeer, granite, access_one
):
    factors = {"filed": factor(traffic, 10), "originating": factor("originating", 15)}
    records = {"measured": MEASURED, "history": HISTORY}
    given = {
        "factors": [factors[name] for name in known.split() if name in factors],
        "earlier": [records[name] for name in known.split() if name in records],
    }
    found = {}
    for tariff in ("horizon", "intelepeer", "granite", "access-one"):
        result = rate(tariff, TRAFFIC[traffic], **given)
        found[tariff] = HELD if result.missing else interstate(result)
    assert list(found.values()) == [horizon, intelepeer, granite, access_one]


@pytest.mark.parametrize(
    ("tariff", "expected"), [("horizon", "33.33"), ("intelepeer", "33"), ("granite", "33"), ("access-one", "33")]
)
def test_determinable_originating_calls_ignore_the_filed_factor(tariff, expected):
    result = rate(tariff, calls(intra=4000, inter=2000), factors=[factor("originating", 90)])
    assert interstate(result) == Decimal(expected)


@pytest.mark.parametrize(
    ("tariff", "expected"), [("horizon", 20), ("intelepeer", 90), ("granite", 90), ("access-one", 90)]
)
def test_only_horizon_takes_terminating_calls_one_by_one(tariff, expected):
    result = rate(tariff, calls("terminating", intra=4800, inter=1200), factors=[factor("terminating", 90)])
    assert interstate(result) == expected


def test_a_tariff_can_be_switched_to_call_by_call():
    tariff = with_terms(shipped()["granite"], "jurisdiction", terminating_method="call_by_call")
    result = rate(
        tariff, calls("terminating", intra=2400, inter=600, unknown=3000), factors=[factor("terminating", 90)]
    )
    assert interstate(result) == 10 + 45


def test_the_lrn_places_a_terminating_caller_and_no_other():
    ported = {"intra": 6000, "intrastate_by_lrn": 0, "interstate_by_lrn": 60000}
    assert minutes(rate("horizon", calls("terminating", **ported))) == {"interstate": 100}
    assert minutes(rate("horizon", calls("originating", **ported))) == {"intrastate": 100}


def test_the_measured_percent_rounds_a_half_up():
    assert interstate(rate("granite", calls(intra=5250, inter=750))) == 13  # 12.5%


def test_the_measured_percent_is_the_offices_whole_month_and_not_the_groups():
    result = rate("granite", calls(intra=6000), calls(inter=6000, routing="tandem"), calls(inter=6000, office="NORTH"))
    quantities = [(line.office, line.routing, line.quantity) for line in result.lines if line.amount]
    assert quantities == [("DOWNTOWN", "direct", 50), ("DOWNTOWN", "tandem", 50)]


def test_one_group_mixes_the_measured_percent_and_the_filed_factor():
    result = rate("granite", calls(intra=2700, inter=300, unknown=3000), factors=[factor("originating", 60)])
    assert interstate(result) == 5 + 30


def test_history_is_the_three_months_before_and_no_more():
    too_old, february = calls(inter=9000, day="2025-11-30"), calls(intra=1500, inter=500, day="2026-02-28")
    assert interstate(rate("granite", TRAFFIC["toll_free"], earlier=[too_old, february])) == 25


@pytest.mark.parametrize(
    ("rival", "expected"),
    [
        (factor("terminating", 20, source="order", received="2026-02-01"), 50),
        (factor("terminating", 20, source="quarterly", received="2025-10-10"), 50),
        (factor("terminating", 20, source="company", received="2026-02-01"), 20),
        (factor("terminating", 20, source="order", office="DOWNTOWN"), 20),
        (factor("terminating", 20, source="company", received="2026-02-01", office="NORTH"), 50),
    ],
)
def test_the_offices_factor_wins_then_a_report_then_the_newest(rival, expected):
    report = factor("terminating", 50, source="quarterly", received="2026-01-10")
    assert interstate(rate("granite", TRAFFIC["terminating"], factors=[report, rival])) == expected


def test_a_filed_factor_of_zero_is_a_factor():
    assert minutes(rate("access-one", TRAFFIC["terminating"], factors=[factor("terminating", 0)])) == {
        "intrastate": 100
    }


def test_a_hold_says_which_factor_to_enter_and_where():
    assert set(rate("horizon", TRAFFIC["toll_free"]).missing) == {
        "No toll-free PIU is in effect for DOWNTOWN. Add one under Carriers > Factors."
    }


def test_a_pvu_moves_intrastate_minutes_to_interstate_rates_and_covers_toll_free():
    factors = [factor("toll_free", 20), factor("originating", 25, "pvu"), factor("terminating", 99, "pvu")]
    free = calls(unknown=60_000, toll_free=True, basic_queries=1000)
    result = rate("granite", free, factors=factors, interstate=sheet("federal", local_switching="0.01"))
    assert minutes(result) == {"interstate": 200, "voip": 200, "intrastate": 600}
    assert charges(result, "voip") == {"local_switching": "2.00"}
    # 600 x 0.004773. The 800 intrastate queries are not VoIP's: x 0.002303 and x 0.001037.
    assert charges(result) == {"composite_access": "2.86", "toll_free_query": "1.84", "toll_free_carrier_id": "0.83"}


def test_with_no_interstate_tariff_the_other_shares_are_shown_and_not_charged():
    result = rate(
        "granite", TRAFFIC["terminating"], factors=[factor("terminating", 30), factor("terminating", 10, "pvu")]
    )
    shown = [(line.jurisdiction, line.quantity, line.amount) for line in result.lines if line.rate is None]
    assert shown == [("interstate", 30, 0), ("voip", 7, 0)]


def test_a_plu_splits_off_local_minutes_before_the_pvu():
    factors = [factor("terminating", 20), factor("terminating", 25, "plu"), factor("terminating", 10, "pvu")]
    rates = mirror("att-ohio", local_termination="0.001", local_switching="0.01")
    result = rated("intelepeer", calls("terminating", unknown=600_000), factors=factors, sheets=[rates])
    assert minutes(result) == {"interstate": 2000, "local": 2000, "voip": 600, "intrastate": 5400}
    assert (charges(result, "local"), charges(result)) == ({"local_termination": "2.00"}, {"local_switching": "54.00"})


def test_access_ones_local_minutes_are_free_and_granite_has_none():
    given = {"factors": [factor("terminating", 0), factor("terminating", 40, "plu")]}
    result = rate("access-one", TRAFFIC["terminating"], **given)
    assert (minutes(result), charges(result, "local")) == ({"intrastate": 60, "local": 40}, {})
    assert minutes(rate("granite", TRAFFIC["terminating"], **given)) == {"intrastate": 100}
