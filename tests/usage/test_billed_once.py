"""One call is billed once, however its records come."""

import random
from datetime import date

import pytest

from common import storage
from common.pages.base import url_for
from tests.support import books
from tests.usage.calls import HEADER, csv_of, load, row, stored
from tests.usage.test_switch_layouts import asterisk, feed
from usage.accounting import monthly_statement
from usage.models import Batch, Part
from usage.reading.repeats import SECOND, Outcome, Record, rule_on_lookalikes, rule_on_one_id
from usage.services.batches import withdraw_batch
from usage.services.loading import Source, load_calls


class Files:
    def __init__(self, billed=(), without_seconds=()):
        self.billed, self.without_seconds = billed, without_seconds

    def place(self, record):
        return f"line {record.line}"

    def is_billed(self, record):
        return record.source in self.billed

    def lacks_seconds(self, record):
        return record.source in self.without_seconds

    def same_feed(self, one, other):
        return True


def records(*spans):
    """Each is a start and a length in seconds, and perhaps other values. Source 0 is stored."""
    found = []
    for line, (start, seconds, *more) in enumerate(spans):
        values = {
            "source": 1,
            "call_id": "a",
            "calling": "1",
            "called": "2",
            "kind": "access",
            "payer": "0288",
            "trunk": "",
        } | dict(*more)
        details = hash((seconds, values["calling"], values["called"], values["payer"]))
        fixed = {"day": date(2026, 3, 2), "office": "X", "has_query": False, "details": details}
        found.append(
            Record(
                values["source"],
                line,
                new=values["source"] > 0,
                start=start * SECOND,
                tenths=seconds * 10,
                **values,
                **fixed,
            )
        )
    return found


def outcome(rule, spans, **files):
    """The starts and lengths that stand, and the lines that are held."""
    given = records(*spans)
    rulings = {ruling.record.line: ruling for ruling in rule(given, Files(**files))}
    standing = [one for one in given if one.line not in rulings]
    standing += [one.record for one in rulings.values() if one.outcome in (Outcome.JOINED, Outcome.REST)]
    held = [line for line, ruling in rulings.items() if ruling.outcome == Outcome.DOUBTFUL]
    return sorted((one.start // SECOND, one.tenths // 10) for one in standing), held


OLD, NO_ID = {"source": 0}, {"call_id": ""}


@pytest.mark.parametrize(
    ("spans", "standing", "held"),
    [
        ([(5, 60), (35, 90)], [(35, 90)], []),
        ([(5, 0), (5, 60)], [(5, 60)], []),
        ([(5, 60), (65, 23), (88, 10), (5, 30)], [(5, 93)], []),
        ([(5, 60), (67, 23)], [(5, 60), (67, 23)], []),  # the id is used again
        ([(5, 0), (6, 60)], [(5, 0), (6, 60)], []),
        ([(5, 60), (5, 30, {"called": "3"})], [(5, 60)], []),
        ([(5, 60), (5, 30, {"trunk": "b"})], [(5, 30), (5, 60)], []),
        ([(5, 30), (9, 60, {"calling": "3", "called": "4"})], [(9, 60)], [0]),
        ([(5, 70), (65, 60), (115, 61)], [(5, 70)], [2]),
        ([(17, 5, OLD), (0, 5)], [(17, 5)], []),
        ([(5, 60, OLD), (5, 90)], [(5, 90)], []),
        ([(5, 83, OLD), (5, 60), (65, 23)], [(5, 83)], []),
    ],
)
def test_records_of_one_id(spans, standing, held):
    assert outcome(rule_on_one_id, spans) == (standing, held)


def test_a_billed_record_is_never_changed():
    assert outcome(rule_on_one_id, [(5, 60, OLD), (5, 90)], billed=[0]) == ([(5, 60), (65, 30)], [])
    assert outcome(rule_on_one_id, [(5, 60, OLD), (65, 30, OLD), (5, 90)], billed=[0]) == ([(5, 60), (65, 30)], [])
    retail = {"kind": "retail"}
    assert outcome(rule_on_one_id, [(5, 60, OLD | retail), (65, 23, retail)], billed=[0]) == ([(5, 60)], [1])


def test_an_id_that_every_record_has_merges_nothing():
    assert outcome(rule_on_one_id, [(1 + n, 500 + n) for n in range(101)]) == ([], list(range(101)))


@pytest.mark.parametrize(
    ("spans", "without_seconds", "standing", "held"),
    [
        ([(17, 9, OLD | NO_ID), (0, 9, NO_ID)], [1], [(17, 9)], []),
        ([(17, 9, OLD | NO_ID), (0, 9, NO_ID)], [], [(17, 9)], [1]),  # its file has seconds, so it may be a redial
        ([(0, 9, OLD | NO_ID), (17, 9, NO_ID), (40, 9, NO_ID)], [0], [(0, 9), (40, 9)], []),
        ([(0, 9, NO_ID), (17, 9, NO_ID)], [], [(0, 9), (17, 9)], []),
        ([(5, 60, NO_ID), (5, 90, NO_ID)], [], [(5, 90)], [0]),
        ([(0, 5, NO_ID), (0, 90, NO_ID)], [1], [(0, 5), (0, 90)], []),
        ([(5, 60, OLD), (5, 60, NO_ID)], [], [(5, 60)], [1]),
        ([(5, 60, OLD), (5, 60, {"call_id": "b"})], [], [(5, 60), (5, 60)], []),
        ([(5, 60, OLD | {"call_id": "1772460000.12"}), (0, 60, {"call_id": "1772460000"})], [1], [(5, 60)], [1]),
        ([(5, 60, OLD), (5, 60, {"payer": "5101"})], [], [(5, 60)], [1]),
    ],
)
def test_records_that_look_alike(spans, without_seconds, standing, held):
    assert outcome(rule_on_lookalikes, spans, without_seconds=without_seconds) == (standing, held)


def adds_up():
    return all(2 * month["read"] == month.total() for month in monthly_statement().values())


@pytest.mark.parametrize("seed", range(3))
def test_any_order_and_split_into_files_leaves_each_call_once(carriers, seed):
    pick, lines = random.Random(seed), []
    for n in range(12):  # some run past the end of the month
        minute, seconds = pick.choice([10, 59]), 100 + n
        first = {"call_id": f"c{n}", "calling": 2165550100 + n, "start": f"2026-03-31 23:{minute}:30"}
        later = first | {"start": "2026-04-01 00:00:30" if minute == 59 else "2026-03-31 23:11:30"}
        final, interim = row(**first, seconds=seconds), row(**first, seconds=60)
        lines += pick.choice([[final, final], [interim, final], [interim, row(**later, seconds=seconds - 60)]])
    pick.shuffle(lines)
    with storage.scratch() as folder:
        sources = [Source(folder / name, name) for name in "abc"]
        for at, source in enumerate(sources):
            source.path.write_text(csv_of(*lines[at::3]))
        for some in [[sources], [sources[:1], sources[1:]], [[one] for one in sources]][seed]:
            load_calls(some)
        assert [batch.duplicate for batch in load_calls(sources)] == [8, 8, 8]
    assert sorted(stored("call_id", "seconds")) == sorted((f"c{n}", f"{100 + n}.0") for n in range(12))
    assert sum(batch.accepted for batch in Batch.objects.all()) == 12
    assert adds_up()
    assert books.bill("2026-03")["A1"]["total"] == "0.11"  # 1,266 seconds are 22 minutes, at 0.004773


def test_a_final_record_after_the_bill_is_billed_for_the_rest_only(carriers):
    load(csv_of(row(seconds=60_000)))
    assert books.bill("2026-03")["A1"]["total"] == "4.77"
    assert "turned out longer than was billed" in load(csv_of(row(seconds=72_000))).err
    assert load(csv_of(row(seconds=72_000))).counts == {"read": 1, "duplicate": 1}
    lines = books.bill("2026-04")["A1"]["lines"]
    assert [line["amount"] for line in lines if line["kind"] == "usage"] == ["0.95"]  # 200 minutes


def test_withdrawing_the_final_record_brings_the_interim_one_back_also_in_a_part_of_the_first_release(carriers):
    load(csv_of(row(seconds=60), row(call_id="b", seconds=5)))
    Part.objects.update(first_start=None, last_end=None)
    load(csv_of(row(seconds=90)))
    assert sorted(stored("seconds")) == ["5.0", "90.0"]
    withdraw_batch(Batch.objects.latest("pk"))
    books.work()
    assert sorted(stored("seconds")) == ["5.0", "60.0"]
    assert adds_up()


def test_one_id_on_two_trunks_is_two_calls(carriers):
    feed("asterisk", cic="0288", direction="originating")
    legs = [
        asterisk(to=trunk, seconds=seconds)
        for trunk, seconds in [("SIP/a-00000001", 45), ("SIP/a-00000002", 9), ("SIP/b", 7)]
    ]
    load("".join(legs), "--feed", "switch")
    assert stored("seconds") == ["45.0", "7.0"]


def test_doubtful_records_wait_for_a_person_who_bills_some_and_drops_the_rest(carriers, signed_in):
    text = csv_of(*(row(call_id="", seconds=seconds) for seconds in (60_000, 6_000, 600)))
    result = load(text)
    assert (result.code, result.counts) == (3, {"read": 3, "accepted": 1, "duplicate": 2, "doubtful": 2})
    assert load(text).counts == {"read": 3, "duplicate": 3}  # they are held only once
    clerk, page = signed_in("Clerk"), url_for("batch_doubts", Batch.objects.earliest("pk"))
    assert "It has another length, but the start and numbers of line 2 of calls.csv." in clerk.get(page).text
    assert clerk.post(page, {"decision": "bill", "lines": "3"}).status_code == 302
    assert "were already decided" in clerk.post(page, {"decision": "bill", "lines": "3"}).text
    clerk.post(page, {"decision": "drop"})
    assert list(Batch.objects.order_by("pk").values_list("accepted", "duplicate", "doubtful")) == [(2, 1, 0), (0, 3, 0)]
    assert adds_up()
    assert books.bill("2026-03")["A1"]["total"] == "5.25"  # 1,100 minutes


def test_a_file_with_no_ids_that_a_spreadsheet_saved_again_is_all_duplicates(carriers):
    header = HEADER.removeprefix("call_id,")
    for starts in (["2026-03-13 09:05:17", "2026-03-13 09:05:40"], ["3/13/2026 9:05"] * 2):
        result = load(csv_of(*(row(start=start, seconds=9).partition(",")[2] for start in starts), header=header))
    assert (result.code, result.counts) == (0, {"read": 2, "duplicate": 2})
