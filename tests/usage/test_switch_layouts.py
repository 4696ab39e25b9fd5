"""The rows are made up from each layout's description. None came from a switch."""

import pytest
from django.core.management import CommandError

from customers.models import Office
from tests.usage.calls import load, placed, stored
from usage.models import Batch, Feed, Layout
from usage.services.batches import withdraw_batch

pytestmark = pytest.mark.usefixtures("carriers")
COLUMNS = ("start", "seconds", "calling", "called", "cic", "direction")


def feed(layout, *maps, **constants):
    made = Feed.objects.create(
        name="switch", layout=Layout.objects.get(slug=layout), office=Office.objects.get(name="Downtown"), **constants
    )
    for values in maps:
        made.maps.create(**values)
    return made


def asterisk(channel="SIP/att-0001", to="SIP/101-0002", seconds=45, ending=',"1772460000.1",""'):
    return (
        f'"","2165550102","6145550101","in","""Doe, J"" <2165550102>","{channel}","{to}","Dial","SIP/101,20",'
        f'"2026-03-02 09:00:00","2026-03-02 09:00:05","2026-03-02 09:00:50",50,{seconds},"ANSWERED","BILLING"{ending}\n'
    )


def test_asterisk_takes_carrier_and_direction_from_its_channels():
    feed(
        "asterisk",
        {"key": "in_trunk", "value": "SIP/att-*", "cic": "0288", "direction": "terminating"},
        {"key": "out_trunk", "value": "SIP/second-*", "cic": "5101", "direction": "originating"},
        {"key": "out_trunk", "value": "Local/*", "ignore": True},
    )
    text = asterisk() + asterisk("SIP/101-3", "SIP/second-4", 7, "") + asterisk("SIP/101-5", "Local/vm")
    result = load(text + asterisk("SIP/new-0000002a"), "--feed", "switch")
    assert result.counts == {"read": 3, "accepted": 2, "suspended": 1}
    assert stored("cic")[2] == "TRUNK:SIP/new-* > SIP/101-0002"
    assert stored(*COLUMNS)[:2] == [
        ("2026-03-02T14:00:00Z", "45.0", "2165550102", "6145550101", "0288", "terminating"),
        ("2026-03-02T14:00:00Z", "7.0", "2165550102", "6145550101", "5101", "originating"),
    ]


def test_a_layout_that_names_no_carrier_asks_for_a_feed():
    with pytest.raises(CommandError, match=r"has no CIC column\. Load the file through a feed"):
        load(asterisk(), "--format", "asterisk")


def test_a_loaded_file_that_would_now_read_differently_must_be_withdrawn_first():
    feed("asterisk", cic="0288", direction="terminating")
    load(asterisk(), "--feed", "switch")
    Feed.objects.update(time_zone="UTC")
    with pytest.raises(CommandError, match="would be billed twice"):
        load(asterisk(), "--feed", "switch")
    withdraw_batch(Batch.objects.get())
    load(asterisk(), "--feed", "switch")
    assert stored("start") == ["2026-03-02T09:00:00Z"]


def test_freeswitch_is_read_as_written_and_as_a_spreadsheet_saves_it():
    feed("freeswitch", {"key": "account_code", "value": "ld", "cic": "5101"}, cic="0288", direction="terminating")
    text = (
        '"Doe","+12165550102","6145550101","public","2026-03-02 09:00:00","2026-03-02 09:00:05",'
        '"2026-03-02 09:00:50","50","45","NORMAL_CLEARING","uuid-1","","ld","PCMU","PCMU"\n'
        "Doe,2165550102,6145550101,public,2026/3/2 22:41,,2026/3/2 22:41,9,0,NO_ANSWER,uuid-2,,,PCMU,PCMU\n"
    )
    load(text, "--feed", "switch")
    assert stored("call_id", "start", "seconds", "cic") == [
        ("uuid-1", "2026-03-02T14:00:00Z", "45.0", "5101"),
        ("uuid-2", "2026-03-03T03:41:00Z", "0.0", "0288"),
    ]


def broadworks(answer, release, start="20260302085955.000"):
    cells = {1: f"id{release}", 2: r"Acme\, Inc.", 3: "Normal", 6: "Originating", 7: "+16145550101", 9: "2165550102"}
    return placed(30, ",", cells | {10: start, 13: answer, 14: release, 17: "288"})


def test_broadworks_runs_from_answer_to_release_and_passes_over_start_and_end_rows():
    feed("broadworks", time_zone="America/New_York")  # a feed's zone comes before the layout's UTC
    rows = [
        "version=14.9 encoding=US-ASCII",
        "000001,,Start",
        broadworks("20260302090000.193", "20260302090101.650"),
        broadworks("", "20260302090010.000"),
        broadworks("20260308015900.000", "20260308030100.000", start="20260308015855.000"),  # the clock goes forward
        broadworks("soon", "20260302090011.000"),
        "000007,,Long Duration",
        "000008,,Interim",
        "000009,,End",
    ]
    result = load("\n".join(rows), "--feed", "switch")
    assert result.counts == {"read": 4, "accepted": 3, "rejected": 1}
    assert "line 6: answer: 'soon' is not a date and time" in result.err
    assert stored("start", "seconds", "calling", "cic", "direction") == [
        ("2026-03-02T14:00:00.193Z", "61.5", "6145550101", "0288", "originating"),
        ("2026-03-02T13:59:55Z", "0.0", "6145550101", "0288", "originating"),
        ("2026-03-08T06:59:00Z", "120.0", "6145550101", "0288", "originating"),
    ]


def test_sansay_counts_only_final_records():
    feed("sansay", {"key": "in_trunk", "value": "100", "cic": "0288", "direction": "terminating"}, time_zone="UTC")
    cells = {7: "Mon Mar  2 14:00:00 2026", 8: "NA", 14: "100", 16: "12165550102", 18: "6145550101", 33: "200"}
    rows = [
        cells | {52: "I", 54: 30},
        cells | {52: "F", 54: 95},
        cells | {7: "Tue Mar 10 11:38:34 2026", 52: "F", 54: 0},
    ]
    assert load("\n".join(placed(60, ";", one) for one in rows), "--feed", "switch").counts["read"] == 2
    assert stored(*COLUMNS) == [
        ("2026-03-02T14:00:00Z", "95.0", "2165550102", "6145550101", "0288", "terminating"),
        ("2026-03-10T11:38:34Z", "0.0", "2165550102", "6145550101", "0288", "terminating"),
    ]


@pytest.mark.parametrize(("layout", "shift"), [("taqua", 0), ("taqua-6-2", 2)])
def test_taqua_is_utc_and_its_direction_follows_from_which_cic_is_given(layout, shift):
    feed(layout)
    call = {9: "2165550102", 10: "6145550101", 14: "2026-03-02 14:00:00.0", 12: "2026-03-02 14:01:01.5"}
    rows = [(0, call | {23: "288"}), (0, call | {23: "0", 45: "5101"}), (0, call | {14: "", 23: "288"}), (7, call)]
    lines = [placed(50, ",", {at + shift: cell for at, cell in ({1: kind} | cells).items()}) for kind, cells in rows]
    load("\n".join(["RECORDTYPE,SEQUENCENUM", *lines]), "--feed", "switch")
    assert stored("start", "seconds", "cic", "direction") == [
        ("2026-03-02T14:00:00Z", "61.5", "0288", "originating"),
        ("2026-03-02T14:00:00Z", "61.5", "5101", "terminating"),
        ("2026-03-02T14:01:01.5Z", "0.0", "0288", "originating"),
    ]


def test_a_switchs_file_saved_again_with_semicolons_is_read_the_same():
    feed("asterisk", cic="0288", direction="terminating")
    load(asterisk(), "--feed", "switch")
    saved = asterisk().replace('",', '";').replace("50,45,", "50;45;")
    assert load(saved, "--feed", "switch").counts == {"read": 1, "duplicate": 1}


def test_a_new_layout_needs_no_code():
    layout = Layout.objects.create(slug="own", name="O'Neil", style="header", time_format="%d.%m.%Y %H:%M")
    for field, header in {"start": "Zeit", "seconds": "Bill Sec", "in_trunk": "TG"}.items():
        layout.columns.create(field=field, header=header)
    feed("own", {"key": "in_trunk", "value": "O'Neil*", "cic": "5101"}, direction="terminating", time_zone="UTC")
    load(
        "Note|TG|BILL_SEC|Zeit\nx|O'Neil 1|5|02.03.2026 09:00\nx|O'Neil 2|6|02.03.2026 09:00 +01:00", "--feed", "switch"
    )
    assert stored("start", "seconds", "cic") == [
        ("2026-03-02T09:00:00Z", "5.0", "5101"),
        ("2026-03-02T08:00:00Z", "6.0", "5101"),
    ]
    with pytest.raises(CommandError, match="the column tg is missing"):
        load("Bill Sec,Zeit\n5,02.03.2026 09:00", "--feed", "switch")
