"""Moving in from another system."""

from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse

from common.dates import Month
from invoicing.books.balances import balances
from invoicing.drafting.bills import work_out
from invoicing.models import Deposit, Entry, Invoice
from invoicing.services.invoices import save_draft
from reports.parallel import compare
from tests.support.api import Api
from tests.support.bank import bai2, load_bank, numbered, open_carrier, owing
from tests.support.books import load
from tests.support.ledger import account, aging, assert_books_agree, day, issue

HEADER = "invoice,ban,bill_date,due_date,amount\n"
ITEMS = HEADER + "D-26021,ACME01,2026-01-21,2026-02-20,1000\nD-26060,ACME01,2026-03-01,2026-03-31,500\n"
ITEMS += "D-26021,ACME02,2026-01-21,2026-02-20,70\nCR-1,ACME02,2026-02-01,2026-02-01,-20"


@pytest.fixture(autouse=True)
def taken_over(db):
    open_carrier()
    load(opening_items=ITEMS)


def posted():
    return {code: int(amount) for code, amount in balances(Entry.objects.all()).items() if amount}


def test_opening_items_are_owed_at_once_are_not_revenue_and_tie_to_the_old_aging(signed_in):
    assert posted() == {"receivable": 1550, "opening": -1550}
    assert aging(day("2026-03-01"))[account("ACME01")][:2] == [500, 1000]
    assert "4 unchanged" in load(opening_items=ITEMS).out
    viewer = signed_in("Viewer")
    assert "tie to the old system" in viewer.get(reverse("takeover"), {"old_total": "1,550.00"}).text
    assert "$50.00 less than the old aging" in viewer.get(reverse("takeover"), {"old_total": "1600"}).text
    item = numbered("D-26060")
    assert "an invoice of your old system" in viewer.get(item.get_absolute_url()).text
    assert viewer.get(reverse("invoice_file", args=[item.pk, "pdf"])).status_code == 409
    assert Api("Viewer").get(f"invoices/{item.pk}/document").status_code == 400
    assert_books_agree()


def test_they_are_paid_and_disputed_under_their_old_numbers():
    load(
        payments="id,ban,received,amount,invoice\nP1,ACME02,2026-03-05,50,d-26021",
        disputes="id,ban,received,amount,invoice\nX1,ACME01,2026-03-02,400,D-26021",
    )
    load_bank(bai2("165,50000,Z,R1,,PAYS D-26060/", "165,900,Z,R2,,PAYS D-26021/", day="260320"))
    assert owing() == {"D-26021": 1000}  # two accounts have that number, so its line waits
    assert account("ACME01").open_items.get().disputed == 400
    assert_books_agree()


def test_one_is_corrected_or_removed_until_the_first_bill(signed_in):
    manager = signed_in("Manager")
    load(opening_items=HEADER + "D-26060,ACME01,2026-02-28,2026-03-31,50")
    manager.post(reverse("opening_item_delete", args=[numbered("CR-1").pk]))
    assert posted() == {"receivable": 1120, "opening": -1120}
    again = {"account": account("ACME01").pk, "bill_date": "2026-01-01", "due_date": "2026-01-31", "amount": "5"}
    assert (
        "already has the opening item" in manager.post(reverse("opening_item_add"), again | {"number": "D-26060"}).text
    )
    assert issue("2026-03", ban="ACME01").previous_balance == 1050
    for row, cause in [
        ("D-9,ACME01,2026-01-01,2026-01-31,5", "has already carried the opening balance"),
        ("D-9,ACME02,2026-01-01,2025-01-31,5", "due before its bill date"),
        ("D-9,ACME02,2026-01-01,2026-01-31,0", "Nothing is open"),
        ("D-9,ACME02,2026-06-01,2026-06-30,5", "when this system takes over"),
    ]:
        with pytest.raises(CommandError, match=f"line 2: .*{cause}"):
            load(opening_items=HEADER + row)
    assert Invoice.objects.filter(status="opening").count() == 3
    assert_books_agree()


def test_a_deposit_of_the_old_system_brings_no_cash_in_and_can_be_corrected():
    for amount in (900, 90, 90):
        load(deposits=f"id,ban,received,amount,interest_paid_to\nD1,ACME01,2025-01-10,{amount},2026-01-10")
    assert posted() == {"receivable": 1550, "opening": -1460, "deposits": -90}
    assert Deposit.objects.get().interest_paid_to == day("2026-01-10")
    assert_books_agree()


def test_a_parallel_month_shows_the_differences_by_account_and_element(signed_in):
    load(
        charges="id,ban,date,element,quantity\nC1,ACME01,2026-03-05,work,2\nC2,ACME02,2026-03-05,work,5",
        old_invoices="""
        ban,period,element,amount
        ACME01,2026-03,work,45
        ACME01,2026-03,work,45
        ACME01,2026-03,Old surcharge,3
        ACME02,2026-03,,250
        """,
    )
    for ban in ("ACME01", "ACME02"):
        save_draft(work_out(account(ban), Month("2026-03"), day("2026-04-01")))
    first, second = compare(Month("2026-03"))
    ours = {part.element: (part.old, part.ours) for part in first.parts}
    assert (ours, second.whole.difference) == ({"old_surcharge": (3, 0), "work": (90, 100)}, Decimal(0))
    assert "differ on 1 of 2 accounts" in signed_in("Viewer").get(reverse("parallel")).text
