"""Account N has a service at N dollars a month, so its first bill, with the month in advance, is 2N."""

import pytest
from auditlog.models import LogEntry
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.dates import Month
from customers.models import Charge
from invoicing.drafting.bills import Drafter
from invoicing.models import Invoice, RunItem
from invoicing.services import billing, runs
from invoicing.services.invoices import cancel_invoice
from tests.support.books import COMPANY, invoices, load, manage, signed_in
from tests.support.shipped import ship

BILL = ("bill", "--period", "2026-03", "--issue", "--no-pdf")


def add_accounts(numbers):
    """B14 lacks its factor."""
    load(
        company=COMPANY,
        accounts="ban,name,tariff,billing_starts\n" + "".join(f"B{n},C{n},granite,2026-03\n" for n in numbers),
        services="id,ban,element,monthly_rate,starts\n" + "".join(f"S{n},B{n},line,{n},2026-01-01\n" for n in numbers),
        factors="ban,traffic,source,received,percent\n"
        + "".join(f"B{n},facility,order,2026-01-01,0\n" for n in numbers if n != 14),
    )


@pytest.fixture(autouse=True)
def tariff(db):
    ship("granite")


def test_many_accounts_are_numbered_in_order_and_a_held_one_is_left_out(monkeypatch):
    monkeypatch.setattr(runs, "ACCOUNTS_AT_ONCE", 5)
    monkeypatch.setattr(billing, "ROWS_IN_A_GROUP", 4)
    numbers = range(11, 23)
    add_accounts(numbers)
    assert "B14: held" in manage(*BILL).out
    issued = invoices()
    assert sorted((one["number"], one["ban"], one["total"]) for one in issued) == [
        (f"INV-{at:06}", f"B{n}", f"{2 * n}.00") for at, n in enumerate((n for n in numbers if n != 14), 1)
    ]
    assert manage("verify").code == 0


def queries_to_bill(numbers):
    add_accounts(numbers)
    with CaptureQueriesContext(connection) as queries:
        runs.bill_here(runs.start_run(Month("2026-03"), issue=True, pdf=False, queue=False)[1], lambda *_: None)
    return len(queries)


def test_issuing_takes_no_more_queries_for_more_accounts():
    for_two = queries_to_bill(range(20, 22))
    assert queries_to_bill(range(30, 50)) <= for_two
    assert len(invoices()) == 22


def test_each_invoice_has_its_history_with_who_issued_it():
    add_accounts([11, 12])
    clerk = signed_in("Clerk").user
    _, pks = runs.start_run(Month("2026-03"), issue=True, pdf=False, queue=False, user=clerk)
    runs.bill_here(pks, lambda *_: None)
    drafted, issued = LogEntry.objects.get_for_object(Invoice.objects.get(number="INV-000002")).order_by("pk")
    assert (drafted.actor, drafted.changes["total"]) == (clerk, ["None", "24.00"])
    assert (issued.actor, issued.changes["status"]) == (clerk, ["draft", "issued"])


def test_one_account_that_fails_does_not_stop_the_others_of_its_group(monkeypatch):
    add_accounts([11, 12, 13])
    draft = Drafter.draft

    def failing(drafter, pk):
        if drafter.accounts[pk].account.ban == "B12":
            raise OSError("The disk failed")
        return draft(drafter, pk)

    monkeypatch.setattr(Drafter, "draft", failing)
    with pytest.raises(CommandError):
        manage(*BILL)
    assert [(one["number"], one["ban"]) for one in invoices()] == [("INV-000001", "B11"), ("INV-000002", "B13")]
    assert RunItem.objects.get(job="failed").account.ban == "B12"


def test_a_group_whose_facts_change_before_it_is_stored_is_calculated_again(monkeypatch):
    add_accounts([11, 12])
    load(charges="id,ban,date,element,amount\nC1,B12,2026-03-05,work,100")
    draft = Drafter.draft

    def overtaken(drafter, pk):
        Charge.objects.all().delete()
        return draft(drafter, pk)

    monkeypatch.setattr(Drafter, "draft", overtaken)
    manage(*BILL)
    assert [(one["number"], one["total"]) for one in invoices()] == [("INV-000001", "22.00"), ("INV-000002", "24.00")]


def test_a_run_that_was_started_again_meanwhile_stores_nothing_of_the_first(monkeypatch):
    add_accounts([11, 12])
    draft, again = Drafter.draft, []

    def overtaken(drafter, pk):
        if not again:
            again.append(True)
            manage("bill", "--period", "2026-03", "--bill-date", "2026-04-07")
        return draft(drafter, pk)

    monkeypatch.setattr(Drafter, "draft", overtaken)
    manage("bill", "--period", "2026-03")
    assert {str(day) for day in Invoice.objects.values_list("bill_date", flat=True)} == {"2026-04-07"}


def test_an_invoice_canceled_while_its_group_is_calculated_is_billed_again(monkeypatch):
    add_accounts([11, 12])
    manage(*BILL, "--account", "B11")
    RunItem.objects.update(job="running")  # as a killed run leaves it
    draft = Drafter.draft

    def overtaken(drafter, pk):
        for invoice in Invoice.objects.filter(number="INV-000001", status="issued"):
            cancel_invoice(invoice, "Wrong address")
        return draft(drafter, pk)

    monkeypatch.setattr(Drafter, "draft", overtaken)
    manage(*BILL)
    assert [(one["number"], one["total"]) for one in invoices()] == [("INV-000002", "22.00"), ("INV-000003", "24.00")]
