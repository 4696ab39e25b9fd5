"""Orders for part of a service, and whose PIU splits what. Under Access One a DS1 is 227.00 a month."""

from decimal import Decimal

import pytest

from common import dated
from common.errors import Refused
from customers.models import Contract, ContractPrice, Service
from customers.services import order_changes, orders
from customers.services.contracts import save_contract
from tests.support import books
from tests.support.carriers import confirmed_order, day, enter_order, open_account, send

pytestmark = pytest.mark.usefixtures("company")
DS1, APRIL_1 = "entrance_facility_ds1", day("2026-04-01")


def four_ds1s(piu=0, starts="2025-01-01"):
    account = open_account(piu=piu)
    books.load(services=f"id,ban,element,quantity,office,starts\nS1,B1,{DS1},4,DEMOOH01DS0,{starts}")
    return account, Service.objects.get()


def disconnect(service, quantity, on):
    order = confirmed_order(service.account, kind="disconnect", service=service, quantity=quantity, requested=day(on))
    orders.complete_order(order, day(on))
    service.refresh_from_db()
    return order


def billed(period):
    return books.amounts(books.bill(period)["B1"])


def test_a_clerk_disconnects_one_of_four_and_the_days_billed_ahead_come_back(signed_in):
    (account, service), clerk = four_ds1s(), signed_in("Clerk")
    assert billed("2026-03") == {"recurring": "1816.00"}
    form = {"account": account, "pon": "D1", "received": "2026-04-02", "requested": "2026-04-15", "contacts": "Desk"}
    form |= {"service": service, "query": "?kind=disconnect"}
    assert "has a quantity of only 4" in send(clerk, "order_add", quantity=5, **form)
    send(clerk, "order_add", quantity=1, **form)
    order = account.orders.get()
    send(clerk, "order_confirm", order, day="2026-04-02")
    assert "Disconnected: 1 of the 4 on S1" in send(clerk, "order_complete", order, day="2026-04-15")
    assert billed("2026-04")["recurring"] == "567.50"  # May's 681.00, less half a month of one


@pytest.mark.parametrize("reverse", [False, True])
def test_parts_add_up_in_whatever_order_they_are_completed(reverse):
    _, service = four_ds1s()
    for quantity, on in sorted([(1, "2026-04-30"), (2, "2026-05-31")], reverse=reverse):
        disconnect(service, quantity, on)
    assert [service.on(day(on)).quantity for on in ("2026-04-30", "2026-05-01", "2026-06-01")] == [4, 3, 1]
    disconnect(service, 1, "2026-06-30")
    assert service.ends == day("2026-06-30")


def test_a_part_that_is_disconnected_early_still_pays_its_minimum_month():
    _, service = four_ds1s(starts="2026-03-20")
    order = disconnect(service, 3, "2026-03-25")
    assert "billed through 2026-04-18 for the minimum period" in order.steps.last().what  # 12 days, and 18


def test_a_part_cannot_be_more_than_is_left():
    account, service = four_ds1s()
    dated.change(service, day("2026-06-01"), quantity=1)
    with pytest.raises(Refused, match="only 1 from 2026-06-01"):
        disconnect(service, 2, "2026-04-30")
    with pytest.raises(Refused, match="only for an order about a service"):
        enter_order(account, quantity=1)


def test_the_moved_part_keeps_its_own_piu_and_contract_and_that_piu_splits_the_move():
    account, service = four_ds1s()
    books.load(factors="ban,traffic,service,source,received,percent\nB1,facility,S1,quarterly,2026-01-10,75")
    deal = save_contract(
        Contract(reference="C", account=account, starts=day("2026-01-01"), ends=day("2026-12-31")), [service]
    )
    ContractPrice.objects.create(contract=deal, element=DS1, rate=Decimal(200))
    order = confirmed_order(
        account, kind="move", change="other_building", service=service, quantity=1, requested=APRIL_1
    )
    orders.complete_order(order, APRIL_1)
    # A quarter of: four DS1s at 200 for three months; 25 and 1,010 for the move.
    assert billed("2026-04") == {"recurring": "600.00", "nonrecurring": "258.75"}


def test_a_canceled_orders_piu_splits_its_cancellation_and_nothing_else():
    account, _ = four_ds1s(piu=50)
    order = confirmed_order(account, (DS1, 1), facility_piu=10)
    order_changes.cancel_order(order, day("2026-03-10"), "Not wanted", costs=Decimal(300))
    assert billed("2026-03") == {"recurring": "908.00", "nonrecurring": "270.00"}
