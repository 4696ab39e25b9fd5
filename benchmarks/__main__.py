"""Run the benchmark's parts, and print their table."""

import argparse
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks import calls, documents, hourly, imports, pages, retail
from benchmarks.store import Store, say
from benchmarks.table import HEADING
from benchmarks.traffic import TARIFFS


def main() -> None:
    parts = {
        "month": lambda store, options: calls.month(store, options.calls, options.retail),
        "formats": lambda store, options: calls.formats(store, options.calls),
        "hourly": lambda store, options: hourly.hourly(store, options.calls // 10),
        "accounts": lambda store, options: retail.ten_times(store, options.retail),
        "tables": lambda store, options: imports.tables(store, 5 * options.retail),
        "large": lambda store, options: calls.large(store, options.calls),
        "daily": lambda store, options: calls.daily(store, options.calls),
        "pdf": lambda store, options: documents.pdfs(store),
        "pages": lambda store, options: pages.pages(store, options.accounts),
    }
    parser = argparse.ArgumentParser("python -m benchmarks", description="Time the product and print a Markdown table.")
    parser.add_argument("--calls", type=int, default=10_000_000, help="in the month; `large` takes five times as many")
    parser.add_argument("--accounts", type=int, default=1000, help="in the store whose pages are timed")
    parser.add_argument("--retail", type=int, default=2000, help="retail accounts; `accounts` takes ten times as many")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="the parts to run")
    parser.add_argument("--folder", type=Path, help="where to work; 10 million calls need 20 GB")
    options = parser.parse_args()
    machine = f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}"
    table = [f"{machine}, Python {platform.python_version()}, DuckDB {version('duckdb')}, SQLite store.\n", HEADING]
    with tempfile.TemporaryDirectory(prefix="accessbilling-benchmark-", dir=options.folder) as folder:
        empty = Store(Path(folder).resolve() / "empty")
        empty.manage("migrate")
        empty.manage("load_tariff", *TARIFFS)
        for part in options.only:
            for row in parts[part](empty, options):
                say(f"{row.measure}: {row.result}")
                table.append(str(row))
    print("\n".join(table))


if __name__ == "__main__":
    main()
