from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms.models import model_to_dict

from common.pages.base import url_for
from customers.models import Account, Office
from tests.support import books
from tests.usage.calls import HEADER, csv_of, emi, load, row, stored
from usage.models import Batch, CallExport, Feed, Layout, Upload
from usage.services.estimates import estimate_day

pytestmark = pytest.mark.usefixtures("carriers")


def file(text, name="calls.csv"):
    return SimpleUploadedFile(name, text.encode())


def body(response):
    assert response.status_code == 200
    return response.getvalue().decode("utf-8-sig")


def test_rejected_rows_are_downloaded_fixed_and_loaded_again(signed_in):
    clerk = signed_in("Clerk")
    page = clerk.post(url_for("upload_add"), {"files": file(csv_of(row(), row(call_id="<b>", seconds="6O")))}).url
    assert "waiting to be read" in body(clerk.get(page))
    books.work()
    assert "The file is loaded" in body(clerk.get(page))
    batch = Batch.objects.get()
    shown = body(clerk.get(batch.get_absolute_url()))
    assert "is not a length" in shown
    assert "&lt;b&gt;,2026" in shown
    assert body(clerk.get(url_for("batch_rejects", batch, causes=1))).splitlines()[1].startswith("3,seconds: '6O'")
    rejected = body(clerk.get(url_for("batch_rejects", batch)))
    assert rejected == csv_of(row(call_id="<b>", seconds="6O"))
    clerk.post(url_for("upload_add"), {"files": file(rejected.replace("6O", "60"), "mended.csv")})
    books.work()
    assert stored("call_id") == ["a", "<b>"]


def test_a_map_added_on_the_feeds_page_reaches_the_calls_that_wait_for_it(signed_in):
    admin, office = signed_in("Admin"), Office.objects.get(name="Downtown")
    admin.post(url_for("feed_add"), {"name": "tandem", "layout": Layout.objects.get(slug="emi").pk})
    feed = Feed.objects.get()
    load(emi() + "\n" + emi(cic="    ", time="100000"), "--feed", "tandem")
    values = {"key": "in_trunk", "value": "0007", "cic": "5101", "office": office.pk}
    assert "0007" in body(admin.post(url_for("feed_map", feed), values, follow=True))
    assert "already" in body(admin.post(url_for("feed_map", feed), values))
    assert "has no such column" in body(admin.post(url_for("feed_map", feed), values | {"key": "account_code"}))
    assert sorted(stored("cic")) == ["0288", "5101"]
    admin.post(url_for("feedmap_delete", feed.maps.get()))
    assert sorted(stored("cic")) == ["0288", "TRUNK:7"]


def test_suspense_is_grouped_by_cause_with_minutes_and_a_link_to_the_fix(signed_in):
    rows = [row(cic="0007", seconds=90), row(cic="0007", seconds=30, call_id="b"), row(office="NEWWOH01DS0")]
    load(csv_of(*rows, row(start="2026-02-27 09:00:00")))
    manager = signed_in("Manager")
    sheet = body(manager.get(url_for("suspense", export="csv")))
    assert "Unknown CIC,0007,2026-03,2026-03,2,2.00" in sheet
    assert "Before billing starts,0288,2026-02,2026-02,1,1.00" in sheet
    assert url_for("office_add", clli="NEWWOH01DS0") in body(manager.get(url_for("suspense")))
    assert "2026-03,3,0,0,0,0,3,0,0" in body(manager.get(url_for("record_statement", export="csv")))


def test_the_calendar_leads_from_a_missing_day_to_its_estimate(signed_in):
    load(csv_of(row()))
    manager, office = signed_in("Manager"), Office.objects.get(name="Downtown")
    assert f"office={office.pk}&amp;day=2026-03-09" in body(manager.get(url_for("usage_calendar", month="2026-03")))
    assert "The average of 2026-03-02" in body(
        manager.post(url_for("estimate"), {"office": office.pk, "day": date(2026, 3, 9)}, follow=True)
    )
    assert "2026-03-09: 1 call, estimated" in body(manager.get(url_for("usage_calendar", month="2026-03")))


def test_calls_are_found_by_number_carrier_and_date_and_the_search_is_logged(signed_in):
    others = [row(called="6145550199", call_id="b"), row(cic="5101"), row(start="2026-03-03 09:00:00")]
    load(csv_of(row(call_id="wanted"), *others))
    query = {"number": "(614) 555-0101", "account": Account.objects.get(ban="A1"), "export": "csv"}
    found = body(signed_in("Clerk").get(url_for("call_search", first="2026-03-02", last="2026-03-02", **query)))
    assert [line.split(",")[0] for line in found.splitlines()[1:]] == ["wanted"]
    assert CallExport.objects.get().what.startswith("Export of 1 call")
    assert "09:00:00" in body(signed_in("Clerk").get(url_for("call_search", first="2026-03-02", last="2026-03-02")))


def test_a_viewer_sees_a_files_counts_but_not_its_calls(signed_in):
    load(csv_of(row(seconds="secret")))
    viewer, batch = signed_in("Viewer"), Batch.objects.get()
    assert "secret" not in body(viewer.get(batch.get_absolute_url()))
    for url in (url_for("batch_original", batch), url_for("batch_rejects", batch), url_for("call_search")):
        assert viewer.get(url).status_code == 403


def test_a_file_is_withdrawn_from_its_page(signed_in):
    load(csv_of(row()))
    signed_in("Manager").post(url_for("batch_withdraw", Batch.objects.get()))
    assert books.bill("2026-03") == {}


def refusal_at(client, name, record):
    """Why the page shows no form, or nothing if it shows one."""
    return " ".join(client.get(url_for(name, record)).context.get("refusal") or [])


def test_a_step_that_is_no_longer_possible_says_so_in_place_of_its_form(signed_in):
    manager = signed_in("Manager")
    manager.post(url_for("upload_add"), {"files": file(csv_of(row()))})
    upload = Upload.objects.get()
    assert "still waiting" in refusal_at(manager, "upload_retry", upload)
    books.work()
    batch = Batch.objects.get()
    assert "already loaded" in refusal_at(manager, "upload_retry", upload)
    assert "already loaded" in body(manager.post(url_for("upload_retry", upload)))
    assert "no doubtful records" in refusal_at(manager, "batch_doubts", batch)
    assert "no messages left" in refusal_at(manager, "batch_reviewed", batch)
    assert refusal_at(manager, "batch_withdraw", batch) == ""
    books.bill("2026-03")
    assert "can no longer be withdrawn" in refusal_at(manager, "batch_withdraw", batch)
    estimate = estimate_day(Office.objects.get(name="Downtown"), date(2026, 3, 9))
    assert "no original file" in refusal_at(manager, "batch_again", estimate)
    manager.post(url_for("batch_withdraw", estimate))
    assert "already withdrawn" in refusal_at(manager, "batch_withdraw", estimate)


def test_a_failed_upload_is_tried_again(signed_in):
    clerk = signed_in("Clerk")
    clerk.post(url_for("upload_add"), {"files": file("no,columns")})
    books.work()
    upload = Upload.objects.get(job="failed")
    assert refusal_at(clerk, "upload_retry", upload) == ""
    clerk.post(url_for("upload_retry", upload))
    assert Upload.objects.get().job == "queued"


def admin_form(layout, **changes):
    columns = list(layout.columns.all())
    data = model_to_dict(layout) | {"columns-TOTAL_FORMS": len(columns), "columns-INITIAL_FORMS": len(columns)}
    for at, column in enumerate(columns):
        values = model_to_dict(column) | changes.pop(column.field, {})
        data |= {f"columns-{at}-{name}": value for name, value in values.items()}
    return {name: value for name, value in (data | changes).items() if value is not None}


def test_an_admin_corrects_a_layout_and_previews_it_without_loading(signed_in):
    admin, layout = signed_in("Admin"), Layout.objects.get(slug="emi")
    saved = admin.post(url_for("admin:usage_layout_change", layout), admin_form(layout, cic={"position": 41}))
    assert saved.status_code == 302
    shown = body(admin.post(url_for("layout_preview"), {"layout": layout.pk, "file": file(emi() + "\n" + HEADER)}))
    assert [text for text in ("0007", "61.5", "DEMOOH01DS0", "and needs 166") if text not in shown] == []
    assert not Batch.objects.exists()


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"time_format": "%Q"}, "%Q"),
        ({"time_format": "%y%m%d%z%H%M%S"}, "Put %z only at the end"),
        ({"cic": {"width": None}}, "required for this style of layout"),
        ({"start": {"DELETE": "on"}}, "needs a start"),
    ],
)
def test_a_layout_that_could_not_be_read_is_not_saved(signed_in, changes, error):
    layout = Layout.objects.get(slug="emi")
    form = admin_form(layout, **changes)
    assert error in body(signed_in("Admin").post(url_for("admin:usage_layout_change", layout), form))
