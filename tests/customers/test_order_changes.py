from decimal import Decimal

import pytest

from common.errors import Refused
from customers.services import order_changes as changes
from customers.services import orders
from customers.services.quotes import quote_order
from invoicing.models import Deposit
from invoicing.services.payments import take_deposit
from tests.support import books
from tests.support.carriers import confirmed_order, day, lines_of, open_account

pytestmark = pytest.mark.usefixtures("company")
TWO_DS1 = ("entrance_facility_ds1", 2)
MARCH_10 = day("2026-03-10")


def own_prices(order):
    return [(charge.element, str(charge.amount)) for charge in order.charges.exclude(amount=None).order_by("pk")]


def status_on(today, order):
    changes.keep_order_deadlines(day(today))
    order.refresh_from_db()
    return order.status


def advance_order(tariff="intelepeer", **fields):
    """Under IntelePeer: 400 a month, and 20 + 800 + 480 once."""
    return confirmed_order(open_account(tariff), TWO_DS1, trunks=48, requested=day("2027-03-02"), **fields)


def pay_advance(order, received="2026-03-16"):
    take_deposit(
        Deposit(account=order.account, order=order, kind="advance", amount=order.advance, received=day(received))
    )


def test_each_date_and_design_change_is_billed_even_on_a_carriers_first_order():
    order = confirmed_order(open_account(piu=None), TWO_DS1, originating_piu=0)
    changes.change_date(order, MARCH_10, day("2026-04-10"))
    changes.change_design(order, MARCH_10, "Other framing", day("2026-04-15"))
    assert sorted(lines_of(books.bill("2026-03")["B1"], "nonrecurring")) == [
        ("design_change", "59.93"),
        ("service_date_change", "20.47"),
        ("service_date_change", "20.47"),
    ]


def test_a_date_over_30_days_past_the_first_cancels_and_reissues_without_an_expedite():
    order = confirmed_order(open_account(), TWO_DS1)
    assert changes.change_date(order, MARCH_10, day("2026-05-01")) == order
    new = changes.change_date(order, day("2026-04-20"), day("2026-05-02"), costs=Decimal(120))
    assert (order.status, own_prices(order)) == ("cancelled", [("cancellation", "120.00")])
    assert (new.replaces, new.status, new.due) == (order, "received", day("2026-05-02"))
    assert quote_order(new).one_off_total == 1985


def test_bringing_a_date_forward_is_an_expedite():
    order = confirmed_order(open_account(), TWO_DS1)
    changes.change_date(order, MARCH_10, day("2026-03-26"))
    assert quote_order(order).one_off_total == 1985 + 397


def test_horizon_changes_a_date_for_nothing_within_six_months():
    order = confirmed_order(open_account("horizon"))
    changes.change_date(order, MARCH_10, day("2026-11-26"))
    assert not order.charges.exists()
    with pytest.raises(Refused, match="by 2026-11-26"):
        changes.change_date(order, MARCH_10, day("2026-11-27"))


def test_more_trunks_are_a_new_order_for_the_increase():
    order = confirmed_order(open_account(), TWO_DS1, trunks=48)
    more = changes.change_quantity(order, MARCH_10, 72, facilities={order.items.get().pk: 3})
    assert (order.trunks, more.trunks, more.items.get().quantity, more.due) == (48, 24, 1, day("2026-04-09"))


def test_fewer_trunks_are_a_partial_cancellation():
    order = confirmed_order(open_account(), TWO_DS1, trunks=48)
    item = order.items.get().pk
    with pytest.raises(Refused, match="same way"):
        changes.change_quantity(order, MARCH_10, 24, facilities={item: 3})
    changes.change_quantity(order, MARCH_10, 24, facilities={item: 1}, costs=Decimal(75))
    assert own_prices(order) == [("cancellation", "75.00")]
    assert quote_order(order).one_off_total == 1035


def test_an_order_cannot_be_modified_once_it_is_both_ready_and_past_due():
    order = confirmed_order(open_account(), TWO_DS1)
    orders.mark_ready(order, day("2026-03-30"))
    changes.change_design(order, day("2026-04-01"), "Other framing")
    with pytest.raises(Refused, match="too late"):
        changes.change_quantity(order, day("2026-04-02"), 12)


def test_billing_starts_on_the_31st_day_if_service_is_ready():
    account = open_account()
    ready, not_ready = confirmed_order(account, TWO_DS1), confirmed_order(account, TWO_DS1)
    orders.mark_ready(ready, day("2026-04-01"))
    with pytest.raises(Refused, match="too late to cancel"):
        changes.cancel_order(ready, day("2026-05-02"), "Not wanted")
    assert status_on("2026-05-01", ready) == "confirmed"
    assert status_on("2026-05-02", ready) == "in_service"
    assert ready.services.get().starts == day("2026-05-02")
    assert status_on("2026-06-01", not_ready) == "confirmed"


def test_canceling_is_free_only_if_an_act_of_god_made_the_company_over_30_days_late():
    account = open_account()
    for when, act_of_god, charged in [("2026-05-01", True, 1), ("2026-05-02", True, 0), ("2026-05-02", False, 1)]:
        order = confirmed_order(account, TWO_DS1)
        changes.cancel_order(order, day(when), "Late", costs=Decimal(300), act_of_god=act_of_god)
        assert own_prices(order) == [("cancellation", "300.00")] * charged


def test_horizon_charges_costs_less_salvage_up_to_a_month_and_the_installation():
    account = open_account("horizon")
    for costs, charged in [(100, []), (899, ["799.00"]), (900, ["800.00"]), (901, ["800.00"])]:
        order = confirmed_order(account, ("direct_connect", 1, {"monthly_rate": 300, "installation": 500}))
        changes.cancel_order(order, MARCH_10, "Not wanted", costs=Decimal(costs), salvage=Decimal(100))
        assert [amount for _, amount in own_prices(order)] == charged


def test_an_advance_order_lapses_unpaid_after_ten_working_days():
    order = advance_order()
    assert (order.advance, order.advance_due) == (1700, day("2026-03-16"))
    with pytest.raises(Refused, match="has not been received"):
        orders.complete_order(order, day("2027-03-02"))
    with pytest.raises(Refused, match="lapsed"):
        pay_advance(order, "2026-03-17")
    assert status_on("2026-03-16", order) == "confirmed"
    assert status_on("2026-03-17", order) == "cancelled"
    assert not order.charges.exists()


def test_a_paid_advance_is_credited_when_service_starts_less_the_part_that_was_cancelled():
    order = advance_order()
    pay_advance(order)
    assert status_on("2026-03-17", order) == "confirmed"
    changes.change_quantity(order, day("2027-03-01"), 24, facilities={order.items.get().pk: 1})
    orders.complete_order(order, day("2027-03-02"))
    # 850 forfeited, and 20 + 400 + 240 for what was installed.
    assert books.amounts(books.bill("2027-03")["B1"]) == {
        "nonrecurring": "1510.00",
        "recurring": "400.00",
        "adjustment": "-1700.00",
    }


def test_an_unpaid_advance_follows_a_cut():
    order = advance_order()
    changes.change_quantity(order, MARCH_10, 24, facilities={order.items.get().pk: 1})
    assert order.advance == 200 + 20 + 400 + 240


def test_intelepeer_keeps_the_advance_of_a_cancelled_order():
    order = advance_order()
    pay_advance(order)
    changes.cancel_order(order, day("2026-03-20"), "Not wanted", costs=Decimal(50))
    assert books.amounts(books.bill("2026-03")["B1"]) == {"nonrecurring": "1700.00", "adjustment": "-1700.00"}


def test_access_one_takes_an_advance_only_for_construction_and_returns_what_is_unused():
    order = advance_order("access-one", construction=Decimal(5000), construction_accepted=day("2026-03-02"))
    assert confirmed_order(order.account, TWO_DS1, requested=day("2027-03-02")).advance is None
    pay_advance(order)
    changes.cancel_order(order, day("2026-03-20"), "Not wanted", costs=Decimal(1200))
    assert books.bill("2026-03")["B1"]["balance_due"] == "-3800.00"
