import errno
import os
from pathlib import Path

from django.conf import settings

from accessbilling.tasks import tidy
from tests.support.books import manage
from tests.usage.calls import HEADER, csv_of, load, row, stored
from usage.models import Batch, Tally


def test_calls_are_copied_where_the_store_is_on_another_disk(carriers, monkeypatch):
    def refuse(*args):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    load(csv_of(row()))
    assert stored("seconds") == ["60.0"]


def test_tidying_removes_only_what_a_killed_load_left_long_ago(carriers):
    load(csv_of(row()))
    committed = Batch.objects.get().folder
    scratches = {"killed": "calls/killed", "killed-after-commit": committed, "running": "calls/running"}
    for name, folder in scratches.items():
        (settings.HOME / "scratch" / name / folder).mkdir(parents=True)
        if name != "running":
            os.utime(settings.HOME / "scratch" / name, (0, 0))
    for folder in ("calls/killed", "calls/running", "calls/from-a-newer-backup"):
        (settings.MEDIA_ROOT / folder).mkdir()
    tidy()
    left = {f"calls/{path.name}" for path in settings.MEDIA_ROOT.glob("calls/*")}
    assert left == {committed, "calls/running", "calls/from-a-newer-backup"}


def test_a_file_whose_name_is_in_windows_1252_is_loaded(carriers):
    load(csv_of(row()), name=os.fsdecode(b"f\xe9vrier.csv"))
    assert Batch.objects.get().name == "février.csv"


def test_a_few_rejected_rows_among_many_calls_are_never_summed_found_or_taken_for_earlier_calls(carriers):
    sound = [row(call_id=n) + "," for n in range(30)]
    # But for its extra cell, the last row is the same call as the one that mends it.
    first = load(csv_of(*sound, row(call_id="late") + ",,extra", header=HEADER + ",routing"))
    assert first.counts == {"read": 31, "accepted": 30, "rejected": 1}
    assert (len(stored("call_id")), Tally.objects.get().tenths) == (30, 18_000)
    assert load(csv_of(row(call_id="late"), row(call_id=1))).counts == {"read": 2, "accepted": 1, "duplicate": 1}
    assert manage("verify").code == 0
