import pytest
from django.core.management import CommandError
from django.urls import reverse

from disputes.models import Ticket
from tests.support import books
from tests.support.carriers import add_circuit, lines_of, open_account, read, send

pytestmark = pytest.mark.usefixtures("company")


def tickets(*rows):
    return books.load(interruptions="\n".join(["id,service,reported,restored", *rows]))


def credits(period):
    return [amount for _, amount in lines_of(books.bill(period)["B1"], "interruption_credit")]


def test_a_ticket_on_two_services_shows_each_credit_in_words(clerk):
    add_circuit(open_account("intelepeer"))
    books.load(services="id,ban,element,monthly_rate,starts\nC2,B1,circuit,300,2026-01-01")
    values = {"affected": "C1\nc2", "reported": "2026-03-10T08:00", "cause": "company"}
    assert "Service is still out" in send(clerk, "ticket_add", **values)
    ticket = Ticket.objects.get()
    shown = send(clerk, "ticket_edit", ticket, restored="2026-03-11T15:00", reference=ticket.reference, **values)
    assert "31 hours: 1 3/5 days of $900.00 a month 2.7.1 48.00" in shown
    assert "31 hours: 1 3/5 days of $300.00 a month 2.7.1 16.00" in shown
    assert "may cancel C1, after one outage of 8 hours or more" in shown
    assert sorted(credits("2026-03")) == ["-16.00", "-48.00"]


def test_a_ticket_that_cannot_be_true_is_refused_with_the_cause(clerk, signed_in):
    add_circuit(open_account())
    values = {"affected": "C1", "reported": "2026-03-10T08:00", "cause": "company"}
    assert "cannot be restored before it was reported" in send(
        clerk, "ticket_add", restored="2026-03-10T07:59", **values
    )
    assert "no service 'C9'" in send(clerk, "ticket_add", **values | {"affected": "C9"})
    with pytest.raises(CommandError, match="line 2: restored: The service cannot be restored before"):
        tickets("T1,C1,2026-03-10 08:00,2026-03-10 07:00")
    assert signed_in("Viewer").post(reverse("ticket_add"), values).status_code == 403
    assert not Ticket.objects.exists()


def test_the_credit_reaches_the_bill_of_the_month_of_restoration_once():
    add_circuit(open_account("granite"))
    tickets("T1,C1,2026-03-31 22:00,2026-04-01 01:00")
    assert "1 unchanged" in tickets("T1,C1,2026-03-31 22:00,2026-04-01 01:00").out
    assert [credits(f"2026-0{month}") for month in (3, 4, 5)] == [[], ["-6.00"], []]


def test_a_ticket_corrected_after_billing_posts_the_difference():
    add_circuit(open_account("granite"))
    tickets("T1,C1,2026-03-10 08:00,2026-03-10 11:00")
    assert credits("2026-03") == ["-6.00"]
    tickets("T1,C1,2026-03-10 08:00,2026-03-10 23:00")
    assert credits("2026-04") == ["-24.00"]
    books.load(interruptions="id,service,reported,cause\nT1,C1,2026-03-10 08:00,customer")
    assert credits("2026-05") == ["30.00"]


def test_a_later_interruption_that_joins_a_billed_one_posts_the_difference():
    add_circuit(open_account("granite"))
    tickets("T1,C1,2026-03-31 08:00,2026-03-31 13:00")
    assert credits("2026-03") == ["-6.00"]
    tickets("T2,C1,2026-04-01 06:00,2026-04-01 11:00")
    assert credits("2026-04") == ["-12.00"]


def test_a_service_gets_at_most_one_month_in_a_month_after_the_piu_split():
    add_circuit(open_account(piu=40))
    tickets("T1,C1,2026-03-10 08:00,2026-03-13 08:00", "T2,C1,2026-03-20 08:00,2026-03-23 08:00")
    assert credits("2026-03") == ["-360.00", "-180.00"]


def test_horizon_gives_a_credit_only_if_it_is_more_than_a_dollar(clerk):
    add_circuit(open_account("horizon"), 90)
    tickets("T1,C1,2026-03-10 08:00,2026-03-10 16:00", "T2,C1,2026-03-20 08:00,2026-03-20 16:05")
    assert credits("2026-03") == ["-1.01"]
    assert "is not more than $1.00" in read(clerk, "ticket", Ticket.objects.get(reference="T1"))


def test_granites_constructively_ordered_service_earns_nothing(clerk):
    account = open_account("granite")
    add_circuit(account)
    tickets("T1,C1,2026-03-10 08:00,2026-03-10 23:00")
    account.constructive = True
    account.save()
    assert "constructively ordered" in read(clerk, "ticket", Ticket.objects.get())
    assert credits("2026-03") == []


def test_a_service_that_had_ended_earns_nothing():
    add_circuit(open_account("granite"))
    tickets("T1,C1,2026-03-09 08:00,2026-03-09 11:00", "T2,C1,2026-03-10 08:00,2026-03-10 23:00")
    books.load(services="id,ban,element,starts,ends\nC1,B1,circuit,2026-01-01,2026-03-09")
    assert credits("2026-03") == ["-6.00"]
