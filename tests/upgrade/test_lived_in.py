"""An installation of 0.1.0 whose tariffs, prices and CICs changed, and which credited one error twice."""

import json
from pathlib import Path

import pytest

from tests.support.processes import Store
from tests.upgrade.lived_in import NEXT
from tests.upgrade.remake import figures

KEPT = Path(__file__).parent / "lived-in" / "0.1.0.zip"


@pytest.mark.slow
def test_it_keeps_its_invoices_bills_on_to_the_cent_and_lists_only_the_double_credit(tmp_path):
    store, released = Store(tmp_path / "store"), json.loads(KEPT.with_suffix(".json").read_text())
    store.run("restore", KEPT)
    assert figures(store.run("export_invoices", "--format", "json")) == released["issued"]
    store.run("bill", "--period", NEXT, "--issue", "--no-pdf")
    assert figures(store.run("export_invoices", "--format", "json", "--period", NEXT)) == released["next"]
    store.run("verify")
    [finding] = [line for line in store.run("verify", "--restate", code=3).splitlines() if "To correct" in line]
    assert "by $9.82" in finding  # half of 1,964 minutes of transport at a cent
    assert "credited twice" in finding
