"""A month of hourly files is more than a process may hold open. Here both numbers are smaller."""

import os
import resource
from contextlib import contextmanager

import pytest

from tests.usage.calls import csv_of, load, row
from usage.services.loading import Source, load_calls

FILES, SPARE_HANDLES = 60, 30


@contextmanager
def few_open_files():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(map(int, os.listdir("/dev/fd"))) + SPARE_HANDLES, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


@pytest.mark.slow
def test_more_files_than_may_be_open_load_together_and_are_all_searched_for_duplicates(carriers, tmp_path):
    rows = [row(call_id=n, start=f"2026-03-{n // 24 + 1:02} {n % 24:02}:00:05") for n in range(FILES)]
    sources = [Source(tmp_path / f"{n}.csv", f"{n}.csv") for n in range(FILES)]
    for n, source in enumerate(sources):
        source.path.write_text(csv_of(rows[n], rows[n - 1]))
    with few_open_files():
        assert sum(batch.accepted for batch in load_calls(sources)) == FILES
        assert load(csv_of(*rows, row(call_id="new"))).counts == {"read": FILES + 1, "duplicate": FILES, "accepted": 1}
