"""A form whose step is no longer possible says why when it is opened."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from invoicing.models import BankLine
from invoicing.services.documents import queue_mailing
from invoicing.services.invoices import cancel_invoice
from invoicing.services.payments import release_deposit, return_payment
from invoicing.services.takeover import add_opening_item
from tests.support.carriers import words
from tests.support.ledger import adjust, deposit, issue, open_account, pay


@pytest.fixture
def refusal(signed_in):
    """What a page says in place of its form, or blank if it shows the form."""
    manager = signed_in("Manager")

    def read(route, *records, **query):
        page = manager.get(reverse(route, args=[record.pk for record in records]), query)
        assert page.status_code == 200
        return "" if 'name="once"' in page.text else words(page)

    return read


def test_an_opening_item_is_fixed_once_it_is_billed_and_kept_once_it_is_paid(refusal):
    item = add_opening_item(open_account(), "OLD-1", date(2026, 2, 1), date(2026, 3, 1), Decimal(100))
    assert refusal("opening_item_edit", item) == refusal("opening_item_delete", item) == ""
    pay(40, "2026-03-05", item)
    assert "must be kept" in refusal("opening_item_delete", item)
    march = issue("2026-03")
    for route in ("opening_item_edit", "opening_item_delete"):
        assert "already carried the opening balance" in refusal(route, item)
        assert "is not an opening item" in refusal(route, march)


def test_a_posted_adjustment_is_not_decided(march, refusal):
    credit = adjust(-5, "2026-04-10")
    assert "already posted" in refusal("adjustment_decide", credit)
    assert "names a whole invoice" in refusal("adjustment_unrelated", credit)


def test_a_canceled_invoice_is_not_canceled_or_emailed(march, refusal):
    assert refusal("invoice_cancel", march) == refusal("invoice_mail", march) == ""
    assert "has not failed" in refusal("mailing_follow_up", queue_mailing(march, again=False))
    cancel_invoice(march, "Wrong rate")
    assert "not an issued invoice" in refusal("invoice_cancel", march)
    assert "Only an issued invoice" in refusal("invoice_mail", march)


def test_a_check_is_returned_once(march, refusal):
    payment = pay(5, "2026-04-10")
    assert refusal("payment_return", payment) == refusal("receipt_return", payment.receipt) == ""
    return_payment(payment, date(2026, 4, 12))
    assert "already returned on 2026-04-12" in refusal("payment_return", payment)
    assert "already returned on 2026-04-12" in refusal("receipt_return", payment.receipt)


def test_a_deposit_is_released_once(march, refusal):
    held = deposit(100, "2026-04-05")
    assert refusal("deposit_release", held) == ""
    release_deposit(held, date(2026, 4, 20))
    assert "already being returned" in refusal("deposit_release", held)
    issue("2026-04")
    assert "already credited on a bill" in refusal("deposit_release", held)


def test_a_bank_line_is_matched_once(march, refusal):
    line = BankLine.objects.create(digest="1", file="bank.bai2", date=date(2026, 4, 10), amount=Decimal(5))
    assert "nothing to undo" in refusal("bankline_unmatch", line)
    BankLine.objects.update(status="matched")
    assert "already matched" in refusal("bankline_match", line)
    assert "already matched" in refusal("bankline_ignore", line)
    assert "already matched" in refusal("receipt_add", line=line.pk)


def test_suspense_has_nothing_to_fix(march, refusal):
    assert "No calls are in suspense for a trunk" in refusal("suspense_trunk")
    assert "No calls are written off" in refusal("suspense_restore")
