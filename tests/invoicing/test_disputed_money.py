"""What a dispute or a correction does to late charges and interest. The first bill is 2,000.00, dated 1 April."""

from decimal import Decimal

import pytest

from common.money import half_up
from invoicing.books.overdue import refunds_due
from invoicing.rules.interest import overpayment_interest
from invoicing.services.adjustments import settle_hold, withhold
from invoicing.services.payments import return_payment
from tariffs.library import load_library
from tests.support.ledger import adjust, assert_books_agree, billed, day, figures, issue, open_account, pay, still_open
from tests.support.shipped import ship

pytestmark = pytest.mark.django_db


def first_bill(tariff):
    open_account(tariff)
    return issue("2026-03")


def dispute(invoice, amount, opened="2026-04-15", decided=None, won=0, key="D1"):
    withhold(key, invoice, f"Dispute {key}", Decimal(amount), day(opened))
    if decided:
        settle_hold(key, day(decided), Decimal(won))


def test_interest_on_1000_by_each_tariff():
    ship("horizon", "intelepeer", "granite", "access-one", "new-horizons")
    library = load_library()
    expected = {
        "horizon": ["15.00", "15.50", "37.50"],
        "intelepeer": ["0.00", "15.51", "37.95"],  # 1.015^2 x 1.0075 = 1.0379517
        "access-one": ["4.17", "4.31", "10.45"],  # (241/240)^2 x 481/480 = 1.0104514
        "granite": ["0.00"] * 3,
        "new-horizons": ["0.00"] * 3,
    }
    for slug, amounts in expected.items():
        terms = library[slug].terms(day("2026-04-01")).payment
        assert [str(half_up(overpayment_interest(terms, Decimal(1000), days))) for days in (30, 31, 75)] == amounts


@pytest.mark.parametrize(
    ("tariff", "decided", "charge"),
    [
        ("horizon", "2026-06-01", ["9.30"]),  # 600 from 2 May to 1 June
        ("granite", "2026-06-01", ["9.30"]),
        ("new-horizons", "2026-06-01", ["9.30"]),
        ("access-one", "2026-06-01", ["12.00"]),  # from 23 April
        ("horizon", "2026-06-02", []),  # still open on the bill date
        ("intelepeer", "2026-05-22", []),  # due on the tenth day, 1 June
        ("intelepeer", "2026-05-21", ["0.30"]),
        ("intelepeer", "2026-04-16", ["9.30"]),  # the invoice's own due date is later
    ],
)
def test_a_withheld_sum_that_is_lost_is_late(tariff, decided, charge):
    march = first_bill(tariff)
    pay(1400, "2026-04-11")
    dispute(march, 600, decided=decided)
    assert billed(issue("2026-05"), "late_charge") == charge


def test_a_dispute_takes_back_the_late_charge_on_its_sum_and_losing_it_brings_that_back():
    march = first_bill("access-one")
    april = issue("2026-04")
    pay(1009, "2026-05-02", april)
    pay(1400, "2026-04-11", march)
    dispute(march, 600, opened="2026-05-02")
    assert billed(issue("2026-05"), "late_charge") == ["-9.00"]
    settle_hold("D1", day("2026-06-05"), Decimal(0))
    # 600 for 70 days. The 9.00 taken back paid none of it, since a sum in dispute comes last.
    assert billed(issue("2026-06"), "late_charge")[0] == "21.00"


def test_what_is_won_reduces_the_disputed_invoice_and_was_never_late():
    march = first_bill("granite")
    dispute(march, 600, decided="2026-05-20", won=600)
    may = issue("2026-05")
    assert (billed(may, "late_charge"), billed(may, "dispute_credit")) == (["21.70"], ["-600.00"])
    assert still_open() == {"2026-03": "1400.00", "2026-05": "2021.70"}
    assert figures(may) == ("2000.00", "0.00", "1421.70", "3421.70")


def test_the_latest_payments_are_the_excess_that_earns_interest():
    march = first_bill("horizon")
    pay(1700, "2026-04-02", march)
    pay(200, "2026-04-22", march)
    dispute(march, 600, decided="2026-05-22", won=600)
    may = issue("2026-05")
    assert billed(may, "interest_credit") == ["-10.50"]  # 200 for 30 days and 300 for 50; 100 was unpaid
    assert may.payments == 1900
    assert still_open() == {"2026-05": "1489.50"}
    assert_books_agree()


def test_the_excess_and_its_interest_pay_the_oldest_invoice_on_the_day_of_the_decision():
    march = first_bill("horizon")
    pay(2000, "2026-04-11")
    issue("2026-04")
    dispute(march, 600, decided="2026-06-10", won=600)
    june = issue("2026-06")
    assert billed(june, "interest_credit") == ["-18.00"]
    assert billed(june, "late_charge") == ["8.51"]  # April's 1,000 for 9 days, then 382 for 21
    assert still_open() == {"2026-04": "382.00", "2026-06": "2008.51"}


def test_a_second_dispute_earns_interest_on_what_the_first_left_paid():
    march = first_bill("horizon")
    pay(1700, "2026-04-01", march)
    pay(300, "2026-04-21", march)
    dispute(march, 200, decided="2026-05-01", won=200)
    dispute(march, 200, decided="2026-05-21", won=200, key="D2")
    assert billed(issue("2026-05"), "interest_credit") == ["-1.00", "-4.00"]  # 100 for 30 days, 100 for 50


def test_interest_is_taken_back_when_the_payment_that_earned_it_is_returned():
    march = first_bill("horizon")
    payment = pay(2000, "2026-04-11")
    dispute(march, 600, decided="2026-05-01", won=600)
    assert billed(issue("2026-04"), "interest_credit") == ["-6.00"]
    return_payment(payment, day("2026-05-03"))
    assert billed(issue("2026-05"), "interest_credit") == ["6.00"]
    assert_books_agree()


@pytest.mark.parametrize(
    ("tariff", "error", "interest"),
    [
        ("intelepeer", True, ["-13.57"]),
        ("access-one", True, ["-3.76"]),
        ("horizon", True, []),
        ("intelepeer", False, []),
    ],
)
def test_two_tariffs_owe_interest_on_a_billing_error_with_no_dispute(tariff, error, interest):
    march = first_bill(tariff)
    pay(2000, "2026-04-11")
    adjust(-600, "2026-05-26", march, billing_error=error)  # 45 days later
    assert billed(issue("2026-05"), "interest_credit") == interest


def test_access_one_is_reminded_to_pay_out_only_what_its_error_caused():
    march = first_bill("access-one")
    adjust(-100, "2026-04-05", march, billing_error=True)
    pay(2000, "2026-04-11")
    assert list(refunds_due(day("2026-04-30"))) == []
    adjust(-600, "2026-04-20", march, billing_error=True)
    [(item, when)] = refunds_due(day("2026-04-30"))
    assert (item.open, when.startswith("within two bills")) == (-700, True)
