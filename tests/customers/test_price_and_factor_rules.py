"""Which deal and which factor win (RULES: the lower price; an order's PIU stays with it)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from customers.rules.factors import Factor, filed
from customers.rules.pricing import NEW_SERVICE, Deal, Pricer
from tariffs.library import load_library
from tariffs.rules.book import Use
from tests.support.shipped import ship

MARCH, DS1 = date(2026, 3, 15), "entrance_facility_ds1"  # 227.00 under Access One
CONTRACT = Deal("C", DS1, date(2026, 1, 1), date(2026, 12, 31), Decimal(200), None)
ACCOUNTS = Factor(1, "facility", "piu", "quarterly", date(2026, 1, 10), 90)
ORDERS = Factor(2, "facility", "piu", "order", date(2026, 3, 2), 0, order=7)


def promotion(number, percent):
    return Deal(f"P{number}", "", date(2026, 3, 1), date(2026, 3, 31), None, Decimal(percent), promotion=number)


@pytest.fixture
def price(db):
    ship("access-one")
    library = load_library()

    def net(*deals, code=DS1, service=None):
        found = Pricer(library, library["access-one"], deals).price(code, MARCH, Use(), service)
        return found.rate * (100 - (found.discount or 0)) / 100

    return net


def test_the_customer_gets_the_lowest_of_a_contract_and_its_promotions_and_they_never_stack(price):
    assert price(CONTRACT, promotion(1, 10)) == 200
    assert price(CONTRACT, promotion(1, 20), promotion(2, 10)) == Decimal("181.60")
    assert price(replace(CONTRACT, rate=Decimal(300))) == 300
    case_by_case = "entrance_facility_ds3"
    assert price(replace(CONTRACT, element=case_by_case), promotion(1, 10), code=case_by_case) == 200


def test_a_contract_that_names_services_prices_only_those(price):
    named = replace(CONTRACT, services=frozenset({5}))
    assert [price(named, service=service) for service in (5, 6, NEW_SERVICE)] == [200, 227, 227]
    everything = replace(named, element="", rate=None, discount=Decimal(10))
    assert (price(everything, service=5), price(everything, code="access_order")) == (Decimal("204.30"), 25)


def test_an_orders_facility_piu_splits_its_own_charges_and_services_and_nothing_else():
    both = [ACCOUNTS, ORDERS]
    assert filed(both, "facility", order=7) == filed(both, "facility", service=1, order=7) == ORDERS
    assert filed(both, "facility") == filed(both, "facility", service=2, order=8) == ACCOUNTS
    assert filed([ORDERS], "facility", service=2) is None


def test_a_later_report_replaces_an_orders_piu_for_its_services_but_not_for_its_charges():
    later = replace(ACCOUNTS, received=date(2026, 4, 10))
    assert filed([later, ORDERS], "facility", service=1, order=7) == later
    assert filed([later, ORDERS], "facility", order=7) == ORDERS


def test_a_finding_replaces_the_contested_factor_and_yields_to_a_newer_filing():
    finding = Factor(3, "facility", "piu", "company", date(2026, 6, 1), 45, audited=ACCOUNTS.received)
    newer = replace(ACCOUNTS, id=4, received=date(2026, 4, 10), percent=70)
    assert filed([ACCOUNTS, finding], "facility") == finding
    assert filed([ACCOUNTS, finding, newer], "facility") == newer
