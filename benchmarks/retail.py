"""Many small accounts: loading them, and billing a month of their calls."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.store import Store, Timing, say
from benchmarks.table import Row, memory, ratio
from benchmarks.traffic import PERIOD

CALLS_EACH = 100
TARIFF = "new-horizons"


@dataclass(frozen=True)
class Month:
    tables: Timing
    bill: Timing


def _number(account: int) -> int:
    return 6142000000 + account


def write_tables(folder: Path, accounts: int) -> Path:
    folder.mkdir()
    tables = {
        "company": ["name", "Example Telephone Company"],
        "accounts": ["ban,name,tariff,billing_starts"]
        + [f"R{n:05},Example customer {n},{TARIFF},{PERIOD}" for n in range(accounts)],
        "services": ["id,ban,element,number,starts"]
        + [f"S{n:05},R{n:05},one_plus_number,{_number(n)},2026-01-01" for n in range(accounts)],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def write_calls(path: Path, accounts: int) -> Path:
    with path.open("w") as file:
        file.write("start,seconds,calling,called,service,billed_number\n")
        for call in range(CALLS_EACH):
            start = f"{PERIOD}-{call % 28 + 1:02} {8 + call // 28}:00:00"
            for n in range(accounts):
                seconds = 20 + (call * 37 + n * 11) % 600
                file.write(f"{start},{seconds},{_number(n)},{2165550100 + call},one_plus,{_number(n)}\n")
    return path


def _month(empty: Store, accounts: int) -> Month:
    say(f"Loading and billing {accounts:,} retail accounts")
    store = empty.copy(f"retail-{accounts}")
    store.manage("load_tariff", TARIFF)
    tables = store.manage("import_data", write_tables(store.home / "tables", accounts))
    store.manage("import_usage", write_calls(store.home / "calls.csv", accounts))
    bill = store.manage("bill", "--period", PERIOD, "--issue", "--no-pdf")
    if bill.output.count(": issued") != accounts:
        raise SystemExit("Not every retail account was billed.")
    store.remove()
    return Month(tables, bill)


def retail(empty: Store, floor: float, accounts: int) -> Iterator[Row]:
    month = _month(empty, accounts)
    billing = f"`bill --issue --no-pdf`, {accounts:,} retail accounts of {CALLS_EACH} calls"
    yield ratio(billing, month.bill.wall, floor, "the floor", 15)
    yield ratio(f"Loading {accounts:,} accounts and {accounts:,} services", month.tables.wall, floor, "the floor", 4)
    yield memory(f"Peak memory at {accounts:,} accounts", month.bill.megabytes, 1500)


def ten_times(empty: Store, accounts: int) -> Iterator[Row]:
    month, large = _month(empty, accounts), _month(empty, 10 * accounts)
    yield ratio(
        f"Loading {10 * accounts:,} accounts and services", large.tables.wall, month.tables.wall, "a tenth's", 11
    )
    yield ratio(f"Billing {10 * accounts:,} accounts", large.bill.wall, month.bill.wall, "a tenth's", 11)
    yield memory(f"Peak memory at {10 * accounts:,} accounts", large.bill.megabytes, 1500)
