from decimal import Decimal

import pytest

from common.errors import Refused
from invoicing.books.balances import balances
from invoicing.models import BillingSettings, Entry, Tax
from invoicing.services.rerating import rerate_invoice, work_out_rerating
from tests.support.books import load, load_calls
from tests.support.ledger import assert_books_agree, billed, call, day, issue, open_account, pay, serve, still_open

pytestmark = pytest.mark.django_db
DS1 = "entrance_facility_ds1"


def correct(element, rate):
    load("--correct", rates=f"tariff,element,effective,rate\naccess-one,{element},2004-12-19,{rate}")


def rerate(invoice, on="2026-04-10"):
    return rerate_invoice(invoice, day(on), "The rate was mistyped")


@pytest.fixture
def march():
    """100,000 minutes of local switching at 0.005820."""
    open_account(monthly=0)
    call("2026-03-10", 100_000)
    return issue("2026-03")


def test_a_corrected_rate_is_credited_once_with_both_workings_on_the_next_bill(march):
    assert rerate(march) is None
    correct("local_switching", "0.005")
    assert rerate(march).amount == -82
    assert rerate(march) is None
    line = issue("2026-04").lines.get(kind="adjustment")
    assert line.description.endswith(": 100,000 × 0.005000 = $500.00, was 100,000 × 0.005820 = $582.00")
    assert (line.amount, line.section, line.reference) == (-82, "4.1.4", march.number)
    assert line.invoice.lines.get(kind="late_charge").amount == Decimal("2.25")  # on 500
    assert_books_agree()


def test_a_second_correction_is_measured_from_the_first(march):
    correct("local_switching", "0.005")
    rerate(march)
    correct("local_switching", "0.006")
    assert rerate(march).amount == 100
    assert billed(issue("2026-04"), "adjustment") == ["-82.00", "100.00"]
    assert_books_agree()


def test_later_calls_and_factors_do_not_change_an_issued_month(march):
    load(factors="ban,traffic,source,received,percent\nA1,originating,company,2026-01-05,90")
    load_calls(
        "start,seconds,calling,called,cic,office,direction,routing\n"
        "2026-03-11 10:00:00,900000,6145550101,2125550101,5101,DEMOOH01DS0,originating,direct"
    )
    assert work_out_rerating(march).changes == []


def test_a_corrected_route_changes_the_miles():
    open_account(monthly=0)
    load(routes="ban,wire_center,billing_percent\nA1,DEMOOH90WC0,100")
    load_calls(
        "start,seconds,calling,called,cic,office,direction\n"
        "2026-03-11 10:00:00,6000000,6145550101,2165550101,5101,DEMOOH01DS0,originating"
    )
    march = issue("2026-03")
    load(routes="ban,wire_center,billing_percent\nA1,DEMOOH90WC0,40")
    [change] = rerate(march).changes
    assert (change["what"].startswith("Transport facility"), change["difference"]) == (True, "-26.40")


def test_an_overpayment_that_it_uncovers_earns_interest(march):
    pay(582, "2026-04-01")
    correct("local_switching", "0.001")
    rerate(march, "2026-05-01")
    assert billed(issue("2026-04"), "interest_credit") == ["-2.01"]  # 482 for a month at 5% a year
    assert still_open() == {None: "-484.01"}


def test_the_tax_follows_at_the_percent_that_was_billed_and_leaves_taxes_payable():
    open_account(monthly=0)
    serve(DS1, "2026-03-01")
    Tax.objects.create(name="Sales tax", percent=Decimal(10), starts=day("2026-01-01"))
    march = issue("2026-03")
    Tax.objects.update(percent=Decimal(50))
    correct(DS1, 200)
    assert [change["difference"] for change in rerate(march).changes] == ["-27.00", "-27.00", "-5.40"]
    assert balances(Entry.objects.all())["taxes"] == -40
    assert_books_agree()


def test_days_not_served_are_then_credited_at_the_corrected_price():
    open_account(monthly=0)
    serve(DS1, "2025-06-01")
    march = issue("2026-03")
    correct(DS1, 300)
    rerate(march)
    serve(DS1, "2025-06-01", "2026-04-10")
    assert billed(issue("2026-04"), "recurring") == ["-200.00"]
    assert_books_agree()


def test_a_credit_already_given_is_corrected_with_the_charge_that_it_undid():
    open_account(monthly=0)
    serve(DS1, "2025-06-01")
    march = issue("2026-03")
    serve(DS1, "2025-06-01", "2026-04-15")
    april = issue("2026-04")
    correct(DS1, 200)
    assert rerate(april, "2026-05-02") is None
    assert rerate(march, "2026-05-02").amount == Decimal("-40.50")  # 27.00 a month, for the 45 days that stand
    assert rerate(april, "2026-05-02") is None


def test_a_services_later_quantity_and_own_price_are_no_correction():
    open_account(monthly=0)
    serve("direct_transport_ds1", "2026-03-20", "2026-03-25")
    march = issue("2026-03")
    serve(DS1, "2026-03-20", quantity=3, price=99)
    assert work_out_rerating(march).changes == []


def test_a_rerating_that_waits_for_approval_bars_another(march):
    BillingSettings.objects.update(credit_limit=Decimal(10))
    correct("local_switching", "0.005")
    assert rerate(march).status == "awaiting_approval"
    correct("local_switching", "0.004")
    with pytest.raises(Refused, match="waits for approval"):
        rerate(march)
