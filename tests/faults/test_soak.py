"""Months of work under random kills, races and repeats. SEEDS=2-5 plays other seeds."""

import json
import subprocess
import sys

import pytest

from tests.support.processes import ROOT
from tests.support.seeds import seeds

pytestmark = pytest.mark.services


def play(site, *args):
    line = [sys.executable, "-m", "tests.faults.soak", *map(str, args)]
    done = subprocess.run(line, env=site.env, cwd=ROOT, capture_output=True, text=True, timeout=3000)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize("seed", seeds([1], []))
def test_disturbed_months_end_with_the_books_of_undisturbed_ones(scenes, database, clone, tmp_path, seed):
    ready = scenes(database, 3).ready
    calm, disturbed = clone(ready, "calm"), clone(ready, "disturbed", ACCESSBILLING_STALL_SECONDS="2")
    play(calm, tmp_path / "work")
    played = play(disturbed, tmp_path / "work", seed)
    print(played)
    assert sum(played.values()) >= 200
    assert min(played[kind] for kind in ("kills", "races", "repeats")) >= 20
    invoices = calm.invoices()
    assert len(invoices) == 12
    kinds = {line["kind"] for invoice in invoices.values() for line in invoice["lines"]}
    assert kinds >= {"usage", "nonrecurring", "late_charge", "adjustment"}
    assert disturbed.invoices() == invoices
    assert disturbed.journals() == calm.journals()
