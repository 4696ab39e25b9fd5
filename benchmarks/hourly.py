"""A month of hourly files from two switches, against the same calls in one file."""

import csv
import resource
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.store import Store, Timing, say
from benchmarks.table import Row, ratio
from benchmarks.traffic import PERIOD, Network, set_up, write_calls

NETWORK = Network(offices=2)
OPEN_FILES = 1024  # what systemd allows


def _split_by_hour_and_office(path: Path) -> list[Path]:
    files = defaultdict(list)
    with path.open(newline="") as stream:
        rows = csv.reader(stream)
        header = next(rows)
        start, office = header.index("start"), header.index("office")
        for row in rows:
            files[path.with_name(f"{row[start][:13].replace(' ', '-')}-{row[office]}.csv")].append(row)
    for name, some in files.items():
        with name.open("w", newline="") as stream:
            csv.writer(stream).writerows([header, *some])
    return sorted(files)


def _bill(loaded: Store) -> tuple[Timing, str]:
    """The best of three."""
    stores = [loaded.copy(f"billed-{attempt}") for attempt in range(3)]
    bills = [store.manage("bill", "--period", PERIOD, "--issue", "--no-pdf") for store in stores]
    stores[0].manage("verify")
    invoices = stores[0].manage("export_invoices", "--format", "csv").output
    for store in stores:
        store.remove()
    return min(bills, key=lambda bill: bill.wall), invoices


def hourly(empty: Store, calls: int) -> Iterator[Row]:
    resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    ready = empty.copy("for-hourly")
    set_up(ready, NETWORK)
    whole = write_calls(ready.home.with_name("hourly.csv"), NETWORK, calls)
    with ProcessPoolExecutor(1) as pool:  # or this process's memory would count toward that of every later command
        paths = pool.submit(_split_by_hour_and_office, whole).result()
    say(f"Loading {calls:,} calls as one file and as {len(paths):,}")
    one, many = ready.copy("one-file"), ready.copy("many-files")
    one.manage("import_usage", whole)
    load = many.manage("import_usage", *paths)
    (bill_one, invoices), (bill_many, same_invoices) = _bill(one), _bill(many)
    if invoices != same_invoices:
        raise SystemExit("The same calls gave other invoices in many files than in one.")
    measure = f"Billing {calls:,} calls of {NETWORK.accounts} accounts from {len(paths):,} files"
    yield ratio(measure, bill_many.wall, bill_one.wall, "from one file", 3)
    yield Row(f"Importing those {len(paths):,} files", f"{load.cpu:.0f} s of CPU")
