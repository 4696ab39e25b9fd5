"""Large setup tables: how their time grows, and how long they keep another writer waiting."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from benchmarks.retail import TARIFF, write_tables
from benchmarks.store import Store, Timing, say
from benchmarks.table import Row, ratio
from benchmarks.traffic import PERIOD

ACCOUNTS = 2000
LONGEST_WAIT = 6  # seconds
# Each table's heading, and its row of a given number and BAN.
TABLES: dict[str, tuple[str, Callable[[int, str], str]]] = {
    "payments": ("id,ban,received,amount", lambda n, ban: f"P{n},{ban},2026-04-{n % 20 + 2:02},{n % 9 + 1}"),
    "charges": ("id,ban,date,element,amount", lambda n, ban: f"C{n},{ban},2026-04-02,work,1"),
    "factors": (
        "ban,traffic,source,received,percent",
        lambda n, ban: f"{ban},facility,order,2026-01-{n // ACCOUNTS + 1:02},10",
    ),
}


def _load_beside_a_writer(store: Store, path: Path) -> tuple[Timing, float]:
    """Also gives the longest that the writer waited for the database."""
    longest = 0.0
    database = sqlite3.connect(store.home / "accessbilling.sqlite3", timeout=600, isolation_level=None)
    with closing(database), ThreadPoolExecutor(1) as pool:
        loading = pool.submit(store.manage, "import_data", path)
        while not loading.done():
            began = time.perf_counter()
            database.executescript("BEGIN IMMEDIATE; COMMIT")
            longest = max(longest, time.perf_counter() - began)
            time.sleep(0.05)
    return loading.result(), longest


def _load(billed: Store, kind: str, rows: int) -> tuple[Timing, float]:
    say(f"Loading {rows:,} {kind}")
    store, (heading, row) = billed.copy(f"{kind}-{rows}"), TABLES[kind]
    path = store.home / f"{kind}.csv"
    path.write_text("\n".join([heading, *(row(n, f"R{n % ACCOUNTS:05}") for n in range(rows))]))
    found = _load_beside_a_writer(store, path)
    store.remove()
    return found


def tables(empty: Store, rows: int) -> Iterator[Row]:
    billed = empty.copy("for-tables")
    billed.manage("load_tariff", TARIFF)
    billed.manage("import_data", write_tables(billed.home / "tables", ACCOUNTS))
    billed.manage("bill", "--period", PERIOD, "--issue", "--no-pdf")
    for kind in TABLES:
        tenth, _ = _load(billed, kind, rows // 10)
        whole, wait = _load(billed, kind, rows)
        yield ratio(f"Loading {rows:,} {kind}", whole.wall, tenth.wall, "a tenth's", 11)
        yield Row(
            "Another writer's longest wait meanwhile", f"{wait:.1f} s", f"under {LONGEST_WAIT} s", wait < LONGEST_WAIT
        )
