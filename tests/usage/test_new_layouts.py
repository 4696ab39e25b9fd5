"""Making a layout from a file's own columns, and the upgrade of the shipped ones."""

import importlib

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from common.pages.base import url_for
from customers.models import Office
from tests.support import books
from tests.usage.calls import csv_of, load, row, stored
from usage.models import Batch, Feed, Layout
from usage.reading.guessing import guess_columns, guess_options, sample_of

OTHER = """Call report, March
Ref;Call Date;Time;ANI;DNIS;Duration (ms);In/Out;Note
x1;25/03/2026;09:00:00;2165550102;6145550101;61500;IN;<b>a</b>
x2;26/03/2026;10:00:00;6145550101;2165550102;5000;OUT;
"""


@pytest.mark.parametrize(
    ("text", "columns", "options"),
    [
        (
            OTHER,
            {"start": 1, "time": 2, "calling": 3, "called": 4, "seconds": 5, "direction": 6},
            {
                "time_format": "%d/%m/%Y %H:%M:%S",
                "length_unit": "milliseconds",
                "terminating": "IN",
                "originating": "OUT",
            },
        ),
        (
            "e1|6145550101|2165550102|1772460000|60\n",
            {"calling": 1, "called": 2, "start": 3, "seconds": 4},
            {"time_format": "%s"},
        ),
        (
            'CallID,"Connect\nTime UTC",Release Time,Ingress TG\n7,2026-03-02 09:00,2026-03-02 09:05,12\n',
            {"call_id": 0, "answer": 1, "end": 2, "in_trunk": 3},
            {"time_zone": "UTC"},
        ),
    ],
)
def test_columns_are_guessed_from_headings_and_values(tmp_path, text, columns, options):
    (tmp_path / "calls").write_text(text)
    sample = sample_of(tmp_path / "calls")
    assert guess_columns(sample) == columns
    assert options.items() <= guess_options(sample, columns).items()


def test_one_page_makes_a_layout_and_its_feed_and_loads_the_file(carriers, signed_in):
    clerk, page = signed_in("Clerk"), url_for("layout_from_file")
    assert "Choose a file" in clerk.post(page, {"preview": 1}).text
    assert "No columns were found" in clerk.post(page, {"preview": 1, "file": SimpleUploadedFile("a", b"words")}).text
    first = clerk.post(page, {"preview": 1, "file": SimpleUploadedFile("通話" * 100 + ".csv", OTHER.encode())})
    assert "cic is blank" in first.text
    assert "<b>a</b>" not in first.text
    values = first.context["form"].data | {"cic": "0288", "office": Office.objects.get(name="Downtown").pk}
    assert "already holds this" in clerk.post(page, values | {"column_0": "calling"}).text
    assert "61.5" in clerk.post(page, values | {"preview": 1}).text
    assert not Feed.objects.exists()
    assert clerk.post(page, values).status_code == 302
    assert "already has this name" in clerk.post(page, values).text
    books.work()
    reordered = "Duration (ms),In/Out,ANI,DNIS,Time,Call Date\n1000,in,2165550102,6145550101,11:00:00,01/03/2026"
    load(reordered, "--feed", "switch", name="a.csv")
    assert sorted(stored("start", "seconds", "direction")) == [
        ("2026-03-01T16:00:00Z", "1.0", "terminating"),
        ("2026-03-25T13:00:00Z", "61.5", "terminating"),
        ("2026-03-26T14:00:00Z", "5.0", "originating"),
    ]


def test_a_preview_shows_its_rows_in_order_and_an_upload_takes_any_file_name(carriers, signed_in):
    clerk, text = signed_in("Clerk"), csv_of(*(row(call_id=n) for n in range(200))).encode()
    name = "通話" * 100 + ".csv"
    (sheet,) = clerk.post(url_for("layout_preview"), {"file": SimpleUploadedFile(name, text)}).context["preview"]
    assert [cells[0] for cells in sheet.rows] == [str(line) for line in range(2, 22)]
    clerk.post(url_for("upload_add"), {"files": SimpleUploadedFile(name, text)})
    books.work()
    assert clerk.get(url_for("batch_original", Batch.objects.get(name=name))).getvalue() == text


def test_the_upgrade_corrects_the_layouts_keeps_their_maps_working_and_marks_their_files(db, signed_in):
    shipped, upgrade = (
        importlib.import_module(f"usage.migrations.{name}") for name in ("0002_shipped_layouts", "0009_switch_layouts")
    )
    Layout.objects.all().delete()
    shipped.add_layouts(apps, None)
    Layout.objects.create(slug="ribbon", name="Our own")
    for slug, zone in (("broadworks", "America/New_York"), ("taqua-6-2", ""), ("sansay", "")):
        layout = Layout.objects.get(slug=slug)
        feed = Feed.objects.create(name=slug, layout=layout, time_zone=zone)
        feed.maps.create(key="in_trunk", value="TERMTG", cic="0288")
        Batch.objects.create(name=slug, folder=slug, feed=feed, layout=layout)
    upgrade.update_layouts(apps, None)
    assert Feed.objects.values_list("time_zone", "layout__utc").get(name="broadworks") == ("", True)
    taqua = Feed.objects.get(name="taqua-6-2")
    columns = dict(taqua.layout.columns.values_list("field", "position"))
    assert [columns[name] for name in ("record_type", "disposition", "out_trunk", "in_trunk")] == [3, 15, 20, 39]
    assert taqua.maps.get().key == "out_trunk"
    assert Layout.objects.get(slug="ribbon").name == "Our own"
    assert set(Batch.objects.exclude(review="").values_list("name", flat=True)) == {"broadworks", "taqua-6-2"}
    clerk, batch = signed_in("Clerk"), Batch.objects.get(name="broadworks")
    assert "BroadWorks times are UTC" in clerk.get(batch.get_absolute_url()).text
    assert "BroadWorks times" not in clerk.post(url_for("batch_reviewed", batch), follow=True).text


@pytest.mark.parametrize(
    ("choice", "warns", "routing"),
    [({}, True, "tandem"), ({"routing": "direct"}, False, "direct"), ({"column_2": "routing"}, False, "direct")],
)
def test_the_page_warns_that_calls_with_no_routing_are_tandem_routed(carriers, signed_in, choice, warns, routing):
    clerk, page = signed_in("Clerk"), url_for("layout_from_file")
    text = b"When,Seconds,Path,CIC,Office,Direction\n2026-03-02 09:00:00,60,D,0288,DEMOOH01DS0,T\n"
    first = clerk.post(page, {"preview": 1, "file": SimpleUploadedFile("a.csv", text)})
    warning = "every call will be billed as tandem-routed"
    assert warning in first.text
    values = first.context["form"].data | choice
    assert (warning in clerk.post(page, values | {"preview": 1}).text) == warns
    clerk.post(page, values)
    books.work()
    assert stored("routing") == [routing]
