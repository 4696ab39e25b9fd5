"""On SQLite a large import keeps nobody waiting. Each is held in mid-file while someone else saves."""

import pytest

from tests.faults.site import on_sqlite
from tests.support.books import write_tables
from tests.support.month import BILL
from tests.support.servers import kill

pytestmark = [pytest.mark.services, on_sqlite]
MID_FILE = "customers.imports.services._warn_if_unpriced"
CHARGES = "id,ban,date,element,amount\n"
ROWS = 150


@pytest.fixture
def site(two, clone):
    return clone(two.loaded)


@pytest.fixture
def charges(tmp_path):
    rows = "".join(f"C{n},B01,2026-04-02,work,1\n" for n in range(ROWS))
    return write_tables(tmp_path / "charges", charges=CHARGES + rows)


def test_a_month_is_billed_while_a_large_table_is_loading(two, site, charges):
    loading = site.start_paused(MID_FILE, "import_data", charges).reached()
    site.run(*BILL, "--no-pdf")
    assert site.count("customers_charge") == 0
    assert loading.go_on().wait(300) == 0
    assert site.count("customers_charge") == ROWS
    assert site.count("auditlog_logentry l JOIN customers_charge c ON l.object_repr = 'Charge ' || c.reference") == ROWS
    assert site.invoices() == two.undisturbed


def test_what_was_saved_meanwhile_is_seen_and_not_written_twice(site, charges, tmp_path, capfd):
    loading = site.start_paused(MID_FILE, "import_data", charges).reached()
    site.run("import_data", write_tables(tmp_path / "one", charges=f"{CHARGES}C7,B01,2026-04-02,work,9"))
    assert loading.go_on().wait(300) == 0
    assert f"{ROWS - 1} added, 1 changed" in capfd.readouterr().out
    assert site.rows("SELECT count(*), sum(amount) FROM customers_charge") == [(ROWS, 100 * ROWS)]


def test_a_row_is_checked_against_what_was_saved_meanwhile(site, tmp_path, capfd):
    rows = "".join(f"C{n},B02,2026-04-02,work,1\n" for n in range(ROWS))
    loading = site.start_paused(MID_FILE, "import_data", write_tables(tmp_path / "t", charges=CHARGES + rows)).reached()
    site.rows("UPDATE customers_account SET ban = 'B22' WHERE ban = 'B02'")
    assert loading.go_on().wait(300) == 1
    assert "there is no account 'B02'" in capfd.readouterr().err
    assert site.count("customers_charge") == 0


def test_a_dry_run_or_a_kill_leaves_nothing(site, charges):
    assert f"{ROWS} added" in site.run("import_data", charges, "--dry-run")
    kill(site.start_paused(MID_FILE, "import_data", charges).reached().process)
    assert site.count("customers_charge") == 0


OVERTAKEN_EVERY_TIME = """
import sqlite3
from django.conf import settings
from django.db import transaction
from common.errors import Refused
from common.models import Counter
from common.rehearsal import all_or_nothing

def work(overtake):
    transaction.on_commit(lambda: print("committed"))
    if overtake:
        other = sqlite3.connect(settings.DATABASES["default"]["NAME"], isolation_level=None, timeout=0)
        other.execute("UPDATE common_counter SET value = value + 10 WHERE name = 'mine'")
    return Counter.take("mine")

print(all_or_nothing(lambda: work(False), 1000))
try:
    all_or_nothing(lambda: work(True), 1000)
except Refused as refusal:
    print(Counter.last("mine"), refusal)
"""


def test_work_that_is_overtaken_every_time_is_refused_and_sends_nothing(site):
    said = site.run("shell", "--no-imports", "-v0", "-c", f"exec({OVERTAKEN_EVERY_TIME!r}, {{}})").splitlines()
    assert said[:2] == ["committed", "1"]
    assert said[2].startswith("31 Nothing was saved, because other users kept changing")
    assert len(said) == 3


def test_payments_load_although_a_draft_run_took_the_books_meanwhile(site, tmp_path, capfd):
    rows = "".join(f"P{n},B01,2026-04-02,{n + 1}\n" for n in range(ROWS))
    payments = write_tables(tmp_path / "payments", payments=f"id,ban,received,amount\n{rows}")
    loading = site.start_paused("invoicing.imports.save_payment", "import_data", payments, tries=1).reached()
    site.run("bill", "--period", "2026-03", "--account", "B02")
    assert loading.go_on().wait(300) == 0
    assert site.count("invoicing_payment") == ROWS
    site.run("verify")


A_FORM_IS_SAVED_DURING_AN_API_POST = """
import threading
from django.contrib.auth.models import User
from common.once import earlier_result, once

user, tries = User.objects.create_user("clerk"), []

def work():
    tries.append(1)
    other = threading.Thread(target=once, args=(user, f"form {len(tries)}", "", lambda: "saved"))
    other.start()
    other.join()
    return "loaded"

once(user, "post", "", work, 1000)
print(len(tries), earlier_result(user, "post", ""), earlier_result(user, "form 1", ""))
"""


def test_any_other_form_may_be_saved_during_a_long_post(site):
    said = site.run("shell", "--no-imports", "-v0", "-c", f"exec({A_FORM_IS_SAVED_DURING_AN_API_POST!r}, {{}})")
    assert said == "1 loaded saved\n"
