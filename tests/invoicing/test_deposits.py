from datetime import timedelta
from decimal import Decimal

import pytest

from common.errors import Refused
from common.timeline import Timeline
from invoicing.books.balances import deposits_held
from invoicing.books.overdue import refunds_due
from invoicing.rules.deposits import Deposit as PlainDeposit
from invoicing.rules.deposits import DepositTerms, deposit_interest
from invoicing.services.invoices import cancel_invoice
from invoicing.services.payments import release_deposit
from tests.support.ledger import account, assert_books_agree, billed, day, deposit, issue, open_account, pay, still_open

pytestmark = pytest.mark.django_db
HELD = PlainDeposit("deposit:1", "Deposit", "deposit", day("2026-01-01"), Decimal(1000))


@pytest.mark.parametrize(
    ("tariff", "kind", "cap"),
    [
        ("intelepeer", "deposit", 2000),
        ("granite", "deposit", 2300),
        ("access-one", "deposit", 2300),
        ("granite", "advance", 2000),
    ],
)
def test_what_is_held_may_reach_the_tariffs_cap_and_not_pass_it(tariff, kind, cap):
    open_account(tariff)
    deposit(cap - 1, "2026-03-01", kind=kind)
    with pytest.raises(Refused, match=rf"so \${cap:,}.00, and \${cap - 1:,}.00 is already held"):
        deposit("1.01", "2026-03-02", kind=kind)
    deposit(1, "2026-03-02", kind=kind)
    assert_books_agree()


def test_with_no_estimate_the_cap_goes_by_the_last_bills():
    open_account("intelepeer")
    with pytest.raises(Refused, match="no bills yet"):
        deposit(1, "2026-03-01", estimate=None)
    issue("2026-03")
    issue("2026-04")
    with pytest.raises(Refused, match=r"so \$3,000.00"):
        deposit("3000.01", "2026-05-02", estimate=None)


def test_horizon_has_no_cap():
    open_account("horizon")
    assert deposits_held(deposit(50_000, "2026-03-01", estimate=None).account)


@pytest.mark.parametrize(("tariff", "constructive"), [("new-horizons", False), ("granite", True)])
def test_retail_and_constructively_ordered_service_take_no_deposit(tariff, constructive):
    carrier = open_account(tariff)
    carrier.constructive = constructive
    carrier.save()
    with pytest.raises(Refused, match="takes no deposit"):
        deposit(1, "2026-03-01")


def test_interest_runs_from_the_first_day_once_a_deposit_is_held_180():
    terms = Timeline.always(DepositTerms(Decimal(3), 180, 12, ""))
    held = (HELD.received + timedelta(days) for days in (179, 180))
    assert [str(deposit_interest(HELD, through, terms)[0]) for through in held] == ["0.00", "14.79"]


def test_each_day_of_interest_takes_the_percent_of_that_day():
    terms = Timeline(
        [(None, DepositTerms(Decimal(3), 0, 12, "")), (day("2026-03-15"), DepositTerms(Decimal(6), 0, 12, ""))]
    )
    assert deposit_interest(HELD, day("2026-05-27"), terms) == (18, "$1,000.00 × (3% × 73/365 + 6% × 73/365)")


def test_an_advance_is_credited_on_the_first_bill_and_held_again_if_that_is_cancelled():
    open_account("granite")
    advance = deposit(1500, "2026-02-20", kind="advance")
    march = issue("2026-03")
    assert (billed(march, "adjustment"), march.balance_due, deposits_held(account())) == (["-1500.00"], 500, [])
    cancel_invoice(march, "Wrong address")
    assert deposits_held(account()) == [advance]
    assert issue("2026-03").balance_due == 500
    assert billed(issue("2026-04"), "adjustment") == []
    assert_books_agree()


def test_a_deposit_comes_back_with_interest_after_twelve_months_of_prompt_payment():
    open_account("granite")
    deposit(2000, "2026-03-01")
    pay(issue("2026-03").total, "2026-05-01")
    january = issue("2027-01")
    assert billed(january, "adjustment") + billed(january, "interest_credit") == []
    february = issue("2027-02")
    assert (billed(february, "adjustment"), billed(february, "interest_credit")) == (["-2000.00"], ["-60.00"])
    assert_books_agree()


def test_a_late_payer_gets_each_years_interest_and_the_deposit_a_year_after_it_was_last_late():
    open_account("granite")
    deposit(2000, "2026-03-01")
    pay(issue("2026-03").total, "2026-05-02")
    february = issue("2027-02")
    assert (billed(february, "adjustment"), billed(february, "interest_credit")) == ([], ["-60.00"])
    pay(february.total, "2027-03-10")
    assert billed(issue("2027-04"), "adjustment") == []
    pay(2000, "2027-05-10")
    may = issue("2027-05")
    assert (billed(may, "adjustment"), billed(may, "interest_credit")) == (["-2000.00"], ["-15.12"])  # 457 days: 75.12


def test_the_final_bill_returns_the_deposit_and_access_one_must_pay_the_rest_in_45_days():
    carrier = open_account()
    carrier.billing_ends = "2026-03"
    carrier.save()
    deposit(2000, "2025-10-03")
    assert issue("2026-03").total == Decimal("-1029.59")  # 180 days of interest
    assert still_open() == {None: "-1029.59"}
    assert [when for _, when in refunds_due(day("2026-04-01"))] == ["by 2026-05-15 (section 2.5)"]
    assert_books_agree()


def test_staff_can_return_a_deposit_early_once():
    open_account()
    held = deposit(500, "2026-03-01")
    with pytest.raises(Refused, match="before it was received"):
        release_deposit(held, day("2026-02-28"))
    release_deposit(held, day("2026-04-02"))
    with pytest.raises(Refused, match="already being returned"):
        release_deposit(held, day("2026-04-03"))
    assert billed(issue("2026-03"), "adjustment") == []
    assert billed(issue("2026-04"), "adjustment") == ["-500.00"]
