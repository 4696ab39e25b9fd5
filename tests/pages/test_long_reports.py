"""Under Granite at a PIU of 30, 100,000 minutes cost 334.11 and 200,000 cost 668.22."""

import pytest
import time_machine

from accessbilling.celery import app
from common import jobs
from common.pages import reports
from common.sheets import Sheet
from reports import accruals
from tests.support.books import bill, load


@pytest.fixture
def client(month_of_calls, signed_in, monkeypatch):
    monkeypatch.setattr(reports, "PAGE_SIZE", 1)
    month_of_calls("2026-01", 100_000, 200_000)
    with time_machine.travel("2026-04-30 15:00 +0000", tick=False) as clock:
        client = signed_in("Viewer")
        client.clock = clock
        yield client


def sheet(response):
    (found,) = (panel for panel in response.context["panels"] if isinstance(panel, Sheet))
    return [str(row[0]) for row in found.rows], list(map(str, found.totals))


@pytest.mark.parametrize(("url", "order"), [("/reports/aging/", ["G1", "G2"]), ("/overdue/", ["G2", "G1"])])
def test_a_page_has_some_accounts_and_the_total_of_all_and_an_export_has_all(client, url, order):
    bill("2026-01")
    for page, ban in enumerate(order, 1):
        (name,), totals = sheet(client.get(url, {"page": page}))
        assert (name[:2], totals[0]) == (ban, "Total of all 2")
        assert "1002.33" in totals
    exported = b"".join(client.get(url, {"page": 2, "export": "csv"}).streaming_content).decode().splitlines()
    assert [line[:2] for line in exported[1:]] == [*order, "To"]


def test_late_filings_come_first_and_all_are_counted(client):
    load(factors="ban,traffic,source,received,percent\nG1,terminating,quarterly,2026-04-10,30")
    response = client.get("/filings/")
    assert sheet(response)[0] == ["G2 Second Carrier"]
    assert dict(response.context["panels"][0].items) == {"Late": 1, "Waiting": 0, "Filed late": 0, "Filed": 1}


def test_many_accounts_waiting_calls_are_priced_by_a_worker(client, month_of_calls, monkeypatch):
    sent, url = [], "/reports/unbilled/"
    monkeypatch.setattr(accruals, "FEW_PAYERS", 1)
    monkeypatch.setattr(jobs, "deliver", sent.append)
    assert [client.get(url).context["busy"] for _ in range(2)] == [True, True]
    app.loader.import_default_modules()
    app.tasks[sent.pop()].run()
    assert sheet(client.get(url)) == (["G2 Second Carrier"], ["Total of all 2", "300", "1002.33", ""])
    assert sent == []

    month_of_calls("2026-02", 100_000)
    client.clock.shift(301)
    assert b"were priced at 2026-04-30 11:00. They are being priced again now." in client.get(url).content
    assert sent == [accruals.TASK]
    assert b"Total,400,1336.44" in b"".join(client.get(url, {"export": "csv"}).streaming_content)
