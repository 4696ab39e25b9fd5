"""receipts.bai2 is made up."""

from pathlib import Path

import pytest
from django.core.management import CommandError
from django.urls import reverse

from common.errors import Refused
from invoicing.models import BankLine, Payment
from invoicing.services.bank import match_line
from invoicing.services.payments import return_payment
from tests.support.books import manage
from tests.support.ledger import account, assert_books_agree, day, issue, open_account, pay, still_open

FILE = Path(__file__).parent / "receipts.bai2"


@pytest.fixture(autouse=True)
def march(db):
    open_account()
    open_account(ban="A2", piu=None, monthly=0)
    return issue("2026-03")


def line(amount, *, is_return=False):
    return BankLine.objects.filter(amount=amount, is_return=is_return).last()


def test_lines_that_name_one_account_are_posted_and_a_second_load_changes_nothing(march):
    first, second = manage("import_bank", FILE), manage("import_bank", FILE)
    assert (first.code, first.out) == (3, "receipts.bai2: 2 matched, 4 unmatched, 0 seen before, 1 not receipts\n")
    assert (second.code, second.out) == (0, "receipts.bai2: 0 matched, 0 unmatched, 6 seen before, 1 not receipts\n")
    assert list(Payment.objects.order_by("pk").values_list("account__ban", "received", "amount", "invoice")) == [
        ("A1", day("2026-04-20"), 1500, march.pk),
        ("A2", day("2026-04-20"), 200, None),
    ]
    assert_books_agree()


def test_money_that_may_have_been_entered_by_hand_waits_and_is_not_posted_twice():
    by_hand = pay(1500, "2026-04-17")
    manage("import_bank", FILE)
    with pytest.raises(Refused, match="another amount"):
        match_line(line(75), payment=by_hand)
    match_line(line(1500), payment=by_hand)
    with pytest.raises(Refused, match="already matched"):
        match_line(line(1500), account=account())
    assert still_open() == {"2026-03": "500.00"}


@pytest.mark.parametrize("returned", [None, "2026-04-20"])
def test_a_returned_item_returns_its_payment_unless_a_clerk_already_did(returned):
    manage("import_bank", FILE)
    payment = Payment.objects.get(amount=200)
    if returned:
        return_payment(payment, day(returned))
    match_line(line(200, is_return=True), payment=payment)
    assert (Payment.objects.get(amount=200).returned, still_open("A2")) == (day(returned or "2026-04-21"), {})


def test_a_bad_file_is_refused_whole_with_its_cause(tmp_path):
    text = FILE.read_text()
    for bad, cause in [
        (
            text.replace(",150000,", ",150001,"),
            "line 11: its control total is 2902.00, but the records add up to 2902.01",
        ),
        (text.replace(",4200,", ",42.00,"), "line 10: '42.00' is not an amount in whole cents"),
        (text[: text.index("49,120000")], "cut short"),
        (text + text, "goes on after its 99 record"),
        (text.replace(",1,260421,", ",4,260421,"), "marked the group of 2026-04-21 as test only"),
        (text.replace("5550100,USD", "5550100,CAD"), "in CAD, not dollars"),
        ("id,ban,received,amount\nP1,A1,2026-04-20,10", "not a BAI2, X12 820 or NACHA file"),
        ("", "bad.bai2"),
    ]:
        (tmp_path / "bad.bai2").write_text(bad)
        with pytest.raises(CommandError, match=cause):
            manage("import_bank", FILE, tmp_path / "bad.bai2")
    assert not BankLine.objects.exists()
    assert not Payment.objects.exists()


def test_a_clerk_loads_a_file_and_matches_or_sets_aside_the_rest(march, signed_in):
    clerk = signed_in("Clerk")
    with FILE.open("rb") as upload:
        page = clerk.post(reverse("bankline_add"), {"file": upload}, follow=True)
    match = reverse("bankline_match", args=[line(75).pk])
    assert "2 matched, 4 unmatched" in page.text
    assert match in page.text
    assert "Choose an account" in clerk.post(match, {}).text
    assert "another account" in clerk.post(match, {"account": account("A2").pk, "invoice": march.pk}).text
    clerk.post(match, {"invoice": march.pk})
    clerk.post(reverse("bankline_ignore", args=[line(10).pk]))
    returned = reverse("bankline_match", args=[line(200, is_return=True).pk])
    clerk.post(returned, {"payment": line(200).payment_id})
    assert (still_open(), still_open("A2"), line(10).status) == ({"2026-03": "425.00"}, {}, "ignored")
    assert signed_in("Viewer").post(match, {"invoice": march.pk}).status_code == 403
