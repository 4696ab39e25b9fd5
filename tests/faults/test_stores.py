"""The file store and the database fail, and the documented backup of PostgreSQL brings a store back."""

import os
import shutil
import socket
import subprocess

import pytest

from tests.faults.site import Site, on_postgresql, on_sqlite
from tests.support.month import BILL
from tests.support.processes import wait_for
from tests.support.servers import kill, mock_s3, new_database

pytestmark = pytest.mark.services


def block(folder):
    """A file where the folder should be. Permissions would not stop root."""
    folder.parent.mkdir(exist_ok=True)
    folder.touch()
    return folder


@on_sqlite
def test_an_import_into_a_failing_folder_loads_nothing_and_says_why(two, clone, capfd):
    site = clone(two.ready)
    blocker = block(site.home / "files/calls")
    assert site.finish("import_usage", two.calls) == 4
    said = capfd.readouterr().err
    assert "Not a directory" in said
    assert "Traceback" not in said
    assert site.count("usage_batch") == 0
    blocker.unlink()
    site.run("import_usage", two.calls)
    site.run(*BILL, "--no-pdf")
    assert site.invoices() == two.undisturbed


@on_sqlite
def test_a_bill_whose_calls_cannot_be_read_issues_nothing(two, clone):
    site = clone(two.loaded)
    away = (site.home / "files").rename(site.home / "away")
    site.run(*BILL, "--no-pdf", code=4)
    assert site.count("invoicing_invoice") == 0
    away.rename(site.home / "files")
    site.run(*BILL, "--no-pdf")
    assert site.invoices() == two.undisturbed


@on_sqlite
def test_pdfs_that_could_not_be_stored_are_made_by_the_next_run(two, clone, capfd):
    site = clone(two.loaded)
    blocker = block(site.home / "files/invoices")
    assert site.finish(*BILL) == 4
    assert "BAN B02: The PDF of INV-000002 failed" in capfd.readouterr().err
    blocker.unlink()
    site.run(*BILL)
    assert site.invoices() == two.undisturbed
    assert site.whole_pdfs() == 2


@on_postgresql
def test_an_import_whose_bucket_goes_away_loads_nothing(two, clone, capfd):
    with mock_s3() as (bucket, server):
        site = clone(two.ready, **bucket)
        load = site.start_paused("usage.services.loading._prepare", "import_usage", two.calls).reached()
        kill(server)
        assert load.go_on().wait(300) == 4
    assert "the S3 storage failed" in capfd.readouterr().err
    assert site.count("usage_batch") == 0
    with mock_s3() as (bucket, server):
        site.settings.update(bucket)
        site.run("import_usage", two.calls)
        site.run(*BILL)
        assert site.invoices() == two.undisturbed


@on_postgresql
def test_a_bill_whose_database_connection_is_cut_connects_again_and_finishes(two, clone, capfd):
    site = clone(two.loaded)
    bill = site.start_paused("invoicing.services.issuing.claim_calls", *BILL, "--no-pdf").reached()
    others = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    site.rows(f"SELECT pg_terminate_backend(pid, 10000) FROM {others}")
    assert bill.go_on().wait(300) == 0
    assert "failed for a group" in capfd.readouterr().err
    assert site.invoices() == two.undisturbed


def test_a_command_says_when_the_database_is_down(tmp_path, stack, capfd):
    closed = stack.enter_context(socket.socket())
    closed.bind(("127.0.0.1", 0))
    site = Site(tmp_path, {"DATABASE_URL": f"postgres://nobody@127.0.0.1:{closed.getsockname()[1]}/none"}, stack)
    assert site.finish("verify") == 4
    assert capfd.readouterr().err.startswith("The database failed: connection failed")


@on_postgresql
def test_a_dump_and_a_copy_of_the_files_bring_a_postgresql_store_back(two, clone, stack, tmp_path):
    site = clone(two.loaded)
    site.run(*BILL)
    site.run("backup", tmp_path / "refused.zip", code=1)
    dump = tmp_path / "accessbilling.dump"
    subprocess.run(["pg_dump", "--format=custom", f"--file={dump}", site.settings["DATABASE_URL"]], check=True)
    shutil.copytree(site.home / "files", tmp_path / "restored/files")
    url = stack.enter_context(new_database())
    subprocess.run(["pg_restore", "--no-owner", "--single-transaction", f"--dbname={url}", dump], check=True)
    restored = Site(tmp_path / "restored", {"DATABASE_URL": url})
    restored.run("migrate")
    assert restored.invoices() == two.undisturbed
    assert restored.whole_pdfs() == 2


@on_sqlite
def test_pdfs_made_on_several_cores_are_each_stored_once(twenty, clone):
    site = clone(twenty.loaded)
    first = site.start_paused("invoicing.services.documents.render_invoice", *BILL).reached()
    if len(os.sched_getaffinity(0)) > 1:  # while the first process is held, only another can make one
        wait_for(lambda: site.count("invoicing_document WHERE file <> ''"))
    assert first.go_on().wait(300) == 0
    assert site.whole_pdfs() == len(list(site.home.glob("files/invoices/*"))) == 20
