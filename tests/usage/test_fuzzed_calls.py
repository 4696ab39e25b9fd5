"""Damaged rows of each style of layout. Whatever a row holds, it is counted once and spoils no other."""

import random

import pytest

from common.reading import source
from tests.usage.calls import HEADER, emi, load, row, stored
from tests.usage.test_switch_layouts import broadworks, feed
from usage.models import Batch
from usage.reading import normalize, stage
from usage.services.batches import rejects_of, withdraw_batch
from usage.store.calls import HEADERS

NOISE = [
    '"', '""', ",", ";", "\t", " ", "\\", "-", "+", ".", ":", "0", "9" * 23, "e9", "E+09", "é", "٣", "\xa0", "infinity",
    "nan", "Z", "+99", "011", "'", "_", "0x", "24:00:00", " PM", "\x0b", "\U0001f600",
]  # fmt: skip
STYLES = {
    "csv": (HEADER, row(), lambda n: row(call_id=n, start=f"2026-05-05 05:05:{n:02}")),
    "emi": ("20".ljust(210, "0"), emi(), lambda n: emi(day="260505", time=f"0505{n:02}")),
    "broadworks": (
        "version=14",
        broadworks("20260302090000.193", "20260302090101.650"),
        lambda n: broadworks(f"202605050905{n:02}.000", f"202605051000{n:02}.000"),
    ),
}


def damaged(line, pick, noise):
    at, text = pick.randrange(14, len(line)), pick.choice(noise)  # the dates' years and months are left alone
    return line[:at] + text + line[at + pick.choice([0, len(text), 5]) :]


@pytest.mark.parametrize("quotes", [False, True], ids=["by DuckDB's reader", "line by line"])
@pytest.mark.parametrize("style", STYLES)
def test_damaged_rows_are_counted_and_the_sound_ones_between_them_are_kept(carriers, style, quotes):
    pick, (top, sample, sound) = random.Random(style), STYLES[style]
    noise = [*NOISE, "\0", "\x1f"] if quotes else NOISE[2:]
    lines = [line for n in range(60) for line in (*(damaged(sample, pick, noise) for _ in range(15)), sound(n))]
    feed(style)
    result = load("\n".join([top, *lines]), "--feed", "switch")
    assert result.counts["read"] + Batch.objects.get().passed_over == len(lines) + (style == "emi")
    assert result.counts["rejected"] > 60
    assert sum(start.startswith("2026-05-05T09:05") for start in stored("start")) == 60


@pytest.mark.parametrize("style", STYLES)
def test_what_is_assumed_of_a_plain_block_changes_no_record(carriers, monkeypatch, style):
    pick, (top, sample, _) = random.Random(style), STYLES[style]
    noise = [text for text in NOISE[2:] if text.isascii() and not {"+", "\t"} & set(text)]
    text = "\n".join([top, *(damaged(sample, pick, noise) for _ in range(600))])
    feed(style)
    outcomes = []
    for assumed in (stage.Assumed, lambda years, *more: normalize.Assumed(years)):
        monkeypatch.setattr(stage, "Assumed", assumed)
        load(text, "--feed", "switch")
        batch = Batch.objects.get(status="loaded")
        outcomes.append((stored(*HEADERS), list(rejects_of(batch))))
        withdraw_batch(batch)
    assert outcomes[0] == outcomes[1]
    assert all(outcomes[0])


def test_an_untidy_label_is_found_after_many_tidy_blocks(carriers, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 500)
    monkeypatch.setattr(stage, "LARGEST_BLOCK", 500)
    rows = [*(row(call_id=n) for n in range(30)), row(cic="288"), row(call_id="b", office="demooh01ds0 ")]
    assert load("\n".join([HEADER, *rows, row(cic="28x")])).counts == {"read": 33, "accepted": 32, "rejected": 1}
    assert set(stored("cic", "office")) == {("0288", "DEMOOH01DS0")}


def test_an_exponent_is_never_taken_for_a_length(carriers):
    """Found by fuzzing: DuckDB casts 1e-995 to 0."""
    assert load("\n".join([HEADER, row(seconds="1e-995"), row(seconds="1e3")])).counts == {"read": 2, "rejected": 2}
