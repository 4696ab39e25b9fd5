"""All records here are made up. None came from a switch."""

import csv
import gzip
import random
from datetime import date

import pytest

from common.errors import Refused
from tests.usage.ama import FRAMINGS, call, carrier_fields, packed, tracer
from tests.usage.calls import load, stored
from tests.usage.test_switch_layouts import feed
from usage.models import Batch
from usage.reading import ama
from usage.reading.ama import framing
from usage.reading.findings import Findings
from usage.services.batches import rejects_of

NAMES = ["damage", "type", "start", "length", "calling", "called", "lrn", "cic", "trunk", "way", "routing", "point"]


def decoded(content, timing="", today=date(2026, 12, 1), size=10**5):
    findings, chunks = Findings(), (content[at : at + size] for at in range(0, len(content), size))
    found = list(ama.rows(chunks, today, timing, findings))
    lines = b"".join(text for text, _ in found).decode().splitlines()
    assert len(lines) == sum(rows for _, rows in found)
    return [dict(zip(NAMES, row, strict=True)) for row in csv.reader(lines)], findings


def one(record, *names, **options):
    (row,), _ = decoded(record, **options)
    return tuple(row[name] for name in ("damage", *names))[not row["damage"] :]


def test_each_structure_is_read():
    assert one(call(), *NAMES[1:]) == (
        "C", "20260302090000.000", "0001105", "6145550101", "2165550102", "", "0288", "0212", "O", "T", "614227",
    )  # fmt: skip
    assert one(call("0653", "119", routing="0"), "calling", "called", "length", "way", "routing") == (
        "",
        "2165550102",
        "0001015",
        "T",
        "D",
    )
    assert one(call("0360", "141"), "type", "called", "cic", "length") == ("F", "8005550199", "0288", "0001105")
    assert one(call("0364", "142"), "type", "called", "cic", "length") == ("F", "8005550199", "", "0001015")


@pytest.mark.parametrize(
    ("record", "timing", "length"),
    [
        (call(answer="1"), "", "0001105"),  # the carrier's trunk was held all the same
        (call(answer="1"), "conversation", "0000000"),
        (call(answer="7"), "conversation", "0001015"),
        (call(kind="119", answer="1"), "", "0000000"),
        (call(kind="119"), "carrier", "0001105"),
        (call("0360", "141", answer="1"), "", "0000000"),
        (call(carrier_time="f" * 10), "", "0001015"),
        (call(kind="119", talk="012345599"), "", "12345599"),
    ],
)
def test_the_length_is_carrier_or_conversation_time(record, timing, length):
    assert one(record, "length", timing=timing) == (length,)


def test_unknown_unused_and_foreign_values():
    assert one(call(cic="02887", calling=("ffff", "f" * 8)), "cic", "calling") == ("", "")
    assert one(call(overseas="4", called=("04420", "7946000")), "called") == ("011044207946000",)


@pytest.mark.parametrize(
    ("day", "year"), [("61201", "2026"), ("61202", "2026"), ("61203", "2016"), ("70101", "2017"), ("51231", "2025")]
)
def test_the_year_is_the_latest_that_is_not_in_the_future(day, year):
    assert one(call(date=day), "start")[0][:4] == year


def test_modules_give_a_carrier_a_trunk_and_the_callers_lrn():
    def lrn(party, number):
        return packed("720", party, number) + b"\xff" * 17

    modules = [packed("042", "0000001"), lrn("002", "02165550000"), lrn("001", "03125550000")]
    assert one(call(modules=modules), "lrn") == ("3125550000",)
    assert one(call("0364", "142", modules=[packed("021") + carrier_fields("51012")]), "cic", "trunk") == (
        "5101",
        "0212",
    )
    trunks = [packed("104", "203330001"), packed("104", "104440001")]
    assert one(call(kind="119", trunk="f" * 6, modules=trunks), "trunk") == ("0444",)


def test_an_unknown_module_keeps_its_record_and_the_next():
    rows, findings = decoded(call(modules=[packed("555", "12345")]) + call(time="1000000"))
    assert [(row["damage"], row["type"]) for row in rows] == [("", "C")] * 2
    assert "unknown modules (555)" in findings.warnings[0]


def test_tests_and_other_call_types_are_skipped_and_doubts_noted():
    records = [call(office="1614227"), call(study="0001000"), call(kind="006"), tracer("9000")]
    rows, findings = decoded(b"".join([*records, call(mark=0xAB), call(timing="00200"), call(timing="00100")]))
    assert [row["type"] for row in rows] == list("SSSSCCC")
    assert findings.warnings == ["skipped 1 record of call types that are not access: 006 (1)"]
    assert sorted(findings.doubts) == [5, 6]


@pytest.mark.parametrize(
    ("ending", "review"),
    [
        ([tracer("9014", 4)], []),
        ([tracer("9014", 5)], ["the trailer, record 4, counts 5 records, but there are 4"]),
        ([], ["the header, record 1, has no trailer, so the file may be cut short"]),
    ],
)
def test_the_trailers_count_is_checked(ending, review):
    assert decoded(b"".join([tracer("9013"), call(), call(), *ending]))[1].review == review


def many(count):
    return [
        call(time=f"09{n // 60 % 60:02}{n % 60:02}0", modules=[packed("042", "0000001")] * (n % 3))
        for n in range(count)
    ]


@pytest.mark.parametrize("kind", FRAMINGS)
def test_every_kind_of_file_gives_the_same_calls_wherever_a_window_ends(monkeypatch, kind):
    expected, _ = decoded(b"".join(many(200)))
    assert len({row["start"] for row in expected if not row["damage"]}) == 200
    monkeypatch.setattr(framing, "WINDOW", 4096)
    for size in (301, 2048, 5000):
        assert decoded(FRAMINGS[kind](many(200)), size=size)[0] == expected


@pytest.mark.parametrize("kind", FRAMINGS)
def test_damage_anywhere_spoils_at_most_the_records_that_it_touches(kind):
    pick, whole = random.Random(kind), FRAMINGS[kind](many(60))
    good, rejected = {tuple(row.values()) for row in decoded(whole)[0]}, 0
    for _ in range(150):
        content, at, size = bytearray(whole), pick.randrange(40, len(whole) - 8), pick.choice([1, 2, 8])
        noise = pick.choice([pick.randbytes(size), b"\xaa" * size, bytes(size), b"\xff" * size])
        content[at : at + (size if kind == "blocks" else pick.choice([0, size, 2 * size]))] = noise
        rows, _ = decoded(bytes(content))
        assert len(good & {tuple(row.values()) for row in rows}) >= 58
        assert len(rows) >= 59
        rejected += any(row["damage"] for row in rows)
    assert rejected > 40


def test_random_bytes_are_refused_or_rejected():
    with pytest.raises(Refused, match="no AMA record was found"):
        decoded(b"call_id,start\n" * 10)
    rows, _ = decoded(call() + random.Random(1).randbytes(300_000) + call(time="1000000"))
    assert [bool(row["damage"]) for row in rows] == [False, True, False]


def test_a_file_loads_with_its_damaged_records_named_and_they_can_be_fixed(carriers):
    feed("ama")
    records = [
        call(),
        call(time="09d0000"),
        call(time="1000000")[:50],
        call(kind="119", time="1100000", sensor="1614227"),
    ]
    result = load(gzip.compress(b"".join([*records, call(time="1200000", mark=0xAB)])), "--feed", "switch")
    assert (result.code, result.counts) == (3, {"read": 5, "accepted": 2, "rejected": 2, "duplicate": 1, "doubtful": 1})
    assert "line 2: the record at byte 83 is damaged: its time field is not packed decimal" in result.err
    assert "line 3: bytes 166 to 215 are not a whole record" in result.err
    assert stored("start", "seconds", "direction") == [
        ("2026-03-02T14:00:00Z", "70.5", "originating"),
        ("2026-03-02T16:00:00Z", "61.5", "terminating"),
    ]
    batch = Batch.objects.get()
    fixed = next(rejects_of(batch)).text.rpartition('"')[2].replace("09?000", "093000")
    assert load(batch.header + fixed, "--feed", "switch").counts == {"read": 1, "accepted": 1}
    assert load(call(kind="119", time="1100000"), "--feed", "switch").counts == {"read": 1, "duplicate": 1}
