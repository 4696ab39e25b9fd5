"""The monthly run that beat starts."""

from datetime import date

import pytest
from django.contrib.auth.models import Group, User

from customers.models import Account
from invoicing.models import BillingSettings, BillRun, Invoice
from invoicing.services.schedule import keep_schedule
from tests.support import books
from tests.support.carriers import send
from tests.support.month import one_carrier


@pytest.fixture(autouse=True)
def march(company):
    one_carrier("G1", 5101)
    BillingSettings.objects.update(draft_day=3)


def tick(day, times=1):
    for _ in range(times):
        keep_schedule(date.fromisoformat(day))
        books.work()


def bills():
    return [(i.period, i.status, str(i.bill_date), str(i.total)) for i in Invoice.objects.order_by("period", "pk")]


def test_last_month_is_drafted_on_the_day_and_only_once():
    tick("2026-04-02")
    assert bills() == []
    tick("2026-04-03")
    assert bills() == [("2026-03", "draft", "2026-04-01", "4.77")]  # 1,000 minutes at 0.004773
    ticket = BillRun.objects.get().items.get().ticket
    tick("2026-04-30", 3)
    assert BillRun.objects.get().items.get().ticket == ticket


def test_nothing_is_drafted_without_a_day():
    BillingSettings.objects.update(draft_day=None)
    tick("2026-04-28")
    assert not BillRun.objects.exists()


def test_missed_months_are_issued_in_order_and_not_back_dated():
    BillingSettings.objects.update(auto_issue=True)
    tick("2026-04-02")
    tick("2026-06-10", 5)
    assert bills() == [
        ("2026-03", "issued", "2026-06-01", "4.77"),
        ("2026-04", "issued", "2026-06-01", "0.00"),
        ("2026-05", "issued", "2026-06-01", "0.00"),
    ]


def test_a_draft_keeps_the_date_that_a_clerk_gave_it():
    books.manage("bill", "--period", "2026-03", "--bill-date", "2026-04-06")
    tick("2026-04-03")
    assert bills() == [("2026-03", "draft", "2026-04-06", "4.77")]


def test_managers_and_admins_hear_once_of_a_held_bill_and_nothing_of_a_clean_run(mailoutbox):
    User.objects.create_superuser("root", "admin@telco.example")
    for role in ("Manager", "Clerk"):
        User.objects.create_user(role, f"{role.lower()}@telco.example").groups.add(Group.objects.get(name=role))
    tick("2026-04-03", 3)
    assert mailoutbox == []
    one_carrier("H1", 5102, "horizon")  # its rates are mirrored, and none is entered
    tick("2026-05-03", 3)
    [mail] = mailoutbox
    assert mail.to == ["admin@telco.example", "manager@telco.example"]
    assert mail.subject == "[accessbilling] Bill run for April 2026 needs attention"
    assert "BAN H1: " in mail.body
    assert "BAN G1" not in mail.body


@pytest.mark.parametrize("bill_day", [1, 10])
def test_months_without_a_draft_day_are_not_caught_up(signed_in, bill_day):
    Account.objects.update(bill_day=bill_day)
    tick("2026-04-12", 2)
    manager, settings = signed_in("Manager"), BillingSettings.current()
    send(manager, "billingsettings_edit", settings, swing_percent=25, swing_amount=10)
    send(manager, "billingsettings_edit", settings, swing_percent=25, swing_amount=10, draft_day=3)
    tick("2026-08-12", 5)
    assert [run.period for run in BillRun.objects.order_by("period")] == ["2026-03", "2026-07"]
