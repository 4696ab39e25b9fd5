"""Moving from SQLite to PostgreSQL, with real processes and a real server."""

import json
import sqlite3
import subprocess
import uuid
from contextlib import ExitStack, closing
from datetime import UTC, date, datetime, time
from decimal import Decimal

import psycopg
import pytest

from accessbilling.home import sole_use
from tests.faults.site import Site
from tests.support.servers import kill, new_database

pytestmark = pytest.mark.services
MOVE, FILE = "move_to_postgresql", "accessbilling.sqlite3"
TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"


def call(site, function):
    site.run("shell", "--no-imports", "-c", f"from tests.accessbilling import whole_site; whole_site.{function}")


def exports(site, path):
    call(site, f"export_all({str(path)!r})")
    return json.loads(path.read_text())


def refusal(site, *args):
    done = subprocess.run(site.command(*args), env=site.env, capture_output=True, text=True, timeout=300)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stdout + done.stderr
    return done.stderr


def same(stored, moved):
    """Whether a value as SQLite stores it is the one that PostgreSQL gives."""
    if isinstance(moved, datetime):
        return datetime.fromisoformat(stored).replace(tzinfo=UTC) == moved
    if isinstance(moved, date | time):
        return stored == moved.isoformat()
    if isinstance(moved, uuid.UUID):
        return stored == moved.hex
    if isinstance(moved, Decimal):
        return Decimal(str(stored)) == moved
    return stored == moved or json.loads(stored) == moved


def assert_same_tables(before, after):
    """By SQL alone, so that it shares nothing with the command's own comparison. Gives the tables that have rows."""
    names = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    assert sorted(before.rows(names)) == sorted(after.rows(TABLES))
    filled = set()
    for (table,) in before.rows(names):
        columns = before.rows(f"SELECT name FROM pragma_table_info('{table}') ORDER BY pk DESC")
        query = "SELECT {} FROM {}".format(", ".join(f'"{name}"' for (name,) in columns), table)
        old, new = (sorted(site.rows(query), key=lambda row: row[0]) for site in (before, after))
        assert len(old) == len(new), table
        for old_row, new_row in zip(old, new, strict=True):
            assert all(map(same, old_row, new_row)), (table, old_row, new_row)
            filled.add(table)
    return filled


@pytest.fixture(scope="module")
def original(migrated, tmp_path_factory):
    site = Site(migrated.copy(tmp_path_factory.mktemp("moving") / "original").home)
    call(site, "fill()")
    # As after upgrades: ids that are not those of a new database.
    site.rows("UPDATE auth_permission SET id = id + 5000")
    site.rows("UPDATE auth_group_permissions SET permission_id = permission_id + 5000")
    site.rows("UPDATE django_content_type SET id = 900 WHERE model = 'session'")
    site.rows("UPDATE auth_permission SET content_type_id = 900 WHERE codename LIKE '%\\_session' ESCAPE '\\'")
    return site


@pytest.fixture
def sites(original, tmp_path):
    """One home, as it is seen without and with DATABASE_URL."""
    with ExitStack() as stack:
        old = original.clone(tmp_path / "site", stack)
        yield old, Site(old.home, {"DATABASE_URL": stack.enter_context(new_database())}, stack)


def test_every_table_and_export_is_the_same_and_billing_goes_on(original, sites, tmp_path):
    old, new = sites
    before = exports(old, tmp_path / "before.json")
    assert new.run(MOVE).endswith("agree.\n")
    assert {"invoicing_invoiceline", "invoicing_entry", "auditlog_logentry"} < assert_same_tables(original, new)
    after = exports(new, tmp_path / "after.json")
    assert "INV-000001" in str(before["invoice_list"])
    assert before.keys() == after.keys()
    assert [name for name in before if before[name] != after[name]] == []

    with pytest.raises(psycopg.IntegrityError):
        new.rows("DELETE FROM invoicing_entry")
    assert new.rows("SELECT nextval('auth_user_id_seq')") == [(501,)]
    issued = "invoicing_invoice WHERE status = 'issued'"
    [(period,)] = new.rows("SELECT max(period) FROM invoicing_invoice WHERE status = 'draft'")
    for site in (new, stayed := original.clone(tmp_path / "stayed", new.stack)):
        site.run("bill", "--period", period, "--issue", "--no-pdf")
    assert new.count(issued) > original.count(issued)
    figures = f"SELECT account_id, period, total, balance_due FROM {issued}"
    assert sorted(new.rows(figures)) == sorted(stayed.rows(figures))
    new.run("verify")

    assert "was moved to PostgreSQL. Set DATABASE_URL" in refusal(old, "migrate")
    assert "already moved" in refusal(new, MOVE)


def test_a_killed_move_leaves_nothing_half_done_and_can_be_run_again(original, sites):
    old, new = sites
    paused = new.start_paused("accessbilling.moving.move.install_guards", MOVE).reached()
    with closing(sqlite3.connect(old.home / FILE, timeout=0)) as late, pytest.raises(sqlite3.OperationalError):
        late.execute("DELETE FROM django_session")
    kill(paused.process)
    assert new.rows(TABLES) == []
    kill(new.start_paused("accessbilling.moving.source.retire", MOVE).reached().process)
    old.rows("UPDATE auth_user SET first_name = 'Changed meanwhile' WHERE username = 'clerk'")
    assert "is not empty" in refusal(new, MOVE)
    old.rows("UPDATE auth_user SET first_name = '' WHERE username = 'clerk'")
    assert "only the last step was left" in new.run(MOVE)
    assert_same_tables(original, new)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("first_name = hex(zeroblob(100))", "row 1 of auth_user: in the column first_name, value too long"),
        ("first_name = CAST(x'610062' AS TEXT)", "row 1 of auth_user: PostgreSQL text fields cannot contain NUL"),
        ("first_name = printf('%-200s', 'Pat')", "row 1 of auth_user is not the same"),
        ("id = 400", "refers to a record that does not exist"),
    ],
    ids=["too long", "NUL", "cut without an error", "orphan"],
)
def test_a_row_that_postgresql_cannot_hold_is_named_and_nothing_is_moved(sites, change, message):
    old, new = sites
    old.rows(f"UPDATE auth_user SET {change} WHERE id = 1")
    assert message in refusal(new, MOVE)
    assert (new.rows(TABLES), (old.home / FILE).exists()) == ([], True)


def test_it_refuses_to_start_unless_both_sides_are_ready(sites):
    old, new = sites
    assert "Set DATABASE_URL" in refusal(old, MOVE)
    assert "There is no database" in refusal(new, MOVE, "--from", old.home / "missing")
    assert "cannot be read as a SQLite database" in refusal(new, MOVE, "--from", old.home / "secret.key")
    with sole_use(old.home):
        assert "being served" in refusal(new, MOVE)
    with closing(sqlite3.connect(old.home / FILE)) as other:
        other.execute("SELECT count(*) FROM auth_user").fetchall()
        assert "Another program is using" in refusal(new, MOVE)
    new.rows("CREATE TABLE theirs (id int)")
    assert "is not empty" in refusal(new, MOVE)
    assert new.rows(TABLES) == [("theirs",)]
    old.rows("DELETE FROM django_migrations WHERE app = 'accessbilling'")
    assert "older version. Run `migrate`" in refusal(new, MOVE)
    old.rows("INSERT INTO django_migrations (app, name, applied) VALUES ('usage', '9999_x', '2099-01-01')")
    assert "newer version" in refusal(new, MOVE)
