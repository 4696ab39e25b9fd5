"""Cards of program H: 0.049 a minute, 0.99 a call, and 1.00 once after the first call."""

import re
from datetime import date
from decimal import Decimal

import pytest
from auditlog.models import LogEntry
from django.core import serializers
from django.db import IntegrityError, transaction
from django.urls import reverse

from common.errors import Refused
from common.models import Submission
from invoicing.books.balances import balances
from invoicing.models import Card, CardBatch, CardEvent, Entry, Tax
from invoicing.services import prepaid
from invoicing.services.card_history import record
from reports.verifying.cards import check_cards
from tariffs.models import Element, Rate
from tests.support.books import load, load_calls, manage
from tests.support.shipped import ship
from tests.support.tariffs import words

SOLD = date(2026, 3, 1)


@pytest.fixture
def program(company):
    ship("new-horizons")
    return Element.objects.get(code="prepaid_h")


def new_card(program, value="10", sold=SOLD, **batch):
    [(serial, _)] = prepaid.issue_cards(CardBatch(program=program, face_value=Decimal(value), size=1, **batch))
    card = Card.objects.get(serial=serial)
    prepaid.sell_cards([card] if sold else [], sold)
    return card


def call(card, start="2026-03-10 09:00:00", seconds=61, called="2165550102", payphone="no"):
    return f"{start},{seconds},prepaid,{card.serial},6145550101,{called},{payphone}"


def debit(*calls):
    return load_calls("\n".join(["start,seconds,service,billed_number,calling,called,payphone", *calls]))


def history(card):
    return [(event.kind, str(event.amount), str(event.balance)) for event in card.events.order_by("pk")]


def ledger():
    assert manage("verify").code == 0
    return {code: str(amount) for code, amount in balances(Entry.objects.all()).items() if amount}


def test_calls_are_debited_once_in_order_with_the_fee_after_the_first(program):
    card = new_card(program)
    calls = [call(card, "2026-03-11 09:00:00", 600, payphone="yes"), call(card), call(card, "2026-03-09 09:00:00", 0)]
    debit(*calls)
    assert debit(*calls)["duplicate"] == 3
    prepaid.debit_cards()
    assert history(card) == [
        ("sale", "10.00", "10.00"),
        ("call", "-1.09", "8.91"),  # 2 x 0.049 is 0.10
        ("fee", "-1.00", "7.91"),
        ("call", "-1.98", "5.93"),  # 0.49 + 0.99 + 0.50
    ]
    assert ledger() == {"cash": "10.00", "prepaid": "-5.93", "usage": "-4.07"}
    assert Rate.objects.get(element="prepaid_h").used


def test_taxes_are_debited_with_the_call_and_an_overrun_stops_at_zero(program):
    Tax.objects.create(name="Sales tax", percent=Decimal(10), on_prepaid=True, starts=SOLD)
    Tax.objects.create(name="Federal", percent=Decimal(30), on_prepaid=True, jurisdiction="interstate", starts=SOLD)
    card = new_card(program, "3.40")
    debit(call(card), call(card, "2026-03-11 09:00:00", 600))
    assert history(card)[1:] == [("call", "-1.20", "2.20"), ("fee", "-1.10", "1.10"), ("call", "-1.10", "0.00")]
    assert card.events.first().problem == "It overran the balance by $0.53"  # 1.48 and 0.15
    assert ledger() == {"cash": "3.40", "usage": "-3.09", "taxes": "-0.31"}
    with pytest.raises(IntegrityError), transaction.atomic():
        Card.objects.update(balance=Decimal("-0.01"))


def test_calls_that_should_not_have_been_made_are_reported_and_cost_nothing(program, signed_in):
    card, unsold = new_card(program), new_card(program, sold=None)
    numbers = ["9005550102", "2169760102", "976-0102", "3125550102", "+97612345678"]
    debit(*(call(card, called=number) for number in numbers), call(card, "2026-09-02 00:00:00"), call(unsold))
    problems = [event.problem[:17] for event in CardEvent.objects.filter(kind="call").order_by("card", "pk")]
    assert problems == [
        *["A 900 or 976 call"] * 3,
        *["An interstate cal"] * 2,
        "The card had expi",
        "The card was not ",
    ]
    assert ledger() == {"cash": "10.00", "prepaid": "-10.00"}
    assert "The card had expired" in words(signed_in("Clerk").get(reverse("cardevent_list")))


def test_a_card_lasts_six_months_from_its_last_recharge_or_to_its_printed_date(program):
    card, printed = new_card(program), new_card(program, printed_expiry=date(2026, 6, 30))
    assert (card.expires, printed.expires) == (date(2026, 9, 1), date(2026, 6, 30))
    for one in (card, printed):
        prepaid.recharge_card(one, date(2026, 5, 31), Decimal(5))
    assert (card.expires, printed.expires) == (date(2026, 11, 30), date(2026, 6, 30))
    prepaid.expire_cards(date(2026, 11, 30))
    prepaid.expire_cards(date(2026, 11, 30))
    assert ledger() == {"cash": "30.00", "prepaid": "-15.00", "expired_cards": "-15.00"}
    with pytest.raises(Refused, match="not active"):
        prepaid.recharge_card(printed, date(2026, 7, 1), Decimal(5))
    with pytest.raises(Refused, match="already sold"):
        prepaid.sell_cards([card], SOLD)


def test_a_late_record_of_a_call_made_in_time_is_revenue_and_the_card_stays_expired(program):
    card = new_card(program)
    prepaid.expire_cards(date(2026, 9, 2))
    debit(call(card, "2026-09-01 23:59:00"))
    assert Card.objects.get().status == "expired"
    assert ledger() == {"cash": "10.00", "usage": "-2.09", "expired_cards": "-7.91"}


def test_a_call_that_lacks_a_rate_waits_and_the_cards_page_says_why(program, signed_in):
    card, clerk = new_card(program), signed_in("Clerk")
    Rate.objects.filter(element="prepaid_call").delete()
    debit(call(card))
    assert "no rate for prepaid call in New Horizons" in words(clerk.get(card.get_absolute_url()))
    assert "not debited yet" in words(clerk.get(reverse("cardevent_list")))
    load(rates="tariff,element,effective,rate\nnew-horizons,prepaid_call,2026-01-01,0.50")
    assert "within the hour" in words(clerk.get(card.get_absolute_url()))
    assert history(card) == [("sale", "10.00", "10.00")]
    prepaid.debit_cards()
    assert history(card)[1] == ("call", "-0.60", "9.40")


def test_a_clerk_issues_sells_recharges_and_credits_and_no_code_is_kept(program, signed_in):
    clerk, form = signed_in("Clerk"), {"program": program.pk, "face_value": "10", "size": 3, "once": "key"}
    assert signed_in("Viewer").post(reverse("cardbatch_add"), form).status_code == 403
    issued = clerk.post(reverse("cardbatch_add"), form)
    codes = dict(re.findall(r"(\d{12}) (\d{14})", words(issued)))
    assert (len(set(codes.values())), "no-store" in issued["Cache-Control"]) == (3, True)
    assert clerk.post(reverse("cardbatch_add"), form).status_code == 409

    sell, card = reverse("cardbatch_sell", args=[CardBatch.objects.get().pk]), Card.objects.first()
    assert "Only 3 are unsold" in words(clerk.post(sell, {"day": SOLD, "cards": 4}))
    assert "Unsold 1 Active 2 Expired 0 Unused $20.00" in words(
        clerk.post(sell, {"day": SOLD, "cards": 2}, follow=True)
    )
    assert clerk.post(reverse("card_find"), {"code": f" {codes[card.serial]} "}).url == card.get_absolute_url()
    assert "No card has this code" in words(clerk.post(reverse("card_find"), {"code": "1"}))

    debit(call(card))
    credit = {"day": "2026-03-11", "call": card.events.get(kind="call").pk, "trouble": "Cut off"}
    clerk.post(reverse("card_credit", args=[card.pk]), credit)
    assert "already credited" in words(clerk.post(reverse("card_credit", args=[card.pk]), credit))
    page = words(
        clerk.post(reverse("card_recharge", args=[card.pk]), {"day": "2026-03-12", "amount": "5"}, follow=True)
    )
    assert history(card)[-2:] == [("credit", "0.05", "7.96"), ("recharge", "5.00", "12.96")]
    assert "One unit back: Cut off" in page

    stored = serializers.serialize(
        "json", [row for model in (Card, CardEvent, LogEntry, Submission) for row in model.objects.all()]
    )
    assert not any(code in stored for code in codes.values())


def by_day():
    """What the ledger holds for each day and account, which no order of entry may change."""
    days = set(Entry.objects.values_list("date", flat=True))
    sums = {(day, code): n for day in days for code, n in balances(Entry.objects.filter(date=day)).items()}
    return {(str(day), code): str(amount) for (day, code), amount in sums.items() if amount and code != "prepaid"}


@pytest.mark.parametrize("order", ["s1r2x3", "321sxr", "s23x1r", "2s1x3r", "sr321x"])
def test_calls_sales_and_recharges_give_the_same_books_in_any_order(program, order):
    Tax.objects.create(name="Sales tax", percent=Decimal(10), on_prepaid=True, starts=SOLD)
    card = new_card(program, "3", sold=None)
    steps = {
        "s": lambda: prepaid.sell_cards([card], SOLD),
        "1": lambda: debit(call(card, "2026-03-10 09:00:00", 1200)),  # 1.97 and 0.20; the fee of 1.10 gets 0.83
        "r": lambda: prepaid.recharge_card(card, date(2026, 8, 1), Decimal(5)),
        "2": lambda: debit(call(card, "2026-08-01 09:00:00", 600)),  # 1.48 and 0.15
        "x": lambda: prepaid.expire_cards(date(2026, 9, 5)),
        "3": lambda: debit(call(card, "2026-09-10 09:00:00")),  # 1.09 and 0.11, in time only by the recharge
    }
    for step in order:
        steps[step]()
    card.refresh_from_db()
    assert (card.status, card.expires, card.balance) == ("active", date(2027, 2, 1), Decimal("2.17"))
    assert by_day() == {
        ("2026-03-01", "cash"): "3.00",
        ("2026-03-10", "usage"): "-2.72",
        ("2026-03-10", "taxes"): "-0.28",
        ("2026-08-01", "cash"): "5.00",
        ("2026-08-01", "usage"): "-1.48",
        ("2026-08-01", "taxes"): "-0.15",
        ("2026-09-10", "usage"): "-1.09",
        ("2026-09-10", "taxes"): "-0.11",
    }
    assert not list(check_cards())


def test_a_call_loaded_before_its_sale_stops_being_a_problem_and_can_be_credited(program, signed_in):
    card, clerk = new_card(program, sold=None), signed_in("Clerk")
    debit(call(card))
    assert "not yet sold" in words(clerk.get(reverse("cardevent_list"), {"only": "problems"}))
    prepaid.sell_cards([card], SOLD)
    assert "not yet sold" not in words(clerk.get(reverse("cardevent_list"), {"only": "problems"}))
    prepaid.credit_bad_call(card.events.get(kind="call"), date(2026, 3, 11), "Cut off")
    assert history(card)[2:] == [("correction", "-1.09", "8.91"), ("fee", "-1.00", "7.91"), ("credit", "0.05", "7.96")]


def test_a_card_of_the_first_release_keeps_its_debits_and_pays_no_second_fee(program):
    card = new_card(program)
    record(card, "call", date(2026, 3, 10), "09:00", {"usage": Decimal("-1.09")}, key="call:1")
    fee = Element.objects.get(unit="prepaid_card").code
    record(card, "fee", date(2026, 3, 10), "Fee", {"usage": Decimal(-1)}, key=f"fee:{fee}")
    debit(call(card, "2026-03-12 09:00:00"))
    assert history(card)[3:] == [("call", "-1.09", "6.82")]
