"""The federal checks, and the list of missing rates."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from common.dates import Month
from customers.models import Company
from invoicing.drafting import checks
from invoicing.models import BillRun
from tariffs.library import federal_limits
from tariffs.models import FederalLimit, Tariff
from tariffs.rules.book import Use
from tariffs.rules.federal import rate_of_return_warning, rate_warnings, stimulation_warning
from tests.support.books import amounts, bill, load, load_calls
from tests.support.rating import facts, rate, sheet
from tests.support.shipped import ship
from tests.support.tariffs import march, words

pytestmark = pytest.mark.django_db


def warnings(tariff, day, incumbent="", interstate=None):
    day = date.fromisoformat(day)
    pricer = facts(tariff, interstate=interstate).plan(day).pricer
    return list(
        rate_warnings(pricer.library, pricer.book, interstate, day, Use(zone="1"), federal_limits(day, incumbent))
    )


def since_2010(*rates, **prices):
    return sheet("mine", *rates, *(rate(code, price, "2010-01-01") for code, price in prices.items()))


@pytest.mark.parametrize(
    ("prices", "incumbent", "last_quiet", "first_warned", "text"),
    [
        ({"local_switching": "0.001"}, "price_cap", "2017-06-30", "2017-07-01", "terminating end office rate of 0.001"),
        ({"local_switching": "0.001"}, "rate_of_return", "2020-06-30", "2020-07-01", "terminating end office"),
        ({"toll_free_query": "0.004249"}, "", "2021-06-30", "2021-07-01", "above the limit of 0.004248"),
        ({"toll_free_query": "0.004248"}, "", "2023-06-30", "2023-07-01", "above the limit of 0.0002"),
        (
            {"tandem_switching": "0.0009", "transport_termination": "0.0002"},
            "",
            "2021-06-30",
            "2021-07-01",
            "of 0.0011",
        ),
    ],
)
def test_each_limit_warns_from_its_day(prices, incumbent, last_quiet, first_warned, text):
    assert warnings(since_2010(**prices), last_quiet, incumbent) == []
    [warning] = warnings(since_2010(**prices), first_warned, incumbent)
    assert text in warning
    assert "47 CFR" in warning


def test_originating_end_office_must_be_free_on_toll_free_calls_from_july_2023():
    mine = since_2010(rate("local_switching", "0", "2010-01-01", direction="terminating"), local_switching="0.003")
    assert warnings(mine, "2023-06-30") == []
    assert "toll-free originating end office rate of 0.003" in warnings(mine, "2023-07-01")[0]


def test_terminating_rates_above_the_interstate_ones_warn_from_july_2013():
    lower, same = (sheet("federal", rate("local_switching", price, "2010-01-01")) for price in ("0.004", "0.004773"))
    assert (
        warnings("granite", "2013-06-30", interstate=lower) == warnings("granite", "2013-07-01", interstate=same) == []
    )
    assert "0.004773 a minute are above the 0.004 of Federal" in warnings("granite", "2013-07-01", interstate=lower)[0]


@pytest.mark.parametrize(
    ("terminating", "sharing", "day", "warned"),
    [
        (600, False, "2019-11-27", True),
        (600, False, "2019-11-26", False),
        (599, False, "2026-03-31", False),
        (300, True, "2026-03-31", True),
        (299, True, "2026-03-31", False),
    ],
)
def test_stimulation_is_six_to_one_or_three_with_revenue_sharing(terminating, sharing, day, warned):
    limits = federal_limits(date.fromisoformat(day), "")
    assert bool(stimulation_warning("X", Decimal(terminating), Decimal(100), limits, revenue_sharing=sharing)) == warned


def test_the_tariff_and_the_run_show_the_warnings_and_no_price_moves(company, signed_in):
    march()
    load_calls("start,seconds,cic,office,direction\n2026-03-11 09:00:00,6000,5101,DEMOOH01DS0,T")
    load(factors="ban,traffic,source,received,percent\nA1,terminating,order,2026-01-01,50")
    assert amounts(bill("2026-03")["A1"]) == {"usage/composite_access/intrastate": "9.79"}  # 9.55 and 0.24
    run, tariff = (
        words(signed_in("Viewer").get(model.objects.get().get_absolute_url())) for model in (BillRun, Tariff)
    )
    for page in (run, tariff):
        assert "terminating end office rate of 0.004773" in page
        assert "2019-2023 copies of 47 CFR" in page
    assert "DEMOOH01DS0: 50.00 interstate terminating minutes against 0" in run
    Company.objects.update(revenue_sharing=True)
    assert "3:1" in checks.stimulation_warnings(Month("2026-03"))[0]


def test_the_page_lists_each_mirrored_or_interstate_rate_still_missing(company, signed_in):
    ship("horizon")
    load(
        rates="""
            tariff,element,effective,direction,zone,rate
            frontier-north,local_switching,2025-07-01,,,0.004
            frontier-north,common_trunk_port,2025-07-01,originating,,0
            frontier-north,tandem_switching,2025-07-01,,1,0.001
            frontier-north,transport_facility,2026-04-01,,,0.001
            federal,local_switching,2025-07-01,terminating,,0
        """,
        accounts="ban,name,tariff,interstate_tariff,billing_starts\nH1,Alpha,horizon,federal,2026-03",
    )
    missing, *_, unpriced = signed_in("Viewer").get(reverse("missing_rates"), {"day": "2026-03-31"}).context["panels"]
    assert [(getattr(row[0], "slug", row[0]), row[1], row[4]) for row in missing.rows] == [
        ("federal", "local_switching", "originating, toll-free"),
        ("frontier-north", "common_trunk_port", "terminating"),
        ("frontier-north", "transport_termination", "All"),
        ("frontier-north", "transport_facility", "All"),
        ("frontier-north", "transport_multiplexing", "All"),
        ("frontier-north", "tandem_switching", "zone 2"),
        ("frontier-north", "toll_free_query", "All"),
        ("frontier-north", "toll_free_premium_query", "All"),
    ]
    assert unpriced.rows[0][2].startswith("common_trunk_port, transport_termination")


@pytest.mark.parametrize(
    ("terminating", "originating", "warned"),
    [(1_500_000, 150_000, True), (1_499_999, 0, False), (1_500_000, 150_001, False)],
)
def test_a_rate_of_return_incumbent_is_tested_at_ten_to_one_and_half_a_million_a_month(
    terminating, originating, warned
):
    limits = federal_limits(date(2026, 3, 31), "rate_of_return")
    assert bool(rate_of_return_warning("X", Decimal(terminating), Decimal(originating), limits)) == warned


def test_a_rate_of_return_incumbent_is_judged_on_three_months_and_not_at_six_to_one(company):
    march()
    load_calls("start,seconds,cic,office,direction\n2026-03-11 09:00:00,6000,5101,DEMOOH01DS0,T")
    load(factors="ban,traffic,source,received,percent\nA1,terminating,order,2026-01-01,90")
    bill("2026-03")
    Company.objects.update(incumbent="rate_of_return", is_incumbent=True)
    assert checks.stimulation_warnings(Month("2026-03")) == []
    FederalLimit.objects.exclude(minutes=None).update(minutes=30)
    assert "30 interstate terminating minutes a month" in checks.federal_warnings(Month("2026-05"))[-1]
    assert checks.stimulation_warnings(Month("2026-06")) == []
