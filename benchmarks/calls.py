"""From a file of calls to issued invoices."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.retail import retail
from benchmarks.store import Store, Timing, say
from benchmarks.table import Row, memory, ratio
from benchmarks.traffic import DAYS, PERIOD, Network, set_up, write_calls

MOST_MEGABYTES = 1500
ROW_PER_CALL_SAMPLE = 200_000


@dataclass(frozen=True)
class Month:
    load: Timing
    bill: Timing
    lines: int
    invoices: int  # a hash of them all

    @property
    def both(self) -> Timing:
        return self.load + self.bill


def _load(store: Store, path: Path, calls: int | None = None) -> Timing:
    timing = store.manage("import_usage", path, "--json", "--format", path.suffix[1:])
    counts = json.loads(timing.output)
    if counts["accepted"] != (calls or counts["read"]):
        raise SystemExit(f"Not every call of {path.name} was accepted: {counts}")
    return timing


def _once(ready: Store, path: Path, calls: int) -> Month:
    say(f"Loading and billing {calls:,} calls from {path.name}")
    store = ready.copy("month")
    load = _load(store, path, calls)
    bill = store.manage("bill", "--period", PERIOD, "--issue", "--no-pdf")
    invoices = store.manage("export_invoices", "--format", "csv").output
    store.remove()
    return Month(load, bill, invoices.count("\n") - 1, hash(invoices))


def _tries(ready: Store, path: Path, calls: int, tries: int = 3) -> list[Month]:
    """The quickest first. The floor is the best of three too."""
    found = sorted((_once(ready, path, calls) for _ in range(tries)), key=lambda month: month.both.wall)
    path.unlink()
    return found


def _ready(empty: Store, name: str) -> Store:
    ready = empty.copy(name)
    set_up(ready, Network())
    return ready


def _written(store: Store, name: str, calls: int) -> Path:
    say(f"Writing {calls:,} calls")
    return write_calls(store.home.with_name(name), Network(), calls)


def _with_pdfs(ready: Store, path: Path, calls: int) -> Timing:
    say("Loading and billing them with PDFs")
    store = ready.copy("with-pdfs")
    timing = _load(store, path, calls) + store.manage("bill", "--period", PERIOD, "--issue")
    store.remove()
    return timing


def month(empty: Store, calls: int, retail_accounts: int) -> Iterator[Row]:
    ready = _ready(empty, "for-month")
    path = _written(ready, "calls.csv", calls)
    floor = float(ready.call("baselines.floor", path).output)
    sample = min(calls, ROW_PER_CALL_SAMPLE)
    size = path.stat().st_size / 2**20
    yield Row(
        f"The floor: DuckDB sums {calls:,} calls ({size:,.0f} MB)", f"{floor:.2f} s, {calls / floor:,.0f} a second"
    )
    rate = sample / float(empty.copy("rows").call("baselines.row_per_call", path, sample).output)
    yield Row(
        f"A Django row for each call, timed on {sample:,}",
        f"{rate:,.0f} a second, so {calls / rate:,.0f} s, {calls / rate / floor:,.0f} × the floor",
    )
    with_pdfs = min((_with_pdfs(ready, path, calls) for _ in range(3)), key=lambda timing: timing.wall)
    whole, *_, slowest = _tries(ready, path, calls)
    billing = f"`bill --issue --no-pdf`, {whole.lines:,} lines"
    for name, timing in (("`import_usage`", whole.load), (billing, whole.bill)):
        yield Row(name, f"{timing.wall:.2f} s ({timing.cpu:.2f} s of CPU), {timing.wall / floor:.2f} × the floor")
    yield ratio("Both together", whole.both.wall, floor, "the floor", 8)
    yield Row(
        "The slowest of the three tries", f"{slowest.both.wall:.2f} s, {slowest.both.wall / floor:.2f} × the floor"
    )
    yield memory(f"Peak memory at {calls:,} calls", whole.both.megabytes, MOST_MEGABYTES)
    yield ratio("Both together, with the PDFs", with_pdfs.wall, floor, "the floor", 14)
    tenth = _tries(ready, _written(ready, "calls.csv", calls // 10), calls // 10)[0]
    yield ratio("Ten times the calls: import", whole.load.wall, tenth.load.wall, "a tenth's", 11)
    yield ratio("Ten times the calls: billing", whole.bill.wall, tenth.bill.wall, "a tenth's", 1.25)
    yield from retail(empty, floor, retail_accounts)


def formats(empty: Store, calls: int) -> Iterator[Row]:
    ready = _ready(empty, "for-formats")
    (whole,) = _tries(ready, _written(ready, "calls.csv", calls), calls, tries=1)
    for layout, most in (("emi", 1.5), ("ama", 3)):
        other = _tries(ready, _written(ready, f"calls.{layout}", calls), calls, tries=1)[0]
        if other.invoices != whole.invoices:
            raise SystemExit(f"The same calls gave other invoices as {layout.upper()} than as CSV.")
        yield ratio(
            f"The same calls as {layout.upper()}, import alone", other.load.wall, whole.load.wall, "the CSV's", most
        )
    yield memory(f"Peak memory at {calls:,} calls as AMA", other.load.megabytes, MOST_MEGABYTES)


def large(empty: Store, calls: int) -> Iterator[Row]:
    ready = _ready(empty, "for-large")
    (found,) = _tries(ready, _written(ready, "calls.csv", 5 * calls), 5 * calls, tries=1)
    yield Row(f"{5 * calls:,} calls", f"import {found.load.wall:.1f} s, billing {found.bill.wall:.1f} s")
    yield memory(f"Peak memory at {5 * calls:,} calls", found.both.megabytes, MOST_MEGABYTES)


def daily(empty: Store, calls: int) -> Iterator[Row]:
    say(f"Loading {calls:,} calls as {DAYS} daily files")
    store, path = _ready(empty, "for-daily"), empty.home.with_name("day.csv")
    times = [_load(store, write_calls(path, Network(), calls, day=day)).wall for day in range(1, DAYS + 1)]
    yield ratio(f"The {DAYS}st daily file", times[-1], times[0], "the first", 2)
    bill = store.manage("bill", "--period", PERIOD, "--issue", "--no-pdf")
    yield Row(f"Billing those {DAYS} files", f"{bill.wall:.2f} s")
    store.remove()
