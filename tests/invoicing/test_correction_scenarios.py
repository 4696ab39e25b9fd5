"""Errors and their corrections over several months, with amounts model-calculated from the filings beforehand.

One circuit is billed at 1,000.00 a month and should have been 700.00, unless a test says otherwise. The March bill
(April 1) is for March and April, and each later bill for one month. Bills are due in 30 days, or 21 under Access One.
A late charge is 0.05% a day.
"""

from decimal import Decimal

import pytest

from common import dated
from common.saving import save_record
from disputes.services.disputes import resolve_dispute, withdraw_dispute
from invoicing.models import Adjustment, Invoice, Tax
from invoicing.services.adjustments import make_adjustment, mark_unrelated
from invoicing.services.invoices import cancel_invoice
from tests.support import books
from tests.support.carriers import add_circuit, claim, day, open_account, pay

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.slow]


def start(tariff, monthly=1000):
    add_circuit(open_account(tariff), monthly)
    books.bill("2026-03")


def invoice(period="2026-03"):
    return Invoice.objects.get(period=period, status="issued")


def correct(monthly=700, ends=""):
    books.load(
        "--correct", services=f"id,ban,element,monthly_rate,starts,ends\nC1,B1,circuit,{monthly},2026-01-01,{ends}"
    )


def rerate(on):
    books.manage("rerate", "--from", "2026-03", "--date", on, "--reason", "Wrong price")


def decide(dispute, on, granted):
    resolve_dispute(dispute, day(on), Decimal(granted))


def credit(amount, on, period="2026-03"):
    bill = invoice(period)
    given = Adjustment(account=bill.account, kind="adjustment", invoice=bill, date=day(on), reason="Agreed")
    given.amount = -Decimal(amount)
    return make_adjustment(given)


def bill_march_again():
    cancel_invoice(invoice(), "Wrong price")
    books.bill("2026-03")


def tax(percent, starts="2026-01-01", ends=None):
    save_record(Tax(name="Sales tax", percent=Decimal(percent), starts=day(starts), ends=ends and day(ends)))


def ends_with(period, balance, late="0", interest="0"):
    """Bill the period. `late` and `interest` are the account's totals over all its bills."""
    last = books.bill(period)["B1"]
    standing = Invoice.objects.filter(status="issued")
    lines = [line for bill in standing for line in bill.lines.all()]
    found = [sum(line.amount for line in lines if line.kind == kind) for kind in ("late_charge", "interest_credit")]
    assert (Decimal(last["balance_due"]), *found) == (Decimal(balance), Decimal(late), -Decimal(interest))
    assert books.manage("verify", "--restate").code == 0


def test_late_charges_on_three_overbilled_months_come_back():
    start("granite")
    pay(1400, "2026-04-20")
    books.bill("2026-04")
    pay(700, "2026-05-20", "2026-04")
    assert books.amounts(books.bill("2026-05")["B1"])["late_charge"] == "9.45"  # 600 for 31 days, 300 for 1
    correct()
    rerate("2026-06-10")
    pay(700, "2026-06-20", "2026-05")
    ends_with("2026-06", "700")


def test_intelepeer_owes_interest_only_on_what_it_held_over_30_days():
    start("intelepeer")
    pay(2000, "2026-04-05")
    books.bill("2026-04")
    pay(1000, "2026-05-05", "2026-04")
    books.bill("2026-05")
    correct()
    rerate("2026-06-04")
    ends_with("2026-06", "481.86", interest="18.14")  # 600 x (1.015^2 - 1); 3,500 less 3,000 paid


def test_access_one_owes_interest_on_each_overpayment():
    start("access-one")
    pay(2000, "2026-04-02")
    books.bill("2026-04")
    pay(1000, "2026-05-02", "2026-04")
    correct()
    rerate("2026-06-01")
    ends_with("2026-05", "-206.26", interest="6.26")  # 5% a year: 5.01 on 600 for two months, 1.25 on 300 for one


def test_a_claim_won_in_part_is_completed_by_re_rating():
    start("granite")
    decide(claim(invoice(), 600), "2026-04-15", 250)
    pay(1400, "2026-04-20")
    books.bill("2026-04")
    correct()
    rerate("2026-05-10")
    pay(700, "2026-05-20", "2026-04")
    ends_with("2026-05", "700")


def test_a_credit_on_the_invoice_counts_toward_its_re_rating():
    start("granite")
    credit(100, "2026-04-08")
    correct()
    rerate("2026-04-10")
    pay(1400, "2026-04-20")
    ends_with("2026-04", "700")


def test_a_credit_for_a_different_error_does_not():
    start("granite")
    mark_unrelated(credit(100, "2026-04-08"), unrelated=True)
    correct()
    rerate("2026-04-10")
    pay(1300, "2026-04-20")
    ends_with("2026-04", "700")


def test_an_undercharge_is_late_only_after_the_bill_that_shows_it():
    start("granite", 700)
    pay(1400, "2026-04-20")
    books.bill("2026-04")
    correct(1000)
    rerate("2026-05-10")
    pay(700, "2026-05-20", "2026-04")
    books.bill("2026-05")  # 1,000 and 900, due July 1
    books.bill("2026-06")
    ends_with("2026-07", "3929.95", late="29.95")  # 1,900 for 31 days, 1,000 for 1


def test_a_correction_that_is_itself_corrected_leaves_nothing():
    start("granite")
    correct()
    rerate("2026-04-10")
    correct(1000)
    rerate("2026-04-12")
    pay(2000, "2026-04-20")
    ends_with("2026-04", "1000")


def test_re_rated_and_then_canceled():
    start("granite")
    correct()
    rerate("2026-04-10")
    bill_march_again()
    pay(1400, "2026-04-20")
    ends_with("2026-04", "700")


def test_won_and_then_canceled_and_re_rated():
    start("granite")
    decide(claim(invoice(), 600), "2026-04-15", 600)
    correct()
    bill_march_again()
    rerate("2026-04-18")
    pay(1400, "2026-04-20")
    ends_with("2026-04", "700")


def test_canceled_with_a_claim_open_that_is_then_granted():
    start("granite")
    dispute = claim(invoice(), 600)
    correct()
    bill_march_again()
    decide(dispute, "2026-04-15", 600)
    pay(1400, "2026-04-20")
    ends_with("2026-04", "700")


def test_tax_comes_back_at_the_percent_that_was_billed():
    tax(10, ends="2026-03-31")
    tax(5, "2026-04-01")
    start("granite")
    correct()
    rerate("2026-04-10")
    pay(1540, "2026-04-20")
    ends_with("2026-04", "735")


@pytest.mark.parametrize("granted", [660, 600], ids=["with its tax", "without its tax"])
def test_a_won_claim_and_a_re_rating_return_the_tax_once(granted):
    tax(10)
    start("granite")
    decide(claim(invoice(), granted), "2026-04-15", granted)
    correct()
    rerate("2026-04-18")
    pay(1540, "2026-04-20")
    ends_with("2026-04", "770")


def test_months_paid_after_the_service_ended_earn_interest_to_the_bill_that_credits_them():
    start("intelepeer")
    pay(2000, "2026-04-02")
    books.bill("2026-04")
    pay(1000, "2026-05-02", "2026-04")
    correct(1000, ends="2026-03-31")
    ends_with("2026-05", "-2030.23", interest="30.23")  # April's 1,000 for 60 days; May's was held only 30


def test_days_billed_ahead_of_a_later_end_were_owed_and_stay_late():
    start("granite")
    books.bill("2026-04")
    correct(1000, ends="2026-04-15")
    ends_with("2026-05", "1531", late="31")  # March's 2,000 for 31 days; May was billed after the end


def test_a_payment_entered_late_and_a_re_rating_each_undo_their_part_of_a_late_charge():
    start("access-one")
    assert books.amounts(books.bill("2026-04")["B1"])["late_charge"] == "9.00"
    pay(1400, "2026-04-20")
    correct()
    rerate("2026-05-10")
    pay(700, "2026-05-15", "2026-04")
    ends_with("2026-05", "700")


def test_a_returned_check_takes_its_interest_with_it():
    start("intelepeer")
    pay(2000, "2026-04-05")
    books.bill("2026-04")
    books.bill("2026-05")
    correct()
    rerate("2026-06-04")
    books.load(payments="id,ban,received,amount,period,returned\nP2026-04-05,B1,2026-04-05,2000,2026-03,2026-06-10")
    ends_with("2026-06", "3578.55", late="53.55")  # 1,400 for 61 days, 700 for 31; and the fee of 25


def test_a_claim_that_was_wrongly_denied_was_never_late():
    start("intelepeer")
    dispute = claim(invoice(), 600)
    pay(1400, "2026-04-20")
    books.bill("2026-04")
    decide(dispute, "2026-05-05", 0)
    pay(1000, "2026-05-20", "2026-04")
    assert books.amounts(books.bill("2026-05")["B1"])["late_charge"] == "5.10"  # 600 for the 17 days after May 15
    correct()
    rerate("2026-06-10")
    ends_with("2026-06", "1100")


def test_horizon_pays_interest_on_the_claim_and_none_on_the_re_rating():
    start("horizon")
    pay(2000, "2026-04-02")
    dispute = claim(invoice(), 600)
    books.bill("2026-04")
    pay(1000, "2026-05-20", "2026-04")
    decide(dispute, "2026-06-01", 600)
    books.bill("2026-05")
    correct()
    rerate("2026-06-10")
    ends_with("2026-06", "482", interest="18")  # 600 x 3%


def test_intelepeer_pays_interest_once_for_a_claim_that_is_re_rated_too():
    start("intelepeer")
    pay(2000, "2026-04-02")
    dispute = claim(invoice(), 600)
    correct()
    books.bill("2026-04")
    pay(700, "2026-05-20", "2026-04")
    decide(dispute, "2026-06-01", 600)
    books.bill("2026-05")
    rerate("2026-06-20")
    ends_with("2026-06", "781.86", interest="18.14")  # 3,500 less 2,700 paid


def test_an_interruption_credit_follows_the_corrected_price():
    add_circuit(open_account("granite"), 1000)
    books.load(interruptions="id,service,reported,restored\nT1,C1,2026-03-17 08:00,2026-03-18 08:00")
    assert books.bill("2026-03")["B1"]["total"] == "1966.67"
    correct()
    rerate("2026-04-10")
    pay("1376.67", "2026-04-20")  # 1,400 less a day of 700
    ends_with("2026-04", "700")


def test_a_waived_late_charge_is_not_returned_again():
    start("access-one")
    pay(1400, "2026-04-20")
    assert books.amounts(books.bill("2026-04")["B1"])["late_charge"] == "2.70"  # 600 for 9 days
    credit("2.70", "2026-05-05", "2026-04")
    correct()
    rerate("2026-05-10")
    pay(700, "2026-05-15", "2026-04")
    assert books.bill("2026-05")["B1"]["balance_due"] == "700.00"


def test_two_months_of_minutes_at_a_wrong_rate_with_a_claim_on_one():
    """100,000 minutes a month at 0.004773, which should have been 0.004."""
    open_account("granite")
    calls = [
        f"2026-{month}-{n + 1:02} 01:00,60000,614555010{line},2165550100,0288,DEMOOH01DS0,originating"
        for month in ("03", "04")
        for n in range(25)
        for line in range(4)
    ]
    books.load_calls("\n".join(["start,seconds,calling,called,cic,office,direction", *calls]))
    assert books.bill("2026-03")["B1"]["total"] == "477.30"
    decide(claim(invoice(), "77.30"), "2026-04-15", 50)
    pay(400, "2026-04-20")
    books.bill("2026-04")
    books.load("--correct", rates="tariff,element,effective,rate\ngranite,composite_access,2008-09-23,0.004")
    rerate("2026-05-10")
    rerate("2026-05-11")
    pay(400, "2026-05-20", "2026-04")
    ends_with("2026-05", "0")


@pytest.mark.parametrize("decided", ["2026-04-11", "2026-04-15"], ids=["decided first", "re-rated first"])
def test_a_claim_on_another_circuit_is_another_error(decided):
    add_circuit(open_account("granite"), 1000)
    books.load(services="id,ban,element,monthly_rate,starts\nC2,B1,port,500,2026-01-01")
    books.bill("2026-03")
    dispute = claim(invoice(), 200, lines=[invoice().lines.filter(element="port").first()])
    correct()
    steps = {decided: lambda: decide(dispute, decided, 200), "2026-04-12": lambda: rerate("2026-04-12")}
    for on in sorted(steps):
        steps[on]()
    pay(2200, "2026-04-20")  # 3,000 less 600 and 200
    ends_with("2026-04", "1200")


def test_a_canceled_bills_late_charge_is_not_billed_again_once_the_payment_is_found():
    start("access-one")
    books.bill("2026-04")
    pay(2000, "2026-04-20")
    cancel_invoice(invoice("2026-04"), "The check had come")
    ends_with("2026-04", "1000")


def test_days_not_served_come_back_at_the_corrected_price():
    start("granite")
    correct()
    rerate("2026-04-10")
    pay(1400, "2026-04-20")
    correct(ends="2026-04-15")
    ends_with("2026-04", "-350")


def test_days_already_credited_at_the_wrong_price_are_corrected_too():
    start("granite")
    pay(1400, "2026-04-20")
    correct(1000, ends="2026-04-15")
    assert books.amounts(books.bill("2026-04")["B1"]) == {"recurring": "-500.00"}
    correct(ends="2026-04-15")
    rerate("2026-05-10")
    ends_with("2026-05", "-350")  # a month and a half of 700, less 1,400 paid


def test_tax_on_a_late_charge_that_was_never_owed_comes_back():
    save_record(Tax(name="Tax", percent=Decimal(10), starts=day("2026-01-01"), on_monthly=False, on_late=True))
    start("access-one")
    pay(1400, "2026-04-20")
    assert books.amounts(books.bill("2026-04")["B1"])["tax"] == "0.27"
    correct()
    rerate("2026-05-10")
    pay(700, "2026-05-15", "2026-04")
    ends_with("2026-05", "700")


def test_the_rest_of_a_shrunken_claim_is_late_once_it_is_withdrawn():
    start("granite")
    dispute = claim(invoice(), 1000)
    correct()
    rerate("2026-04-12")
    pay(1000, "2026-04-20")
    books.bill("2026-04")
    withdraw_dispute(dispute, day("2026-05-10"))
    pay(700, "2026-05-20", "2026-04")
    ends_with("2026-05", "1106.20", late="6.20")  # 400 for 31 days


def test_an_account_billed_on_the_tenth():
    account = open_account("granite")
    dated.change(account, None, bill_day=10)
    add_circuit(account, 1000)
    books.bill("2026-03")  # on April 10, due May 10
    pay(1400, "2026-05-01")
    books.bill("2026-04")
    pay(700, "2026-06-01", "2026-04")
    assert books.amounts(books.bill("2026-05")["B1"])["late_charge"] == "9.45"
    correct()
    rerate("2026-06-15")
    pay(700, "2026-07-01", "2026-05")
    ends_with("2026-06", "700")
