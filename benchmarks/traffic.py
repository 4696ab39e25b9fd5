"""Made-up setup tables and calls. The same arguments always give the same files."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.store import Store
from common.dates import Month

PERIOD, DAYS, BAN = "2026-03", 31, "BENCH"
# One prices each element and the other has one composite rate. Both ship with their rates.
TARIFFS = ("access-one", "granite")
AREA_CODES = (614, 614, 614, 216, 513, 419, 937, 330, 740, 440, 312, 212, 313, 412, 317, 415)


@dataclass(frozen=True)
class Network:
    accounts: int = 50
    offices: int = 20
    tariffs: tuple[str, ...] = TARIFFS
    period: str = PERIOD


def set_up(store: Store, network: Network, *, company: bool = True) -> None:
    accounts = [(f"{BAN}{n:04}", 7000 + n, network.tariffs[n % len(network.tariffs)]) for n in range(network.accounts)]
    traffics = {"originating": 35, "terminating": 40, "toll_free": 60}
    tables = {
        "offices": ["clli,kind,v,h,zone,recording_point", "BNCHOH99WC0,wire_center,6002,2564,,"]
        + [
            f"BNCHOH{n:02X}DS0,end_office,{5900 + 7 * n},{2500 + 5 * n},{n % 3 + 1},{900000 + n}"
            for n in range(network.offices)
        ],
        "accounts": ["ban,name,cics,tariff,billing_starts"]
        + [f"{ban},Example carrier {cic},{cic},{tariff},{network.period}" for ban, cic, tariff in accounts],
        "routes": ["ban,wire_center"] + [f"{ban},BNCHOH99WC0" for ban, *_ in accounts],
        "factors": ["ban,traffic,source,received,percent"]
        + [f"{ban},{traffic},order,2026-01-05,{piu}" for ban, *_ in accounts for traffic, piu in traffics.items()],
    }
    if company:
        tables["company"] = ["name", "Example Telephone Company"]
    folder = store.home / "tables"
    folder.mkdir()
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    store.manage("import_data", folder)


def _calls(network: Network, calls: int, rows: range) -> str:
    """In order of time. Every carrier uses every office, in both directions and by both routings."""

    def draw(what: str, below: int) -> str:
        return f"(hash(i * 16 + {draws.index(what)}) % {below})::BIGINT"

    def number(which: str, code: str) -> str:
        return f"({code})::BIGINT * 10000000 + 2000000 + {draw(which, 8_000_000)}"

    draws = ["near", "far", "code", "way", "free", "answer", "length", "cic", "office", "routing", "ported", "lrn"]
    far_code = f"{list(AREA_CODES)}[{draw('code', len(AREA_CODES))} + 1]"
    return f"""
        SELECT i, TIMESTAMP '{network.period}-01'
                + to_seconds(i * {Month(network.period).last.day * 86400} // {calls}) AS start,
            CASE WHEN {draw("answer", 10)} = 0 THEN 0
                ELSE (-1800 * ln(({draw("length", 10**6)} + 1) / 1e6))::INTEGER END AS tenths,
            {draw("way", 100)} < 45 AS originating, originating AND {draw("free", 100)} < 15 AS toll_free,
            {number("near", "614")} AS near,
            {number("far", f"CASE WHEN toll_free THEN 800 ELSE {far_code} END")} AS far,
            CASE WHEN originating THEN near ELSE far END AS calling,
            CASE WHEN originating THEN far ELSE near END AS called,
            CASE WHEN NOT originating AND {draw("ported", 5)} = 0
                THEN far // 10000000 * 10000000 + 2000000 + {draw("lrn", 50)} * 10000 END AS lrn,
            7000 + {draw("cic", network.accounts)} AS cic, {draw("office", network.offices)} AS office,
            {draw("routing", 10)} < 7 AS tandem
        FROM range({rows.start}, {rows.stop}) AS numbers(i)"""


CSV = """'c' || lpad(i::VARCHAR, 10, '0') AS call_id, start, tenths * 0.1 AS seconds, calling, called, lrn, cic,
    printf('BNCHOH%02XDS0', office) AS office,
    CASE WHEN originating THEN 'originating' ELSE 'terminating' END AS direction,
    CASE WHEN tandem THEN 'tandem' ELSE 'direct' END AS routing"""
MMMMSST = "lpad((tenths // 600 * 1000 + tenths % 600)::VARCHAR, 7, '0')"
EMI = f"""concat(CASE WHEN toll_free THEN '110105' ELSE '110101' END, strftime(start, '%y%m%d'), '10', calling, '00010',
    called, CASE WHEN originating THEN '1' ELSE '2' END, '00010', cic, '0', tandem::INTEGER, '000',
    strftime(start, '%H%M%S'), {MMMMSST}, repeat('0', 36),
    900000 + office, repeat('0', 40), {MMMMSST}, coalesce(lrn::VARCHAR, '0000000000'), repeat('0', 44))"""
# Structure 0625 in hexadecimal, with module 720 where there is an LRN.
AMA = f"""concat(CASE WHEN lrn IS NULL THEN '00530000aa0' ELSE '00700000aa4' END, '0625c',
    CASE WHEN originating THEN '110c' ELSE '119c' END, repeat('036c0' || (900000 + office) || 'c', 2),
    strftime(start, '%y%m%dc')[2:], '00000c0000000c', (tenths = 0)::INTEGER, 'c0c0c000c',
    calling // 10000000, 'c', calling % 10000000, 'c1c00', called // 10000000, 'c', called % 10000000, 'c',
    strftime(start, '%H%M%S0c00'), {MMMMSST}, 'c', cic, '2c', strftime(start, '%y%m%dc%H%M%S0c00')[2:], {MMMMSST},
    'c010c10001c', tandem::INTEGER, 'c1c3c', '720c001c0' || lrn || 'c' || repeat('f', 34) || '000c')"""
WRITE = """
import duckdb, os, sys
query, path = sys.argv[1:]
if path.endswith(".ama"):
    duckdb.sql(query).write_csv(path + ".hex", header=False)
    with open(path + ".hex") as lines, open(path, "wb") as out:
        out.writelines(map(bytes.fromhex, lines))
    os.remove(path + ".hex")
else:
    duckdb.sql(query).write_csv(path, header=not path.endswith(".emi"))
"""


def write_calls(path: Path, network: Network, calls: int, *, day: int | None = None) -> Path:
    """A month of `calls`, or one day of it. As EMI or AMA if the name ends so, and else as the product's CSV."""
    rows = range(calls) if day is None else range(-(-(day - 1) * calls // DAYS), -(-day * calls // DAYS))
    columns = {".emi": EMI, ".ama": AMA}.get(path.suffix, CSV)
    query = f"SELECT {columns} FROM ({_calls(network, calls, rows)})"
    # Elsewhere, since the peak memory of this process would count toward that of each one that it starts.
    subprocess.run([sys.executable, "-c", WRITE, query, path], check=True, stdout=subprocess.DEVNULL)
    return path
