from decimal import Decimal

import pytest
from django.core.management import CommandError

from common.errors import Refused
from invoicing.models import Entry, Payment, Refund
from invoicing.services.payments import make_refund, return_payment, save_payment
from tests.support.books import load
from tests.support.ledger import (
    account,
    aging,
    assert_books_agree,
    billed,
    day,
    figures,
    issue,
    open_account,
    pay,
    serve,
    still_open,
)

pytestmark = pytest.mark.django_db


def refund(amount, on):
    return make_refund(Refund(account=account(), date=day(on), amount=Decimal(amount), reason="Overpaid"))


def test_what_is_left_of_a_payment_goes_to_the_oldest_and_then_waits(march):
    april = issue("2026-04")
    pay(1500, "2026-05-02", april)
    assert still_open() == {"2026-03": "1509.00"}
    pay(1600, "2026-05-03")
    assert still_open() == {None: "-91.00"}
    issue("2026-05")  # 1,000 and 1.00 + 0.75 for the last two late days
    assert still_open() == {"2026-05": "910.75"}


def test_a_payment_goes_to_the_invoice_that_it_names_though_it_came_before_its_date(march):
    pay(1100, "2026-04-30", issue("2026-04"))
    assert still_open() == {"2026-03": "1909.00"}
    assert [sum(sums) for sums in aging(day("2026-04-30")).values()] == [900]


def test_an_account_with_no_lines_gets_a_bill_only_while_it_has_a_balance():
    open_account(monthly=0)
    serve("entrance_facility_ds1", "2026-03-01", "2026-03-31")
    issue("2026-03")
    pay(300, "2026-04-10")
    assert figures(issue("2026-04")) == ("227.00", "300.00", "0.00", "-73.00")
    refund(73, "2026-05-10")
    assert issue("2026-05") is None


@pytest.mark.parametrize(
    ("tariff", "fees"),
    [
        ("horizon", ["30.00", "30.01"]),
        ("intelepeer", ["25.00", "25.00"]),
        ("granite", ["25.00", "25.00"]),
        ("access-one", ["10.00", "10.00"]),
        ("new-horizons", ["25.00", "25.00"]),
    ],
)
def test_each_tariff_has_its_returned_check_fee_and_only_horizon_passes_on_the_banks(tariff, fees):
    open_account(tariff, piu=None, monthly=0)
    for bank_fee in ("29.99", "30.01"):
        return_payment(pay(100, "2026-03-02"), day("2026-04-01"), Decimal(bank_fee))
    invoice = issue("2026-03")
    assert (billed(invoice, "returned_check"), invoice.payments) == (fees, 0)


def test_a_fee_that_is_waived_later_is_taken_back(march):
    payment = return_payment(pay(2000, "2026-04-02"), day("2026-04-05"))
    assert billed(issue("2026-04"), "returned_check") == ["10.00"]
    payment.fee_waived = True
    save_payment(payment)
    assert billed(issue("2026-05"), "returned_check") == ["-10.00"]


def test_a_payment_comes_back_only_once_and_not_before_it_came(march):
    payment = pay(2000, "2026-04-02")
    with pytest.raises(Refused, match="before it was received"):
        return_payment(payment, day("2026-04-01"))
    return_payment(payment, day("2026-04-02"))
    with pytest.raises(Refused, match="already returned"):
        return_payment(payment, day("2026-04-09"))


def test_a_slip_put_right_stays_in_the_ledger_and_off_the_bill(march):
    open_account(ban="A2", monthly=0)
    payment = pay(20_000, "2026-04-02", ban="A2")
    payment.account, payment.amount = account(), Decimal(2000)
    save_payment(payment)
    payment.received = day("2026-04-03")
    save_payment(payment)
    assert Entry.objects.filter(kind="payment").count() == 5
    assert [(row["date"], row["amount"]) for row in issue("2026-04").snapshot.face["payments"]] == [
        ("2026-04-03", "2000.00")
    ]
    assert still_open("A2") == {}
    assert_books_agree()


def test_a_correction_of_a_payment_already_shown_goes_on_the_next_bill(march):
    payment = pay(2100, "2026-04-02")
    issue("2026-04")
    payment.amount = Decimal(2000)
    save_payment(payment)
    assert issue("2026-05").payments == -100


def test_only_credit_that_is_there_on_the_day_and_still_unused_is_refunded(march):
    pay(2500, "2026-04-10")
    with pytest.raises(Refused, match=r"only \$0.00 of credit"):
        refund(1, "2026-04-09")
    with pytest.raises(Refused, match=r"only \$500.00 of credit"):
        refund("500.01", "2026-04-10")
    refund(200, "2026-04-10")
    assert figures(issue("2026-04")) == ("2000.00", "2300.00", "1000.00", "700.00")
    with pytest.raises(Refused, match=r"only \$0.00 of credit"):
        refund(300, "2026-04-11")


def test_a_refund_of_a_check_that_then_comes_back_is_owed(march):
    payment = pay(2500, "2026-04-10")
    refund(500, "2026-04-11")
    return_payment(payment, day("2026-04-12"))
    assert still_open() == {"2026-03": "2000.00", None: "500.00"}
    assert_books_agree()


def test_a_table_of_payments_loaded_twice_posts_once(march):
    for _ in range(2):
        load(payments=f"id,ban,received,amount,invoice\nP1,A1,2026-04-10,500.00,{march.number}")
    assert (still_open(), Entry.objects.filter(kind="payment").count()) == ({"2026-03": "1500.00"}, 1)


def test_a_table_with_bad_payments_names_each_row_and_posts_none(march):
    open_account(ban="A2", monthly=0)
    with pytest.raises(CommandError) as refusal:
        load(
            payments=f"""
                id,ban,received,amount,invoice,period,returned,bank_fee
                P1,A1,2026-04-10,100.00,,,,
                P2,A1,2026-04-10,-5.00,,,,
                P3,A1,2026-04-10,1.005,,,,
                P4,A2,2026-04-10,5.00,{march.number},,,
                P5,A1,2026-04-10,5.00,,2026-01,,
                P6,A1,2026-04-10,5.00,,,,12.00
                P7,A1,2026-04-10,0,,,,
            """
        )
    causes = ["more than zero", "decimal", "another account, A1", "no issued invoice for 2026-01", "bank fee", "zero"]
    rows = [line for line in str(refusal.value).splitlines() if "payments.csv" in line]
    assert len(rows) == len(causes)
    for number, (row, cause) in enumerate(zip(rows, causes, strict=True), 3):
        assert f" {number}:" in row
        assert cause in row
    assert not Payment.objects.exists()
