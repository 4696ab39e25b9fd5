"""The worked cases. Their expected values are model-calculated from the tariffs, apart from the product."""

import json
import re
import shlex
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.management import CommandError

from tests.support.books import amounts, invoices, manage

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/steps.txt"))
EXITS = {"!": [3], "?": [0, 3]}
QUICK = {
    "02-rate-elements", "10-retail", "cash-one-check", "contract-call-in", "files-ama", "once-dispute-then-rerate",
    "once-wrong-payer", "terms-bands-and-meet-point", "time-bill-day", "time-two-states",
}  # fmt: skip


def as_param(case):
    """`./run test` plays some of each kind, and CI all."""
    return pytest.param(case, id=case.name, marks=[] if case.name in QUICK else [pytest.mark.slow])


def play(step):
    """A leading ! expects exit 3, and ? allows it. A `shell` step runs the case's scripts, which call services."""
    if step.startswith("shell"):
        exec("".join(Path(name).read_text() for name in re.findall(r"open\('(.*?)'\)", step)), {})
        return
    try:
        result = manage(*shlex.split(step.lstrip("!? ")))
    except CommandError as error:
        pytest.fail(f"{step}: {error}")
    assert result.code in EXITS.get(step[0], [0]), f"{step}: {result.err}"


def differences(wanted, got):
    """Only what a case gives is compared."""
    sums = amounts(got)
    pairs = {
        name: (wanted[name], got[name])
        for name in ("previous_balance", "total", "payments", "balance_due")
        if name in wanted
    }
    if "amounts" in wanted:
        pairs |= {key: (wanted["amounts"].get(key, 0), sums.get(key, 0)) for key in {*sums, *wanted["amounts"]}}
    found = {
        name: pair
        for name, pair in pairs.items()
        if abs(Decimal(pair[0]) - Decimal(pair[1])) > Decimal(wanted.get("within", 0))
    }
    return found | ({"due_date": got["due_date"]} if wanted.get("due_date", got["due_date"]) != got["due_date"] else {})


def by_account_and_period(some):
    return {(one["ban"], one["period"]): one for one in some if Decimal(one["total"]) or Decimal(one["balance_due"])}


@pytest.mark.parametrize("case", [as_param(case) for case in CASES])
def test_a_worked_case_bills_to_the_cent(db, case, monkeypatch):
    monkeypatch.chdir(case)
    for step in (case / "steps.txt").read_text().splitlines():
        if step and not step.startswith("#"):
            play(step)
    expected, billed = map(by_account_and_period, (json.loads((case / "expected.json").read_text()), invoices()))
    assert billed.keys() == expected.keys()
    assert {key: found for key in expected if (found := differences(expected[key], billed[key]))} == {}
    verified = manage("verify")
    assert verified.code == 0, verified.out
