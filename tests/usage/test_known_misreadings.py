"""The made-up files of tests/inputs/calls, each of which release 0.1.0 read wrongly."""

from pathlib import Path

import pytest

from tests.usage.calls import csv_of, load, placed, row, stored
from tests.usage.test_switch_layouts import feed
from usage.models import Batch, Layout
from usage.reading.sequence import pack_warnings, sequence_warnings

pytestmark = pytest.mark.usefixtures("carriers")
CALLS = Path(__file__).parents[1] / "inputs" / "calls"
GIVEN = {"cic": "5101", "direction": "originating"}


def read(name, layout="csv", *maps, **constants):
    feed(layout, *maps, **constants)
    return load((CALLS / name).read_bytes(), "--feed", "switch", name=name)


def own_layout(**options):
    layout = Layout.objects.create(slug="own", name="Own", delimiter="|", **options)
    layout.full_clean()
    for at, field in enumerate(["call_id", "calling", "called", "start", "seconds"], 1):
        layout.columns.create(field=field, position=at)
    return "own"


@pytest.mark.parametrize(
    ("name", "layout", "constants", "calls"),
    [
        ("broadworks.csv", "broadworks", {}, [("2026-04-01T01:30:00Z", "3600.0")]),
        ("taqua-6-2.csv", "taqua-6-2", {}, [("2026-12-02T14:00:00.113Z", "61.0")] * 3),
        ("ribbon.act", "ribbon", GIVEN, [("2026-03-02T14:00:00Z", "60.0")]),
        (
            "asterisk-two-phones.csv",
            "asterisk",
            {"cic": "5101", "direction": "terminating"},
            [("2026-03-02T14:00:00Z", "60.0")],
        ),
        ("interim-and-final.csv", "csv", {}, [("2026-03-03T14:00:00Z", "7223.0")]),
        ("retail-in-two-parts.csv", "csv", {}, [("2026-03-03T14:00:00Z", "83.0")]),
        ("freeswitch-quote.csv", "freeswitch", GIVEN, [("2026-03-02T14:00:00Z", "60.0")] * 2),
        ("minutes-and-tenths.xlsx", "csv", {}, [("2026-04-13T18:05:09Z", "61.5")] * 2),
    ],
)
def test_a_file_gives_its_right_calls(name, layout, constants, calls):
    assert "rejected" not in read(name, layout, **constants).counts
    assert stored("start", "seconds") == calls


def test_only_disposition_100_is_answered_and_column_37_is_the_incoming_trunk():
    read("taqua-unanswered.csv", "taqua", {"key": "in_trunk", "value": "ORIGTG", "routing": "direct"})
    assert stored("seconds", "direction", "routing") == [
        ("0.0", "originating", "direct"),
        ("0.0", "originating", "direct"),
        ("40.0", "terminating", "direct"),
    ]


def test_a_file_with_rows_and_no_calls_needs_a_person():
    result = read("taqua-6-2.csv", "taqua")
    assert (result.code, result.counts) == (3, {})
    assert Batch.objects.get().review == "the file has 3 rows but no calls; check its layout"


@pytest.mark.parametrize(
    ("name", "pattern", "start"),
    [
        ("unix-times.csv", "%s", "2026-03-02T14:00:00Z"),
        ("time-with-offset.csv", "%d/%m/%Y %H:%M:%S %z", "2026-04-01T01:30:00Z"),
    ],
)
def test_unix_times_and_offsets(name, pattern, start):
    read(name, own_layout(time_format=pattern), **GIVEN, time_zone="America/Chicago")
    assert stored("start") == [start]


@pytest.mark.parametrize(
    ("unit", "cell"), [("minutes", "1.025"), ("tenths", "615"), ("hundredths", "6149"), ("milliseconds", "61,500")]
)
def test_a_layout_names_its_unit_of_length(unit, cell):
    feed(own_layout(length_unit=unit, time_format="%s"), **GIVEN)
    result = load(
        f"a|||1772460000500|{cell}\nb|||1772460100.25|0:01:01.5\nc|||1772460200|9999999999\n", "--feed", "switch"
    )
    assert stored("start", "seconds")[:2] == [("2026-03-02T14:00:00.5Z", "61.5"), ("2026-03-02T14:01:40.25Z", "61.5")]
    assert result.counts.get("rejected", 0) == (unit != "milliseconds")


def test_a_pack_with_no_trailer_is_remarked():
    assert (
        "the pack that opens on line 1 has no trailer, so the file may be cut short"
        in read("pack-cut-short.emi", "emi").err
    )
    assert stored("seconds") == ["61.5", "61.5"]
    assert pack_warnings([(1, True), (5, False), (6, True), (9, False)]) == []


def test_lengths_in_days_are_rejected_with_that_cause():
    result = read("fractions-of-a-day.xlsx")
    assert result.counts == {"read": 2, "rejected": 2}
    assert "seconds: '0.000706019' is a spreadsheet's fraction of a day" in result.err


def test_ribbon_rows_of_any_width_keep_their_zone_trunks_and_cic():
    feed("ribbon", {"key": "trunk", "value": "TG1", "cic": "0288"}, direction="originating")
    stop = {1: "STOP", 2: "NODE1", 6: "07/01/2026", 7: "09:00:00.5", 14: "6004", 20: "6145550101", 21: "2165550102"}
    rows = [
        "Sonus Networks, Inc.0000",
        placed(30, ",", stop | {1: "START"}),
        placed(250, ",", stop | {3: "0x1", 5: "GMT-08:00-Pacific(US)", 40: '"a,b"', 45: "5101"}),
        placed(68, ",", stop | {3: "0x2", 5: "GMT-07:00-Arizona", 68: "TG1"}),
        placed(68, ",", stop | {3: "0x3", 5: "Mars", 68: "TG1"}),
    ]
    assert "line 5: zone: 'Mars' is not an offset" in load("\n".join(rows), "--feed", "switch").err
    assert stored("call_id", "start", "seconds", "cic") == [
        ("NODE1:0x1", "2026-07-01T16:00:00.5Z", "60.0", "5101"),
        ("NODE1:0x2", "2026-07-01T16:00:00.5Z", "60.0", "0288"),
    ]


def test_a_feed_strips_its_prefixes_and_a_file_reports_the_numbers_that_are_left_unread():
    feed("csv", strip_prefixes="9 1234#")
    numbers = ["913125550103", "1234#13125550103", "9375550100", "9011442079460000", "77#5550100", "anonymous"]
    result = load(csv_of(*(row(call_id=n, called=number) for n, number in enumerate(numbers))), "--feed", "switch")
    assert stored("called")[:4] == ["3125550103", "3125550103", "9375550100", "011442079460000"]
    assert "1 telephone number could not be read, such as '77'" in result.err
    assert "8% of its telephone numbers cannot be read" in result.err
    again = load(csv_of(*(row(call_id=f"b{n}", called=number) for n, number in enumerate(numbers))), "--feed", "switch")
    assert "8% of" not in again.err  # that is now usual for the feed


@pytest.mark.parametrize(
    ("name", "earlier", "warning"),
    [
        ("sw.20260303.0005.ama", ["sw.20260302.0003.ama", "sw.20260301.0002.ama"], "file 0004 is"),
        ("U0104.emi", ["U0101.emi"], "files 0102 to 0103 are"),
        ("U0102.emi", ["U0103.emi", "U0101.emi"], ""),
        ("cdr-20260401.csv", ["cdr-20260331.csv", "cdr-20260330.csv"], ""),
        ("cdr-0200.csv", ["cdr-0100.csv", "cdr-0000.csv"], ""),
    ],
)
def test_a_gap_in_the_numbers_of_a_feeds_files_is_remarked(name, earlier, warning):
    assert "".join(sequence_warnings(name, earlier)).removesuffix(" missing from the feed's sequence") == warning


def test_the_gap_is_remarked_when_the_file_loads():
    load(csv_of(row()), name="sw-001.csv")
    assert "file 002 is missing" in load(csv_of(row(call_id="b")), name="sw-003.csv").err
