import pytest
from django.urls import reverse

from customers.models import Office, Order
from tests.support import books
from tests.support.carriers import add_circuit, confirmed_order, day, enter_order, open_account, read, read_pdf, send

pytestmark = pytest.mark.usefixtures("company")
TWO_DS1 = ("entrance_facility_ds1", 2)


@pytest.fixture
def clerk(signed_in):
    return signed_in("Clerk")


def entry(account, **changes):
    fields = {"account": account, "pon": "<b>7</b>", "received": "2026-03-02", "contacts": "Desk", "trunks": 48}
    fields |= {"bhmc": 0, "premises": "9 Shore Road", "feature_group": "D", "direction": "two_way"}
    return fields | {"office": Office.objects.get(clli="DEMOOH01DS0")} | changes


def test_an_order_is_entered_priced_confirmed_and_completed_by_a_named_clerk(clerk):
    account = open_account(piu=None)
    assert "Neither the order nor the account has a PIU" in send(clerk, "order_add", **entry(account))
    order = Order.objects.get()
    send(clerk, "order_edit", order, **entry(account, originating_piu=0, requested="2026-03-26"))
    assert "Total 2,382.00" in send(clerk, "order_facility", order, element=TWO_DS1[0], quantity=2)
    assert "$1,985.00 / 30 days × 6 days early" in read(clerk, "order_confirm", order)
    assert "Confirmed for 2026-03-26 clerk" in send(clerk, "order_confirm", order, day="2026-03-03")
    letter = read_pdf(clerk, "order_pdf", order)
    assert "1010.00, then 950.00" in letter
    for text in ("order <b>7</b> to install service on March 26, 2026", "2,382.00", "454.00", "Originating PIU 0"):
        assert text in letter
    assert "billing starts on 2026-04-26" in send(clerk, "order_ready", order, day="2026-03-25")
    assert "Access order 25.00" in send(clerk, "order_complete", order, day="2026-03-26", preview=1)
    assert not order.charges.exists()
    assert "Services started" in send(clerk, "order_complete", order, day="2026-03-26")


def test_a_bad_order_is_refused_with_the_cause(clerk):
    account = open_account()
    assert "(section 3.1.1)" in send(clerk, "order_add", **entry(account, requested="2026-10-02"))
    assert "Enter the trunks or the BHMC" in send(clerk, "order_add", **entry(account, trunks=0))
    assert "ordered in trunks" in send(clerk, "order_add", **entry(account, feature_group="B", bhmc=30))
    assert "is required" in send(clerk, "order_add")
    assert not Order.objects.exists()


def test_a_service_is_moved_and_disconnected_from_its_own_page(clerk):
    account = open_account()
    service = add_circuit(account)
    assert "Trunks" not in read(clerk, "order_add", kind="disconnect", service=service.pk)
    moving = entry(account, service=service, change="same_building", offered="2026-03-20")
    assert "in the same building" in send(clerk, "order_add", query="?kind=move", **moving)
    send(clerk, "order_add", query="?kind=disconnect", **entry(account, service=service, pon="8"))
    order = Order.objects.get(kind="disconnect")
    send(clerk, "order_confirm", order, day="2026-03-02")
    assert "Status Done" in send(clerk, "order_complete", order, day="2026-03-10")
    assert account.services.get().ends == day("2026-03-10")


def test_each_change_shows_its_charge_before_it_is_made(clerk):
    order = confirmed_order(open_account(), TWO_DS1, trunks=48)
    forms = [
        ("order_change_date", {"wanted": "2026-04-10"}, "Service date change 20.47"),
        ("order_change_design", {"what": "Framing"}, "Design change 59.93"),
        ("order_change_quantity", {"quantity": 24, f"item{order.items.get().pk}": 1}, "Partial cancellation 40.00"),
        ("order_cancel", {"reason": "Not wanted", "salvage": "15"}, "Cancellation 25.00"),
    ]
    for raised, (route, values, shown) in enumerate(forms):
        assert shown in send(clerk, route, order, day="2026-03-10", costs="40", preview=1, **values)
        assert order.charges.count() == raised
        send(clerk, route, order, day="2026-03-10", costs="40", **values)
    assert "was canceled on March 10, 2026" in read_pdf(clerk, "order_pdf", order)


def test_a_facility_is_removed_and_a_quote_accepted_only_before_confirmation(clerk):
    order = enter_order(
        open_account(), TWO_DS1, ("dedicated_trunk_port", 1), construction=900, offered=day("2026-05-01")
    )
    assert clerk.get(reverse("order_pdf", args=[order.pk])).status_code == 409
    assert "Dedicated trunk port" not in send(clerk, "orderitem_delete", order.items.last())
    assert "accepted special construction at $900.00" in send(clerk, "order_accept_quote", order, day="2026-03-03")
    send(clerk, "order_confirm", order, day="2026-03-03")
    assert "is confirmed, so this cannot be done" in send(clerk, "orderitem_delete", order.items.get())


def test_a_viewer_sees_an_order_and_takes_no_step(signed_in):
    order, viewer = enter_order(open_account()), signed_in("Viewer")
    assert "ASR-00001" in read(viewer, "order_list")
    for step in ("edit", "facility", "confirm", "complete", "change_date", "change_quantity", "cancel"):
        assert viewer.post(reverse(f"order_{step}", args=[order.pk]), {"day": "2026-03-03"}).status_code == 403


def test_traffic_of_an_unknown_cic_becomes_an_account_with_one_form(clerk):
    tariff = open_account("granite").tariff
    books.load_calls("""
        start,seconds,calling,called,cic,office,direction
        2026-03-05 10:00,60000,6145550100,2165550100,0432,DEMOOH01DS0,originating
    """)
    assert "cics=0432&amp;billing_starts=2026-03&amp;constructive=1" in clerk.get(reverse("suspense")).content.decode()
    send(
        clerk,
        "account_add",
        ban="B2",
        name="Newcomer",
        cics="0432",
        tariff=tariff,
        billing_starts="2026-03",
        constructive=1,
    )
    assert books.bill("2026-03")["B2"]["total"] == "4.77"
