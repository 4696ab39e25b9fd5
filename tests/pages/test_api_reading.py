"""Under Granite at a PIU of 30, 100,000 minutes cost 334.11 and 200,000 cost 668.22."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.notes import add_note
from common.pages import reports
from common.saving import update
from customers.models import Account
from invoicing.models import InvoiceLine
from tests.support.api import Api
from tests.support.books import bill, load_calls
from usage.models import CallExport


@pytest.fixture
def api(month_of_calls):
    month_of_calls("2026-01", 100_000, 200_000)
    bill("2026-01")
    return Api("Clerk")


def rows(response):
    (table,) = response.json()["tables"]
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def test_a_report_has_its_pages_options_and_all_of_its_rows(api, monkeypatch):
    monkeypatch.setattr(reports, "PAGE_SIZE", 1)
    aging = api.get("reports/aging", as_of="2026-02-02")
    assert [(row["Account"]["name"], row["Current"]) for row in rows(aging)] == [
        ("G1 First Carrier", "334.11"),
        ("G2 Second Carrier", "668.22"),
    ]
    assert aging.json()["tables"][0]["totals"][:2] == ["Total", "1002.33"]
    assert rows(api.get("reports/aging", as_of="2026-01-31")) == []


def test_a_bad_or_unknown_option_is_refused_by_name(api):
    for options in ({"as_of": "soon"}, {"as_of": "0026-03-01"}, {"asof": "2026-02-02"}):
        response = api.get("reports/aging", **options)
        assert (response.status_code, list(response.json())) == (400, list(options))
    assert "last" in api.get("usage/calls", first="2026-02-01", last="2026-01-01").json()


def test_calls_come_as_they_were_written_and_each_search_is_logged(api):
    load_calls("start,seconds,call_id,cic,office,direction\n2026-01-02 10:00,61.5,=a,5101,DEMOOH01DS0,T")
    found = api.get("usage/calls", first="2026-01-01", last="2026-01-31", limit=1)
    (call,) = rows(found)
    assert (call["call_id"], call["start"], call["seconds"]) == ("=a", "2026-01-02T15:00:00Z", "61.5")
    assert "only the first 1." in found.json()["messages"][0]
    assert CallExport.objects.get().user.username == "clerk"


def test_a_line_has_its_working_and_its_calls(api):
    line = InvoiceLine.objects.get(invoice__account__ban="G1", jurisdiction="intrastate")
    steps = {row["Step"]: row["Figures"] for row in rows(api.get(f"invoice-lines/{line.pk}/working"))}
    assert steps["Calls"] == "100 calls, 6,000,000.0 seconds"
    calls = api.client.get(f"/api/v1/invoice-lines/{line.pk}/calls/", headers={"Accept": "text/csv"})
    assert b"".join(calls.streaming_content).count(b"\n") == 101


def test_a_record_has_its_history_notes_and_files(api):
    account = update(Account.objects.get(ban="G1"), name="Renamed")
    add_note(account, "See the letter", SimpleUploadedFile("letter.txt", b"Dear clerk"))
    newest = rows(api.get(f"accounts/{account.pk}/history"))[0]
    assert (newest["What"], newest["Before"], newest["After"]) == ("Name", "First Carrier", "Renamed")
    (note,) = api.get(f"accounts/{account.pk}/notes").json()
    assert (note["text"], note["file_name"]) == ("See the letter", "letter.txt")
    assert b"".join(api.get(f"attachments/{note['id']}").streaming_content) == b"Dear clerk"
    assert api.get("accounts/999999/notes").status_code == 404


def test_the_billing_settings_can_be_read(api):
    assert api.get("settings").json()["results"][0]["second_person"] is False
