"""Each command is killed outright at points spread from its first write to its last.

KILL_POINTS=1000 in the environment tries every point.
"""

import json
import os
import signal
from contextlib import ExitStack

import pytest

from tests.faults.site import on_sqlite
from tests.support.bank import bai2
from tests.support.books import write_tables
from tests.support.month import BILL, CALLS_EACH, PERIOD
from tests.support.servers import kill

pytestmark = pytest.mark.services


def killed_copies(site, command, points, folder):
    with ExitStack() as stack:
        assert site.clone(folder / "counted", stack).finish(*command, count_to=folder / "steps") == 0
    steps, points = int((folder / "steps").read_text()), int(os.environ.get("KILL_POINTS", points))
    assert steps >= 10
    for step in sorted({1 + n * (steps - 1) // (points - 1) for n in range(points)}):
        print(f"killing at step {step} of {steps}")
        with ExitStack() as stack:
            copy = site.clone(folder / f"killed-at-{step}", stack)
            assert copy.finish(*command, kill_at=step) == -signal.SIGKILL
            yield copy


def test_a_killed_import_loads_all_or_nothing(two, tmp_path):
    accepted = set()
    for site in killed_copies(two.ready, ["import_usage", two.calls], 6, tmp_path):
        accepted.add(json.loads(site.run("import_usage", two.calls, "--json"))["accepted"])
        site.run(*BILL, "--no-pdf")
        assert site.invoices() == two.undisturbed
    assert accepted == {0, 2 * CALLS_EACH}


def test_a_killed_bill_leaves_sound_books_and_is_finished_by_running_it_again(two, tmp_path):
    issued = set()
    for site in killed_copies(two.loaded, [*BILL, "--no-pdf"], 10, tmp_path):
        site.run("verify")
        issued.add(site.count("invoicing_invoice WHERE status = 'issued'"))
        site.run(*BILL, "--no-pdf")
        assert site.invoices() == two.undisturbed
    assert issued == {0, 2}  # they are one group


@on_sqlite
def test_a_killed_pdf_is_made_by_running_the_bill_again(two, clone, tmp_path):
    issued = clone(two.loaded)
    kill(issued.start_paused("invoicing.services.documents.render_invoice", *BILL).reached().process)
    stored = set()
    for site in killed_copies(issued, BILL, 6, tmp_path):
        stored.add(site.count("invoicing_document WHERE file <> ''"))
        site.run(*BILL)
        assert site.invoices() == two.undisturbed
        assert site.whole_pdfs() == 2
    assert stored == {0, 1, 2}


def stored_after_kills(site, command, rows, folder):
    """How many such rows each kill leaves. Running the command again must give the books of an undisturbed run."""
    with ExitStack() as stack:
        calm = site.clone(folder / "calm", stack)
        calm.run(*command)
        expected = calm.journals(), calm.count(rows)
    counts = set()
    for killed in killed_copies(site, command, 4, folder):
        killed.run("verify")
        counts.add(killed.count(rows))
        killed.run(*command)
        assert (killed.journals(), killed.count(rows)) == expected
    return counts


@pytest.fixture
def billed(two, clone):
    site = clone(two.loaded)
    site.run(*BILL, "--no-pdf")
    return site


def test_a_killed_rerating_corrects_every_invoice_or_none(billed, tmp_path):
    rates = "tariff,element,effective,rate\ngranite,composite_access,2026-01-01,0.004"
    billed.run("import_data", write_tables(tmp_path / "rates", rates=rates), "--correct")
    rerate = ["rerate", "--from", PERIOD, "--date", "2026-04-10", "--reason", "The rate was wrong"]
    assert stored_after_kills(billed, rerate, "invoicing_adjustment", tmp_path) == {0, 2}


def test_a_killed_bank_file_posts_every_receipt_or_none(billed, tmp_path):
    path = tmp_path / "bank.bai"
    path.write_text(bai2("165,478,Z,R1,,INV-000001/", "165,954,Z,R2,,INV-000002/", day="260410"))
    assert stored_after_kills(billed, ["import_bank", path], "invoicing_payment", tmp_path) == {0, 2}


def test_a_killed_closing_closes_every_month_or_none(billed, tmp_path):
    closed = "invoicing_closing WHERE status = 'closed'"
    assert stored_after_kills(billed, ["close_books", "2026-04"], closed, tmp_path) == {0, 2}
