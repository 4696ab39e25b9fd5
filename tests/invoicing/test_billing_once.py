from decimal import Decimal

import pytest
from django.urls import reverse

from accessbilling.celery import app
from common.dates import Month
from common.errors import Missing, Refused
from customers.models import Charge
from invoicing.drafting.bills import work_out
from invoicing.models import BillingSettings, BillRun, Document, Entry, Invoice, RunItem, Tax
from invoicing.services.invoices import Changed, cancel_invoice, issue_invoice, issue_worked_out, save_draft
from invoicing.services.runs import issue_drafts, start_run
from tests.support.books import bill, load, work
from tests.support.ledger import account, adjust, assert_books_agree, call, day, issue, open_account, pay, serve

MARCH = Month("2026-03")
CHANGES = {
    "calls": lambda: call("2026-03-20", 5),
    "rate": lambda: load(rates="tariff,element,effective,rate\naccess-one,local_switching,2026-03-01,0.004"),
    "factor": lambda: load(factors="ban,traffic,source,received,percent\nA1,facility,quarterly,2026-03-05,10"),
    "service": lambda: serve("entrance_facility_ds1", "2026-03-05"),
    "charge": lambda: load(charges="id,ban,date,element\nC2,A1,2026-03-06,design_change"),
    "charge deleted": lambda: Charge.objects.all().delete(),
    "payment": lambda: pay(5, "2026-04-01"),
    "credit": lambda: adjust(-5, "2026-03-20"),
    "tax": lambda: Tax.objects.create(name="Fee", flat=Decimal(1), starts=day("2026-01-01")),
    "name": lambda: load(accounts="ban,name,tariff,billing_starts\nA1,Renamed,access-one,2026-03"),
}


@pytest.fixture(autouse=True)
def month(db):
    open_account()
    call("2026-03-10", 1000)
    load(charges="id,ban,date,element\nC1,A1,2026-03-05,access_order")


def worked_out(period=MARCH):
    return work_out(account(), period, period.plus(1).first)


def draft(period=MARCH, user=None):
    return Invoice.objects.get(pk=save_draft(worked_out(period), user).pk)


def assert_billed_once():
    assert list(Invoice.objects.values_list("number", "total")) == [("INV-000001", Decimal("2030.82"))]
    assert set(Entry.objects.values_list("journal", flat=True)) == {1}
    assert_books_agree()


def test_running_twice_bills_once():
    assert bill("2026-03") == bill("2026-03")
    assert_billed_once()


def test_two_workers_who_worked_out_the_same_bill_issue_it_once():
    both = [worked_out(), worked_out()]
    saved = [save_draft(one) for one in both]
    assert len({issue_worked_out(*pair).pk for pair in zip(saved, both, strict=True)}) == 1
    assert_billed_once()


def test_a_task_delivered_twice_or_run_again_after_a_crash_bills_once():
    _, [pk] = start_run(MARCH, issue=True, pdf=False)
    app.loader.import_default_modules()
    deliver = app.tasks[RunItem.task].run
    deliver(pk)
    deliver(pk)
    assert RunItem.objects.get().attempts == 1
    RunItem.objects.update(job="queued")  # as the sweeper would, had its worker died before saying so
    deliver(pk)
    assert (RunItem.objects.get().job, RunItem.objects.get().outcome) == ("done", "issued")
    assert_billed_once()


def test_approving_from_two_tabs_bills_once(signed_in, monkeypatch):
    monkeypatch.setattr("invoicing.services.documents.render_invoice", lambda invoice: b"%PDF")
    start_run(MARCH)
    work()
    clerk, url = signed_in("Clerk"), reverse("billrun_issue", args=[BillRun.objects.get().pk])
    seen = clerk.get(url).context["form"]["seen"].value()
    for tab in ("first", "first", "second"):
        clerk.post(url, {"once": tab, "seen": seen})
    work()
    assert Document.objects.count() == 1
    assert_billed_once()


@pytest.mark.parametrize("change", CHANGES)
def test_a_draft_whose_inputs_have_changed_is_issued_only_once_recalculated(change):
    stale = draft()
    CHANGES[change]()
    with pytest.raises(Changed, match="Recalculate"):
        issue_invoice(stale)
    fresh = draft()
    assert (fresh.pk, fresh.status) == (stale.pk, "draft")
    assert issue_invoice(fresh).number == "INV-000001"


def test_what_belongs_to_the_next_bill_leaves_a_draft_good():
    reviewed = draft()
    call("2026-04-01", 5)
    pay(5, "2026-04-02")
    assert issue_invoice(reviewed).total == Decimal("2030.82")


def test_a_reviewer_cannot_issue_what_someone_recalculated_meanwhile():
    reviewed = draft()
    CHANGES["charge"]()
    draft()
    with pytest.raises(Changed):
        issue_invoice(reviewed)


def test_a_run_marks_a_stale_draft_and_issues_nothing():
    run, _ = start_run(MARCH)
    work()
    CHANGES["calls"]()
    issue_drafts(run, RunItem.objects.all(), None)
    work()
    assert (RunItem.objects.get().outcome, Invoice.objects.get().status) == ("changed", "draft")


def test_a_bill_worked_out_before_the_last_was_issued_or_cancelled_is_refused():
    early = worked_out(MARCH.plus(1))
    march = issue("2026-03")
    with pytest.raises(Changed):
        issue_worked_out(save_draft(early), early)
    late = worked_out(MARCH.plus(1))
    cancel_invoice(march, "Wrong")
    with pytest.raises(Changed):
        issue_worked_out(save_draft(late), late)
    assert issue("2026-04").number == "INV-000002"


def test_a_month_that_a_later_bill_swept_up_is_not_billed_again():
    march = draft()
    april = issue("2026-04")
    assert issue_invoice(march) == april == Invoice.objects.get()
    assert bill("2026-03") == {}


def test_a_bill_is_not_dated_before_the_last():
    issue("2026-03", "2026-05-02")
    with pytest.raises(Missing, match="Give a bill date from 2026-05-02 on"):
        issue("2026-04")


def test_where_a_second_person_must_issue_the_drafter_cannot(signed_in):
    BillingSettings.objects.update(second_person=True)
    drafter, other = signed_in("Clerk").user, signed_in("Manager").user
    drafted = draft(user=drafter)
    for user in (drafter, None):
        with pytest.raises(Refused, match="second person"):
            issue_invoice(drafted, user)
    assert issue_invoice(drafted, other).issued_by == other
