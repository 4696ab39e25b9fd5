"""An install whose processes can be started, paused and killed, and whose books can be inspected."""

import json
import sqlite3
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

import psycopg
import pytest

from tests.support.books import pdf_text
from tests.support.processes import Store, wait_for
from tests.support.servers import new_database, running

# A test with neither mark runs on both.
on_sqlite = pytest.mark.parametrize("database", ["sqlite"])
on_postgresql = pytest.mark.parametrize("database", ["postgresql"])
VERIFY_AND_EXPORT = """
from tests.support.books import manage
assert (verified := manage("verify")).code == 0, verified
print(manage("export_invoices", "--format", "json").out)
"""
EXPORT_JOURNALS = """
from tests.support.books import manage
for month in range(3, 9):
    print(manage("export_journal", "--period", f"2026-{month:02}", "--format", "csv").out)
"""


@dataclass
class Paused:
    process: subprocess.Popen
    gate: Path

    def reached(self):
        wait_for(lambda: Path(f"{self.gate}.paused").exists() or self.process.poll() is not None)
        assert self.process.poll() is None, "it ended before it reached the pause"
        return self

    def go_on(self):
        Path(f"{self.gate}.open").touch()
        return self.process


@dataclass
class Site(Store):
    stack: ExitStack = field(default_factory=ExitStack)

    def clone(self, home, stack):
        settings = self.copy(home).settings
        if "DATABASE_URL" in settings:
            settings["DATABASE_URL"] = stack.enter_context(new_database(settings["DATABASE_URL"]))
        return Site(home, settings, stack)

    def start(self, *args, **plan):
        line = [sys.executable, "-m", "tests.faults.saboteur", json.dumps(plan, default=str), *args]
        return self.stack.enter_context(running(line, self.env))

    def finish(self, *args, **plan):
        return self.start(*args, **plan).wait(300)

    def start_paused(self, function, *args, **plan):
        gate = self.home / f"gate-{uuid.uuid4().hex}"
        return Paused(self.start(*args, pause_at=function, gate=gate, **plan), gate)

    def rows(self, sql):
        if url := self.settings.get("DATABASE_URL"):
            database = psycopg.connect(url, autocommit=True)
        else:
            database = sqlite3.connect(self.home / "accessbilling.sqlite3", timeout=60, isolation_level=None)
        with closing(database):
            cursor = database.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def count(self, rows):
        return self.rows(f"SELECT count(*) FROM {rows}")[0][0]

    def wait_until_idle(self):
        """In this order, since a job queues those after it before it is done."""
        for table in ("usage_upload", "invoicing_runitem", "invoicing_document", "invoicing_mailing"):
            wait_for(lambda table=table: not self.count(f"{table} WHERE job IN ('queued', 'running')"), 240)

    def invoices(self):
        """By BAN and period, once the books verify and the numbers have no gap. Which bill has which is free."""
        found = json.loads(self.run("shell", "--no-imports", "-v0", "-c", VERIFY_AND_EXPORT))
        assert sorted(invoice.pop("number") for invoice in found) == [f"INV-{n + 1:06}" for n in range(len(found))]
        return {(invoice["ban"], invoice["period"]): invoice for invoice in found}

    def journals(self):
        return self.run("shell", "--no-imports", "-v0", "-c", EXPORT_JOURNALS)

    def whole_pdfs(self):
        stored = self.rows("SELECT number, file FROM invoicing_document JOIN invoicing_invoice i ON i.id = invoice_id")
        return sum(
            bool(file) and number in pdf_text((self.home / "files" / file).read_bytes()) for number, file in stored
        )
