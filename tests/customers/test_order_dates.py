import pytest

from common.errors import Refused
from customers.services import orders
from tests.support.carriers import add_circuit, confirmed_order, day, enter_order, open_account

pytestmark = pytest.mark.usefixtures("company")


def schedule(account, requested=None, **fields):
    order = enter_order(account, requested=requested and day(requested), **fields)
    return order.interval, str(order.due)


def test_the_standard_interval_is_28_days_to_four_trunks_and_30_above():
    account = open_account()
    assert schedule(account, trunks=4) == ("standard", "2026-03-30")
    assert schedule(account, trunks=5) == ("standard", "2026-04-01")
    assert schedule(account, trunks=96) == ("standard", "2026-04-01")
    assert schedule(account, trunks=0, bhmc=120) == ("standard", "2026-03-30")
    assert schedule(account, trunks=0, bhmc=121) == ("standard", "2026-04-01")


def test_intelepeer_negotiates_more_than_24_trunks():
    account = open_account("intelepeer")
    assert schedule(account, trunks=24) == ("standard", "2026-04-01")
    assert schedule(account, "2026-05-01", trunks=25) == ("negotiated", "2026-05-01")
    with pytest.raises(Refused, match=r"no standard interval.*section 3\.1\.1"):
        schedule(account, trunks=25)


def test_horizon_counts_60_business_days_and_negotiates_an_earlier_date():
    account = open_account("horizon")
    # Twelve weeks from Monday 2 March is 25 May, which is Memorial Day.
    assert schedule(account) == ("standard", "2026-05-26")
    assert schedule(account, "2026-05-22") == ("negotiated", "2026-05-22")
    with pytest.raises(Refused, match=r"by 2026-11-26 \(section 3\.4\)"):
        schedule(account, "2027-03-02")


def test_a_negotiated_date_is_at_most_six_months_past_the_standard_or_offered_one():
    account = open_account()
    assert schedule(account, "2026-10-01") == ("negotiated", "2026-10-01")
    with pytest.raises(Refused, match=r"past the standard date, so by 2026-10-01 \(section 3\.1\.1\)"):
        schedule(account, "2026-10-02")
    ss7 = {"ss7": "Point code 001-002-003", "offered": day("2026-05-01")}
    assert schedule(account, **ss7) == ("negotiated", "2026-05-01")
    assert schedule(account, "2026-11-01", **ss7) == ("negotiated", "2026-11-01")
    with pytest.raises(Refused, match="past the offered date"):
        schedule(account, "2026-11-02", **ss7)


def test_an_icb_facility_makes_the_interval_negotiated():
    order = enter_order(open_account(), ("entrance_facility_ds3", 1, {"monthly_rate": 2000, "installation": 900}))
    assert (order.interval, order.due, order.standard_date) == ("negotiated", day("2026-04-01"), None)


def test_toll_free_set_up_takes_six_months_or_90_days_with_trunks_in_the_lata():
    account = open_account()
    assert schedule(account, "2026-09-02", toll_free=True) == ("negotiated", "2026-09-02")
    with pytest.raises(Refused, match="by 2026-09-02"):
        schedule(account, "2026-09-03", toll_free=True)
    orders.complete_order(confirmed_order(account), day("2026-04-01"))
    assert schedule(account, "2026-05-31", toll_free=True) == ("negotiated", "2026-05-31")
    with pytest.raises(Refused, match="by 2026-05-31"):
        schedule(account, "2026-06-01", toll_free=True)


def test_an_advance_order_is_12_to_24_months_ahead_for_24_trunks_or_720_bhmc():
    account = open_account("intelepeer")
    assert schedule(account, "2027-03-02") == ("advance", "2027-03-02")
    assert schedule(account, "2028-03-02", trunks=0, bhmc=720) == ("advance", "2028-03-02")
    for wanted, size in [
        ("2027-03-01", {}),
        ("2027-03-02", {"trunks": 23}),
        ("2027-03-02", {"trunks": 0, "bhmc": 719}),
    ]:
        with pytest.raises(Refused, match="negotiated date"):
            schedule(account, wanted, **size)
    with pytest.raises(Refused, match="at most 24 months"):
        schedule(account, "2028-03-03")


@pytest.mark.parametrize("tariff", ["horizon", "intelepeer"])
def test_a_disconnection_takes_30_days_of_notice(tariff):
    account = open_account(tariff)
    ending = {"kind": "disconnect", "service": add_circuit(account)}
    assert schedule(account, **ending)[1] == schedule(account, "2026-04-01", **ending)[1] == "2026-04-01"
    with pytest.raises(Refused, match="30 days' notice, so not before 2026-04-01"):
        schedule(account, "2026-03-31", **ending)


def test_no_step_comes_before_the_one_that_it_follows():
    account = open_account()
    with pytest.raises(Refused, match="before the order was received"):
        schedule(account, "2026-03-01")
    order = enter_order(account)
    with pytest.raises(Refused, match="is not confirmed yet"):
        orders.complete_order(order, day("2026-04-01"))
    with pytest.raises(Refused, match="received on 2026-03-02"):
        orders.confirm_order(order, day("2026-03-01"))
    orders.confirm_order(order, day("2026-03-04"))
    with pytest.raises(Refused, match="confirmed on 2026-03-04"):
        orders.complete_order(order, day("2026-03-03"))


def test_the_same_order_is_not_entered_twice():
    account = open_account()
    enter_order(account, pon="A7")
    with pytest.raises(Refused, match="already entered, as ASR-00001"):
        enter_order(account, pon="A7")
