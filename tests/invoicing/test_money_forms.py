from decimal import Decimal

import pytest
from django.urls import reverse

from invoicing.models import Adjustment, BillingSettings, Deposit, Payment, Refund, Tax
from tests.support.books import load
from tests.support.ledger import account, assert_books_agree, billed, issue, open_account, pay, serve, still_open


@pytest.fixture(autouse=True)
def march(db):
    open_account()
    return issue("2026-03")


def send(client, name, record=None, /, **values):
    """The form's errors, or the text of the page that follows."""
    page = client.post(reverse(name, args=[record.pk] if record else []), values, follow=True)
    return page.text if page.redirect_chain else " ".join(map(str, page.context["form"].errors.values()))


def test_a_payment_form_sent_twice_posts_once(march, signed_in):
    clerk, values = signed_in("Clerk"), {"account": march.account_id, "received": "2026-04-10", "once": "k"}
    for _ in range(2):
        page = send(clerk, "payment_add", **values, amount="$2,100.50")
    assert still_open() == {None: "-100.50"}
    assert "Unapplied credit" in page
    assert "already submitted with other values" in send(clerk, "payment_add", **values, amount="5")
    assert Payment.objects.count() == 1


def test_a_bad_payment_is_refused_with_its_cause(march, signed_in):
    clerk, other = signed_in("Clerk"), open_account(ban="A2", monthly=0)
    good = {"account": march.account_id, "received": "2026-04-10", "amount": "5", "invoice": march.pk}
    for bad, cause in [
        ({"amount": "-5"}, "more than zero"),
        ({"amount": "5.001"}, "decimal"),
        ({"amount": "9" * 30}, "not a number"),
        ({"account": other.pk}, "INV-000001 is the invoice of another account, A1"),
        ({"account": ""}, "required"),
    ]:
        assert cause in send(clerk, "payment_add", **good | bad)
    assert not Payment.objects.exists()


def test_a_payment_is_moved_returned_and_put_back(march, signed_in):
    clerk, april, payment = signed_in("Clerk"), issue("2026-04"), pay(1009, "2026-05-02")
    send(clerk, "payment_move", payment, invoice=april.pk)
    assert still_open() == {"2026-03": "2000.00"}
    send(clerk, "payment_return", payment, returned="2026-05-05", bank_fee="12")
    assert still_open() == {"2026-03": "2000.00", "2026-04": "1009.00"}
    send(clerk, "payment_edit", payment, account=march.account_id, received="2026-05-02", amount="1009", reference="P")
    assert still_open() == {"2026-03": "991.00", "2026-04": "1009.00"}
    assert "2026-05-05" in clerk.get(payment.get_absolute_url(), {"tab": "history"}).text
    assert_books_agree()


def test_the_account_page_offers_a_manager_the_refund_of_its_credit(march, signed_in):
    pay(2100, "2026-04-10")
    manager, values = signed_in("Manager"), {"account": march.account_id, "date": "2026-04-11", "reason": "Overpaid"}
    assert "amount=100.00" in manager.get(account().get_absolute_url()).text
    assert "only $100.00 of credit" in send(manager, "refund_add", **values, amount="101")
    send(manager, "refund_add", **values, amount="100")
    assert (still_open(), Refund.objects.get().amount) == ({}, 100)


def test_a_deposit_is_taken_and_returned_early(march, signed_in):
    clerk, values = signed_in("Clerk"), {"account": march.account_id, "kind": "deposit", "received": "2026-04-02"}
    assert "230% of a month, so $4,600.00" in send(clerk, "deposit_add", **values, amount="5000")
    assert "Held" in send(clerk, "deposit_add", **values, amount="500")
    send(clerk, "deposit_release", Deposit.objects.get(), day="2026-04-20")
    issue("2026-04")
    assert "credited at the company" in clerk.get(Deposit.objects.get().get_absolute_url()).text


def test_a_clerk_adjusts_and_a_manager_approves_and_writes_off(march, signed_in):
    BillingSettings.objects.update(credit_limit=Decimal(100))
    clerk, manager = signed_in("Clerk"), signed_in("Manager")
    values = {"account": march.account_id, "date": "2026-04-10", "reason": "<b>Agreed</b>"}
    assert "more than zero" in send(clerk, "adjustment_add", **values, what="credit", amount="-5")
    assert "Name the invoice" in send(clerk, "adjustment_add", **values, what="credit", amount="5", billing_error="on")
    assert "Only a manager" in send(clerk, "adjustment_add", **values, what="write_off", amount="5")
    send(clerk, "adjustment_add", **values, what="charge", amount="7")
    assert "waits for a manager" in send(clerk, "adjustment_add", **values, what="credit", amount="150")
    send(manager, "adjustment_decide", Adjustment.objects.get(status="awaiting_approval"), decision="approve")
    send(manager, "adjustment_add", **values, what="write_off", amount="50")
    assert clerk.get(account().get_absolute_url()).text.count("<td>&lt;b&gt;Agreed") == 3
    assert billed(issue("2026-04"), "adjustment") == ["7.00", "-150.00", "-50.00"]


def test_a_manager_rerates_one_invoice_and_cancels_another(march, signed_in):
    manager = signed_in("Manager")
    serve("dedicated_trunk_port", "2026-04-01")
    april = issue("2026-04")
    values = {"day": "2026-05-02", "reason": "Mistyped"}
    assert "Nothing would change" in send(manager, "invoice_rerate", april, **values)
    load("--correct", rates="tariff,element,effective,rate\naccess-one,dedicated_trunk_port,2004-12-19,120")
    assert "-0.50" in manager.get(reverse("invoice_rerate", args=[april.pk])).text
    assert "1 × 30/30 × 100% × 120.00 = $120.00" in send(manager, "invoice_rerate", april, **values)
    may = issue("2026-05")
    assert "carries its balance forward" in manager.get(reverse("invoice_cancel", args=[april.pk])).text
    assert "Canceled: Wrong address (manager" in send(manager, "invoice_cancel", may, reason="Wrong address")
    issue("2026-05")
    assert "Billed again on INV-000004" in manager.get(may.get_absolute_url()).text


def test_a_tax_is_entered_with_its_exempt_accounts(signed_in):
    manager, values = signed_in("Manager"), {"name": "Fee", "flat": "1.50", "starts": "2026-01-01"}
    assert "there is no account" in send(manager, "tax_add", **values, exempt="A1, A9")
    send(manager, "tax_add", **values, exempt="a1")
    tax = Tax.objects.get()
    assert list(tax.exempt.all()) == [account()]
    assert "A1</textarea>" in manager.get(reverse("tax_edit", args=[tax.pk])).text
    send(manager, "tax_edit", tax, **values)
    assert billed(issue("2026-04"), "tax") == ["1.50"]


def test_the_settings_are_edited_and_cannot_contradict_themselves(signed_in):
    manager, settings = signed_in("Manager"), BillingSettings.current()
    values = {"swing_percent": "25", "swing_amount": "10", "second_person": "on"}
    assert "cannot be issued automatically" in send(
        manager, "billingsettings_edit", settings, **values, auto_issue="on"
    )
    assert "Forever" in send(manager, "billingsettings_edit", settings, **values, credit_limit="250")
    assert BillingSettings.current().credit_limit == 250


def test_each_role_is_kept_from_the_forms_above_it(march, signed_in):
    payment = pay(5, "2026-04-10")
    barred = {
        "Viewer": {"payment_add": [], "deposit_add": [], "adjustment_add": [], "bankline_add": []}
        | {"payment_return": [payment.pk], "payment_move": [payment.pk], "invoice_mail": [march.pk]},
        "Clerk": {"refund_add": [], "tax_add": [], "invoice_cancel": [march.pk], "invoice_rerate": [march.pk]}
        | {"billingsettings_edit": [1], "adjustment_decide": [1]},
    }
    for role, pages in barred.items():
        client = signed_in(role)
        assert {client.post(reverse(name, args=args)).status_code for name, args in pages.items()} == {403}
