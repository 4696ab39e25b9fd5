import gzip

import pytest

from tests.support import books
from tests.usage.calls import csv_of, emi, load, row, stored
from usage.models import Batch

pytestmark = pytest.mark.usefixtures("carriers")
RECORDS = ["202201".ljust(210, "0"), emi(), emi(time="100000", length="0125309"), "202202".ljust(210, "0")]


def load_emi(content):
    return load(content, "--format", "emi", name="usage.emi")


def test_a_record_is_read_by_position_with_no_feed():
    load_emi(emi(way="1", routing="0", lrn="3125550000") + "\n")
    assert stored("start", "seconds", "calling", "called", "lrn", "cic", "office", "direction", "routing") == [
        ("2026-03-02T14:00:00Z", "61.5", "2165550102", "6145550101", "3125550000", "0288", "DEMOOH01DS0",
         "originating", "direct")
    ]  # fmt: skip


@pytest.mark.parametrize(
    "content",
    [
        "\r\n".join(RECORDS).encode(),
        "".join(RECORDS).encode(),
        "".join(RECORDS).encode() + b"\r\n",
        "".join(RECORDS).encode("cp037"),
        "".join(record[:200] + "é" + record[201:] for record in RECORDS).encode("cp037"),
        "\x85".join(RECORDS).encode("cp037"),
        "".join(f"{record}002AB{'0' * 250}999\n" for record in RECORDS).encode(),
        gzip.compress("".join(RECORDS).encode("cp037")),
    ],
    ids=["crlf", "no-line-ends", "one-last-line-end", "ebcdic", "ebcdic-accent", "ebcdic-lines", "modules", "gzip"],
)
def test_every_framing_gives_the_same_calls_and_skips_the_pack_records(content):
    assert load_emi(content).counts == {"read": 2, "accepted": 2}
    assert stored("seconds") == ["61.5", "7530.9"]
    assert Batch.objects.get().passed_over == 2


def test_toll_free_record_types_are_toll_free_whatever_number_they_reached():
    load_emi("\n".join(emi(kind=kind, way="1", time=f"0900{kind[-2:]}") for kind in ("110101", "110105", "110125")))
    assert stored("query") == ["none", "basic", "basic"]


def test_a_faulty_record_is_rejected_with_its_cause():
    faults = {
        emi(kind="010101"): "record_type: '010101' is not a type",
        emi(length="0001615"): "minutes_seconds: '0001615' is not a length",
        emi(day="261302"): "start: '261302090000' is not a date",
        emi(way="7"): "direction: '7' is neither",
        emi()[:150]: "the record has 150 characters, and needs 166",
        emi() + emi(time="110000"): "the line holds more than one record",
    }
    result = load_emi("\n".join([emi(), *faults]))
    assert result.counts == {"read": 7, "accepted": 1, "rejected": 6}
    for line, cause in enumerate(faults.values(), 2):
        assert f"line {line}: {cause}" in result.err


def test_an_unknown_recording_point_waits_for_its_office_and_is_then_billed_once():
    record = emi(point="216555", length="1000000")
    assert load_emi(record).counts == {"read": 1, "suspended": 1}
    books.load(offices="clli,v,h,recording_point\nDEMOOH02DS0,5949,2572,216555")
    assert load_emi(record).counts == {"read": 1, "duplicate": 1}
    assert books.bill("2026-03")["A1"]["total"] == "4.77"  # 1,000 minutes at 0.004773


def test_a_call_sent_as_emi_and_as_csv_is_one_call():
    load_emi(emi())
    assert load(csv_of(row(call_id="", seconds="61.5"))).counts == {"read": 1, "duplicate": 1}


def test_the_command_names_the_office_of_records_with_no_recording_point():
    records = "\n".join([emi(point=" " * 6), emi(point="999999", time="100000"), emi(time="110000")])
    assert load(records, "--format", "emi", "--office", "demooh02ds0").counts == {"read": 3, "accepted": 3}
    assert stored("office") == ["DEMOOH02DS0", "DEMOOH02DS0", "DEMOOH01DS0"]


def test_an_attempt_with_no_conversation_has_minutes_only_if_it_is_ordinary_and_originating():
    attempts = [{"way": "1"}, {"way": "2"}, {"way": "1", "kind": "110105"}]
    load_emi("\n".join([emi(), *(emi(time=f"1{n}0000", talk="0" * 7, **one) for n, one in enumerate(attempts))]))
    assert stored("seconds", "query") == [("61.5", "none"), ("61.5", "none"), ("0.0", "none"), ("0.0", "basic")]


def test_a_sender_that_never_fills_in_conversation_time_loses_no_minutes():
    assert "every call with billable time counts as answered" in load_emi(emi(talk="0" * 7)).err
    assert stored("seconds") == ["61.5"]


def test_a_terminating_call_with_no_cic_is_paid_by_its_originating_ocn():
    load_emi(
        "\n".join([emi(cic="0000", ocn="553A"), emi(cic="0000", ocn="553A", way="1"), emi(ocn="553A", time="100000")])
    )
    assert stored("cic") == ["OCN:553A", "0000", "0288"]
