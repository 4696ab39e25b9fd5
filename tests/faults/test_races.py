"""One process is held at the worst moment while another overtakes it. Each race is also run with its guard out."""

from collections import Counter

import pytest

from tests.faults.site import on_postgresql
from tests.support.month import BILL, PERIOD
from tests.support.processes import wait_for

pytestmark = pytest.mark.services
QUICK_BILL = (*BILL, "--no-pdf")


def race_imports(site, calls, without=None):
    slow = site.start_paused("usage.services.loading._prepare", "import_usage", calls, without=without).reached()
    assert site.finish("import_usage", calls, without=without) == 0
    assert slow.go_on().wait(300) == 0
    site.run(*QUICK_BILL)


def test_two_imports_of_one_file_load_it_once(two, clone):
    site = clone(two.ready)
    race_imports(site, two.calls)
    assert site.invoices() == two.undisturbed


def test_without_the_second_look_for_duplicates_the_calls_are_billed_twice(two, clone):
    site = clone(two.ready)
    race_imports(site, two.calls, without="the second look for duplicates")
    assert site.invoices()["B01", PERIOD]["total"] == "9.54"  # 1,000 minutes at each office where 500 were used


def race_runs(site, capfd, without=None):
    slow = site.start_paused("invoicing.drafting.bills.Draft.__init__", *QUICK_BILL, without=without).reached()
    assert site.finish(*QUICK_BILL) == 0
    slow.go_on().wait(300)
    return capfd.readouterr().err


def test_a_run_that_is_overtaken_by_another_of_its_period_bills_nothing_again(two, clone, capfd):
    site = clone(two.loaded)
    assert "failed" not in race_runs(site, capfd)
    assert site.invoices() == two.undisturbed


def test_without_the_look_for_an_issued_invoice_only_the_database_stops_a_second(two, clone, capfd):
    site = clone(two.loaded)
    assert "IntegrityError" in race_runs(site, capfd, without="the look for an issued invoice")
    assert site.invoices() == two.undisturbed


def test_two_runs_of_one_period_started_together_bill_once(twenty, clone):
    site = clone(twenty.loaded)
    runs = [site.start_paused("invoicing.services.runs.start_run", *QUICK_BILL) for _ in range(2)]
    processes = [run.go_on() for run in [run.reached() for run in runs]]
    assert [process.wait(300) for process in processes] == [0, 0]
    assert site.invoices() == twenty.undisturbed


def test_twenty_invoices_issued_in_parallel_are_numbered_without_a_gap(twenty, clone):
    site = clone(twenty.loaded)
    bills = [
        site.start_paused("invoicing.drafting.bills.Draft.__init__", *QUICK_BILL, "--account", ban)
        for ban, _ in twenty.undisturbed
    ]
    processes = [bill.go_on() for bill in [bill.reached() for bill in bills]]
    assert Counter(process.wait(300) for process in processes) == {0: 20}
    assert site.invoices() == twenty.undisturbed


def race_for_a_number(site, without=None):
    """The first has taken its number and not yet used it. The second must wait, or it takes the same."""
    bill = (*QUICK_BILL, "--account")
    first = site.start_paused("invoicing.services.issuing.claim_calls", *bill, "B01", without=without).reached()
    second = site.start(*bill, "B02", without=without)
    waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    wait_for(lambda: second.poll() is not None or site.count(waiting))
    return first.go_on().wait(300), second.wait(300)


@on_postgresql  # SQLite lets only one write at a time
def test_a_second_invoice_waits_for_the_first_to_use_its_number(two, clone):
    site = clone(two.loaded)
    assert race_for_a_number(site) == (0, 0)
    assert site.invoices() == two.undisturbed


@on_postgresql
def test_without_the_locked_counter_two_invoices_take_one_number(two, clone, capfd):
    site = clone(two.loaded)
    race_for_a_number(site, without="the locked counter")
    assert "(number)=(INV-000001) already exists" in capfd.readouterr().err


@pytest.mark.parametrize(("without", "mails"), [(None, 1), ("the claim", 2)])
def test_only_the_claim_keeps_a_task_delivered_twice_from_mailing_twice(two, clone, mail_server, without, mails):
    site = clone(two.loaded, EMAIL_URL=mail_server.url)
    site.rows("UPDATE invoicing_billingsettings SET auto_mail = true")
    site.run(*BILL, "--account", "B01")
    [(pk,)] = site.rows("SELECT id FROM invoicing_mailing")
    task = ("shell", "-v0", "-c", f"from invoicing.tasks import mail_invoice; mail_invoice({pk})")
    slow = site.start_paused("invoicing.services.documents.send_mail", *task, without=without).reached()
    assert site.finish(*task, without=without) == 0
    assert slow.go_on().wait(300) == 0
    assert len(mail_server.messages) == mails
