"""Stores made by each release. If this fails after a model changed, the change lacks a new migration."""

import json
import re
import sqlite3
import zipfile
from contextlib import closing
from decimal import Decimal

import pytest

from tests.support.processes import Store
from tests.upgrade.remake import STORES, figures


def kept_factors(kept, folder):
    """Release 0.1.0 stored whole percents, and later ones store hundredths."""
    with zipfile.ZipFile(kept) as archive:
        path = archive.extract("accessbilling.sqlite3", folder)
    with closing(sqlite3.connect(path)) as database:
        scale = 1 if kept.stem.endswith("0.1.0") else 100
        return {pk: Decimal(n) / scale for pk, n in database.execute("SELECT id, percent FROM customers_factor")}


def kept_stores():
    for kept in sorted(STORES.glob("*.zip")):
        yield pytest.param(kept, id=kept.stem, marks=[pytest.mark.slow] if kept.stem.startswith("before") else [])


@pytest.mark.parametrize("kept", list(kept_stores()))
def test_a_kept_store_migrates_verifies_and_bills_on(kept, tmp_path):
    store = Store(tmp_path / "store")
    store.run("restore", kept)  # which migrates and verifies
    store.run("dumpdata", "--output", tmp_path / "every-column-of-every-row.json")
    dumped = json.loads((tmp_path / "every-column-of-every-row.json").read_text())
    percents = {row["pk"]: Decimal(row["fields"]["percent"]) for row in dumped if row["model"] == "customers.factor"}
    assert percents == kept_factors(kept, tmp_path) != {}
    before = json.loads(kept.with_suffix(".json").read_text())
    assert figures(store.run("export_invoices", "--format", "json")) == before
    last_period = max(invoice.split()[1] for invoice in before.values())
    billed = store.run("bill", "--period", last_period, "--issue", "--no-pdf")
    assert set(re.findall(r"INV-\d+", billed)) - set(before)  # the drafts that it held
    store.run("verify")
