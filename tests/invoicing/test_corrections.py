from decimal import Decimal

import pytest

from common.errors import Refused
from invoicing.books.balances import balance_of, balances
from invoicing.models import BillingSettings, Entry, Invoice
from invoicing.services.adjustments import decide_adjustment
from invoicing.services.invoices import cancel_invoice
from tests.support.books import invoices, load
from tests.support.ledger import (
    account,
    adjust,
    assert_books_agree,
    billed,
    call,
    figures,
    issue,
    open_account,
    pay,
    still_open,
)

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("billing_error", "late"), [(False, "6.00"), (True, "4.50")])
def test_a_credit_counts_from_its_date_unless_the_sum_was_never_owed(march, billing_error, late):
    adjust(-1000, "2026-04-25", march, billing_error=billing_error)
    assert still_open() == {"2026-03": "1000.00"}
    april = issue("2026-04")
    line = april.lines.get(kind="adjustment")
    assert (line.description, line.amount) == ("Adjustment on INV-000001: Agreed by phone", -1000)
    assert billed(april, "late_charge") == [late]
    assert balance_of(account()) == april.balance_due == 2000 + Decimal(late)


def test_an_extra_charge_is_owed_from_the_first_bill_dated_on_or_after_it(march):
    adjust(40, "2026-05-02")
    assert balance_of(account()) == 2000
    assert [billed(issue(period), "adjustment") for period in ("2026-04", "2026-05", "2026-06")] == [[], ["40.00"], []]
    assert_books_agree()


def test_a_write_off_takes_at_most_what_is_unpaid_to_bad_debt(march):
    pay(1900, "2026-04-10")
    with pytest.raises(Refused, match=r"Only \$100.00 is unpaid"):
        adjust("-100.01", "2026-04-20", march, kind="write_off")
    adjust(-100, "2026-04-20", march, kind="write_off")
    assert (still_open(), balances(Entry.objects.all())["bad_debt"]) == ({}, 100)


def test_an_adjustment_that_cannot_be_right_is_refused_with_its_cause(march):
    open_account(ban="A2")
    adjust(-1500, "2026-04-05", march)
    for amount, on, invoice, cause in [
        (0, "2026-04-05", None, "cannot be zero"),
        ("1.005", "2026-04-05", None, "2 decimal places"),
        ("-500.01", "2026-04-05", march, r"Only \$500.00 of INV-000001 is left"),
        (-1, "2026-03-31", march, "before INV-000001 was billed"),
        (-1, "2026-04-05", issue("2026-03", ban="A2"), "another account, A2"),
    ]:
        with pytest.raises(Refused, match=cause):
            adjust(amount, on, invoice)
    assert still_open() == {"2026-03": "500.00"}


def test_a_credit_over_the_limit_waits_for_a_second_person(march, signed_in):
    first, second = signed_in("Manager").user, signed_in("Manager", "second").user
    BillingSettings.objects.update(credit_limit=Decimal(100))
    assert adjust(-100, "2026-04-05", march, user=first).status == "posted"
    approved, declined = (adjust("-100.01", "2026-04-05", march, user=first) for _ in range(2))
    assert still_open() == {"2026-03": "1900.00"}
    with pytest.raises(Refused, match="second person"):
        decide_adjustment(approved, first, approve=True)
    decide_adjustment(approved, second, approve=True)
    decide_adjustment(declined, second, approve=False)
    with pytest.raises(Refused, match="already declined"):
        decide_adjustment(declined, second, approve=True)
    assert billed(issue("2026-04"), "adjustment") == ["-100.00", "-100.01"]


def test_a_cancelled_invoice_keeps_its_number_and_all_that_it_billed_is_billed_again():
    open_account()
    call("2026-03-10", 1000)
    load(charges="id,ban,date,element\nC1,A1,2026-03-05,access_order")
    pay(100, "2026-03-20")
    first = issue("2026-03")
    pay(500, "2026-04-10", first)
    cancel_invoice(first, "Wrong address")
    assert (balance_of(account()), invoices()) == (-600, [])
    assert_books_agree()
    second = issue("2026-03")
    assert figures(second) == figures(first) == ("0.00", "100.00", "2030.82", "1930.82")
    assert list(Invoice.objects.order_by("pk").values_list("number", "status")) == [
        ("INV-000001", "cancelled"),
        ("INV-000002", "issued"),
    ]
    assert still_open() == {"2026-03": "1430.82"}
    assert_books_agree()


def test_a_cancelled_invoice_takes_no_payment_no_credit_and_no_second_canceling(march):
    cancel_invoice(march, "Wrong address")
    with pytest.raises(Refused, match="was canceled"):
        pay(1, "2026-04-10", march)
    with pytest.raises(Refused, match="was canceled"):
        adjust(-1, "2026-04-10", march)
    with pytest.raises(Refused, match="not an issued invoice"):
        cancel_invoice(march, "Again")


def test_an_invoice_that_others_rest_on_is_not_cancelled(march):
    issue("2026-04")
    with pytest.raises(Refused, match="INV-000002 carries its balance forward"):
        cancel_invoice(march, "Wrong")
