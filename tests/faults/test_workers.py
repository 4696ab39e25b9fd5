"""Celery workers and beat on a real Redis."""

import json
import os
import signal
from pathlib import Path

import pytest
from redis import Redis

from tests.faults.site import Site, on_postgresql
from tests.support.month import BILL, PERIOD
from tests.support.processes import wait_for
from tests.support.servers import kill, mock_s3

pytestmark = pytest.mark.services
WORKER = ("celery", "worker", "--concurrency", "1", "--without-mingle", "--without-gossip", "--without-heartbeat")
MID_TRANSACTION = "invoicing.services.issuing.claim_calls"
ADD_ADMIN = ("createsuperuser", "--noinput", "--username", "admin", "--email", "admin@telco.example")


@pytest.fixture
def queued(clone, redis, mail_server):
    return lambda site: clone(site, REDIS_URL=redis.url, EMAIL_URL=mail_server.url, ACCESSBILLING_STALL_SECONDS="8")


def start_beat(site):
    return site.start("celery", "beat", "--schedule", site.home / "beat-schedule")


@on_postgresql
def test_two_workers_that_share_no_folder_load_bill_and_print_through_s3(twenty, clone, redis, stack, tmp_path):
    bucket, _ = stack.enter_context(mock_s3())
    site = clone(twenty.ready, REDIS_URL=redis.url, **bucket)
    site.run("import_usage", twenty.calls)
    machines = [Site(tmp_path / name, site.settings, stack) for name in ("first", "second")]
    for machine in machines:
        machine.home.mkdir()
    site.run(*BILL, "--queue")
    # Each is held on its first account, so that both are sure to have a share.
    workers = [machine.start_paused("invoicing.drafting.bills.Drafter.draft", *WORKER) for machine in machines]
    for worker in [worker.reached() for worker in workers]:
        worker.go_on()
    site.wait_until_idle()
    auditor = Site(tmp_path / "third", site.settings)
    assert auditor.invoices() == twenty.undisturbed  # verify has read every call and PDF from the bucket
    assert site.count("invoicing_document WHERE file <> ''") == 20
    for machine in machines:
        assert list(machine.home.glob("cache/**/*.parquet"))
    assert not list(tmp_path.glob("*/files/*"))


def test_the_job_of_a_killed_worker_goes_to_another(two, queued):
    site = queued(two.loaded)
    site.run(*BILL, "--queue")
    kill(site.start_paused(MID_TRANSACTION, *WORKER).reached().process)
    assert site.count("invoicing_runitem WHERE job = 'running'") == 1
    site.start(*WORKER)
    start_beat(site)
    site.wait_until_idle()
    assert site.invoices() == two.undisturbed
    assert site.whole_pdfs() == 2


@on_postgresql
def test_a_worker_whose_child_is_killed_while_printing_starts_another(two, queued):
    site = queued(two.loaded)
    site.run(*BILL, "--queue")
    worker = site.start_paused("common.storage.put", *WORKER).reached().process
    [child] = Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text().split()
    os.kill(int(child), signal.SIGKILL)
    start_beat(site)
    site.wait_until_idle()
    assert site.invoices() == two.undisturbed
    assert site.whole_pdfs() == 2


@on_postgresql
def test_a_run_finishes_after_redis_comes_back_empty(twenty, queued, redis):
    site = queued(twenty.loaded)
    start_beat(site)
    wait_for(lambda: site.count("accessbilling_heartbeat WHERE name = 'beat'"))
    site.run(*BILL, "--queue", "--no-pdf")
    worker = site.start_paused(MID_TRANSACTION, *WORKER).reached()
    assert Redis.from_url(redis.url).llen("celery") >= 15
    redis.stop()
    worker.go_on()
    wait_for(lambda: site.count("invoicing_invoice WHERE status = 'issued'"))
    assert site.count("invoicing_runitem WHERE job = 'queued'") >= 15
    redis.start()
    site.wait_until_idle()
    assert site.invoices() == twenty.undisturbed


@on_postgresql
def test_every_task_delivered_twice_bills_prints_and_mails_once(twenty, queued, redis, mail_server):
    site = queued(twenty.loaded)
    site.rows("UPDATE invoicing_billingsettings SET auto_mail = true")
    assert site.finish(*BILL, "--queue", twice=True) == 0
    assert Redis.from_url(redis.url).llen("celery") == 40
    for _ in range(2):
        site.start(*WORKER, twice=True)
    site.wait_until_idle()
    assert site.invoices() == twenty.undisturbed
    assert site.whole_pdfs() == len(list(site.home.glob("files/invoices/*"))) == 20
    assert sorted(mail["To"] for mail in mail_server.messages) == sorted(
        f"ap@carrier{n + 1}.example" for n in range(20)
    )


@on_postgresql
def test_invoices_are_mailed_once_when_the_mail_server_recovers(two, queued, mail_server):
    site = queued(two.loaded)
    site.rows("UPDATE invoicing_billingsettings SET auto_mail = true")
    mail_server.failing = True
    site.run(*BILL, "--queue")
    site.start(*WORKER)
    wait_for(lambda: site.count("invoicing_mailing WHERE job = 'queued' AND error LIKE '%Try again later%'") == 2)
    mail_server.failing = False
    start_beat(site)
    site.wait_until_idle()
    assert site.invoices() == two.undisturbed
    assert sorted(mail["To"] for mail in mail_server.messages) == ["ap@carrier1.example", "ap@carrier2.example"]


@on_postgresql
def test_months_missed_while_the_scheduler_was_down_are_caught_up_in_order(two, queued):
    site = queued(two.loaded)
    site.rows("UPDATE invoicing_billingsettings SET draft_day = 3, auto_issue = true, scheduled_through = '2026-02'")
    site.start(*WORKER, today="2026-05-04")
    start_beat(site)
    wait_for(lambda: site.count("invoicing_billingsettings WHERE scheduled_through = '2026-04'"))
    site.wait_until_idle()
    invoices = site.invoices()
    assert [(key, invoices[key]["total"], invoices[key]["balance_due"]) for key in sorted(invoices)] == [
        (("B01", "2026-03"), "4.78", "4.78"),
        (("B01", "2026-04"), "0.00", "4.78"),
        (("B02", "2026-03"), "9.54", "9.54"),
        (("B02", "2026-04"), "0.00", "9.54"),
    ]
    assert invoices["B01", PERIOD]["lines"] == two.undisturbed["B01", PERIOD]["lines"]


@on_postgresql
def test_the_admins_are_mailed_when_the_scheduled_run_itself_fails(two, queued, mail_server):
    site = queued(two.loaded)
    site.run(*ADD_ADMIN)
    site.rows("UPDATE invoicing_billingsettings SET draft_day = 1, auto_issue = true, second_person = true")
    site.start(*WORKER, today="2026-04-02")
    start_beat(site)
    [mail] = wait_for(lambda: mail_server.messages)
    assert mail["To"] == "admin@telco.example"
    assert mail["Subject"] == "[accessbilling] The scheduled task 'monthly run' failed"
    assert "A second person must issue bills" in mail.get_content()
    assert json.loads(site.run("export_invoices", "--format", "json")) == []
