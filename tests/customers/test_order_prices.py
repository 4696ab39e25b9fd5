from decimal import Decimal

import pytest

from common.errors import Missing, Refused
from customers.models import Office
from customers.services import orders
from customers.services.quotes import quote_order
from tests.support import books
from tests.support.carriers import add_circuit, confirmed_order, day, enter_order, lines_of, open_account

pytestmark = pytest.mark.usefixtures("company")
DS1 = "entrance_facility_ds1"
DIRECT_CONNECT = ("direct_connect", 1, {"monthly_rate": 300, "installation": 500})


def one_off(order):
    return {line.element: str(line.amount) for line in quote_order(order).one_off}


def ds1_in_place(account, quantity=1):
    books.load(services=f"id,ban,element,quantity,office,starts\nC1,B1,{DS1},{quantity},DEMOOH01DS0,2026-01-01")
    return account.services.get()


def test_two_ds1_entrance_facilities_cost_1985_together_or_listed_apart():
    account = open_account()
    for items in ([(DS1, 2)], [(DS1, 1, {"circuit": "A"}), (DS1, 1, {"circuit": "B"})]):
        quote = quote_order(enter_order(account, *items))
        assert (quote.one_off_total, quote.monthly_total) == (Decimal("1985.00"), Decimal("454.00"))


def test_an_expedite_is_by_the_day_up_to_half():
    account = open_account()
    early = {
        "04-01": None,
        "03-31": "66.17",
        "03-26": "397.00",
        "03-18": "926.33",
        "03-17": "992.50",
        "03-12": "992.50",
    }
    for wanted, charge in early.items():
        assert one_off(enter_order(account, (DS1, 2), requested=day(f"2026-{wanted}"))).get("expedite") == charge


def test_intelepeer_adds_25_dollars_for_each_ds0_expedited():
    order = enter_order(open_account("intelepeer"), (DS1, 1), requested=day("2026-03-29"))
    assert one_off(order) == {
        "access_order": "20.00",
        f"{DS1}_install": "400.00",
        "trunk_install": "240.00",
        "expedite": "66.00",  # 660 / 30 x 3
        "ds0_expedite": "600.00",
    }


def test_completion_starts_the_services_and_bills_the_charges_once_with_the_orders_number():
    account = open_account()
    order = confirmed_order(account, (DS1, 2), requested=day("2026-03-26"))
    orders.complete_order(order, day("2026-03-26"))
    with pytest.raises(Refused, match="in service"):
        orders.complete_order(order, day("2026-03-26"))
    # Six days of March at 454.00 a month, and April in advance.
    assert books.amounts(books.bill("2026-03")["B1"]) == {"nonrecurring": "2382.00", "recurring": "544.80"}
    assert all("ASR-00001" in line.reference for line in account.invoices.get().lines.all())
    assert lines_of(books.bill("2026-04")["B1"], "nonrecurring") == []


def test_only_the_days_really_gained_are_charged():
    account = open_account()
    for delivered, charged in [("2026-03-20", ["397.00"]), ("2026-03-29", ["198.50"]), ("2026-04-01", [])]:
        order = confirmed_order(account, (DS1, 2), requested=day("2026-03-26"))
        orders.complete_order(order, day(delivered))
        assert [str(charge.amount) for charge in order.charges.filter(element="expedite")] == charged


def test_the_orders_own_piu_splits_its_charges():
    order = confirmed_order(open_account(piu=None), (DS1, 2), originating_piu=40, requested=day("2026-03-26"))
    orders.complete_order(order, day("2026-03-26"))
    assert books.amounts(books.bill("2026-03")["B1"])["nonrecurring"] == "1429.20"  # 60% of 2,382.00


def test_transport_is_quoted_by_the_mile():
    account, transport = open_account(), ("direct_transport_ds1", 2)
    order = enter_order(account, transport, wire_center=Office.objects.get(clli="DEMOOH90WC0"))
    assert quote_order(order).monthly_total == 2 * (81 + 10 * 25)
    with pytest.raises(Missing, match="Choose the office and the wire center"):
        orders.confirm_order(enter_order(account, transport), day("2026-03-02"))


def test_a_facility_without_a_price_is_refused_or_stops_the_confirmation():
    account = open_account()
    for element, why in [
        ("ds9", "has no element ds9"),
        ("local_switching", "neither a facility"),
        ("DS 1", "lowercase"),
    ]:
        with pytest.raises(Refused, match=why):
            enter_order(account, (element, 1))
    with pytest.raises(Missing, match="individual case basis"):
        confirmed_order(account, ("entrance_facility_ds3", 1))


def test_special_construction_needs_the_carriers_acceptance():
    order = enter_order(open_account(), construction=Decimal(4000), offered=day("2026-03-20"))
    with pytest.raises(Refused, match="first accept the quote"):
        orders.confirm_order(order, day("2026-03-03"))
    orders.accept_quote(order, day("2026-03-03"))
    orders.confirm_order(order, day("2026-03-03"))
    orders.complete_order(order, day("2026-03-20"))
    assert books.amounts(books.bill("2026-03")["B1"]) == {"nonrecurring": "4025.00"}


def test_one_off_work_on_an_order_starts_no_service():
    order = confirmed_order(open_account(), (DS1, 1), ("engineering", 1, {"installation": 150}))
    orders.complete_order(order, day("2026-04-01"))
    assert [service.element for service in order.services.all()] == [DS1]
    assert order.charges.get(element="engineering").amount == 150


def test_access_one_prices_a_move_in_the_building_as_a_rearrangement():
    account = open_account()
    order = enter_order(account, kind="move", change="same_building", service=ds1_in_place(account, 2))
    assert one_off(order) == {"access_order": "25.00", f"{DS1}_rearrangement": "1960.00"}


def test_a_move_in_the_building_costs_half_the_installation_and_keeps_the_service():
    account = open_account("intelepeer")
    order = confirmed_order(account, kind="move", change="same_building", service=ds1_in_place(account), trunks=24)
    orders.complete_order(order, day("2026-04-01"))
    assert sorted(charge.amount for charge in order.charges.filter(element="move")) == [120, 200]
    assert account.services.get().ends is None


@pytest.mark.parametrize(("kind", "change"), [("move", "other_building"), ("change", "new_service")])
def test_another_building_or_type_of_service_ends_one_service_and_installs_another(kind, change):
    account = open_account()
    order = confirmed_order(account, kind=kind, change=change, service=ds1_in_place(account))
    orders.complete_order(order, day("2026-03-30"))
    assert [(s.reference, str(s.starts), s.ends) for s in account.services.all()] == [
        ("C1", "2026-01-01", day("2026-03-29")),
        ("C1 ASR-00001-1", "2026-03-30", None),
    ]
    assert books.amounts(books.bill("2026-03")["B1"])["nonrecurring"] == "1035.00"


def test_horizon_charges_a_feature_its_own_price_or_half_the_installation_and_paperwork_nothing():
    account = open_account("horizon")
    change = {"kind": "change", "service": add_circuit(account), "offered": day("2026-04-01")}
    assert one_off(enter_order(account, DIRECT_CONNECT, change="feature", **change)) == {"change": "250.00"}
    priced = enter_order(account, ("call_screening", 1, {"installation": 80}), change="feature", **change)
    assert one_off(priced) == {"installation": "80.00"}
    assert one_off(enter_order(account, change="administrative", **change)) == {}


def test_a_disconnection_ends_the_service_once_and_not_before_the_notice_has_run():
    account = open_account("intelepeer")
    first, second = (confirmed_order(account, kind="disconnect", service=ds1_in_place(account)) for _ in range(2))
    with pytest.raises(Refused, match="billed through 2026-04-01"):
        orders.complete_order(first, day("2026-03-31"))
    orders.complete_order(first, day("2026-04-01"))
    with pytest.raises(Refused, match="already ends on 2026-04-01"):
        orders.complete_order(second, day("2026-04-20"))
    assert books.amounts(books.bill("2026-03")["B1"]) == {"recurring": "206.67"}  # March, and one day of April
