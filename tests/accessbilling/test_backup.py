import sqlite3
import stat
import subprocess
import zipfile
from contextlib import closing

import pytest

from tests.support import month
from tests.support.processes import Store
from tests.support.servers import running

EXPORT = ("export_invoices", "--format", "json")


def files_of(store):
    return {path.relative_to(store.home): path.read_bytes() for path in store.home.glob("files/**/*.*")}


def refusal(store, *args):
    done = subprocess.run(store.command(*args), env=store.env, capture_output=True, text=True, timeout=600)
    assert done.returncode == 1
    return done.stderr


def test_a_backup_taken_during_a_write_restores_the_committed_books_with_files_and_key(store, tmp_path):
    store.run("import_usage", month.set_up(store, tmp_path, 2))
    with closing(sqlite3.connect(store.home / "accessbilling.sqlite3", isolation_level=None)) as busy:
        busy.execute("SELECT count(*) FROM auth_user")  # while it is open, new rows stay in the write-ahead log
        store.run(*month.BILL)
        busy.execute("BEGIN IMMEDIATE")
        busy.execute("UPDATE common_counter SET value = 99")  # verify would find a gap in the numbers
        store.run("backup", tmp_path / "backup.zip")
    assert stat.S_IMODE((tmp_path / "backup.zip").stat().st_mode) == 0o600
    restored = Store(tmp_path / "restored")
    restored.run("restore", tmp_path / "backup.zip")
    assert "INV-000002" in (invoices := restored.run(*EXPORT))
    assert invoices == store.run(*EXPORT)
    assert files_of(restored) == files_of(store)
    assert {".pdf", ".parquet", ".csv"} <= {path.suffix for path in files_of(restored)}
    assert (restored.home / "secret.key").read_text() == (store.home / "secret.key").read_text()


@pytest.mark.services
def test_every_backup_taken_while_the_workers_bill_is_sound(store, tmp_path):
    store.run("import_usage", month.set_up(store, tmp_path, 8))
    backups = []
    with store.serving(), running(store.command(*month.BILL, "--queue"), store.env):
        while len(list(store.home.glob("files/invoices/*.pdf"))) < 8:
            assert len(backups) < 200
            backups.append(tmp_path / f"{len(backups)}.zip")
            store.run("backup", backups[-1])
    assert backups
    for backup in backups[:: len(backups) // 4 + 1]:
        assert "Restored" in Store(backup.with_suffix("")).run("restore", backup)


@pytest.mark.services
def test_nothing_is_overwritten_and_a_bad_backup_restores_nothing(store, tmp_path):
    backup, bad, new = tmp_path / "backup.zip", tmp_path / "bad.zip", Store(tmp_path / "new")
    store.run("backup", backup)
    assert "exists. Name a new file" in refusal(store, "backup", backup)
    assert "already holds an installation" in refusal(store, "restore", backup)
    assert "holds no installation" in refusal(new, "backup", bad)
    assert "There is no file" in refusal(new, "restore", bad)
    whole = backup.read_bytes()
    for damaged in (whole[:-100], whole[:1000] + bytes(50) + whole[1050:]):
        bad.write_bytes(damaged)
        assert "is damaged, or is not a backup" in refusal(new, "restore", bad)
    with zipfile.ZipFile(bad, "w") as other:
        other.writestr("calls.csv", "start,seconds")
    assert "is not a backup" in refusal(new, "restore", bad)
    with closing(sqlite3.connect(store.home / "accessbilling.sqlite3", isolation_level=None)) as database:
        database.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('usage', '9999_x', '2099-01-01')")
    store.run("backup", tmp_path / "newer.zip")
    assert "made by a newer version" in refusal(new, "restore", tmp_path / "newer.zip")
    new.run("restore", backup)
