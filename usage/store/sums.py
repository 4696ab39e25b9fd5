"""Daily sums. Billing reads only these, so its cost does not grow with the calls."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from django.core.files.storage import default_storage

from common import storage
from usage import numbering
from usage.directory import office_names
from usage.models import Part, Tally
from usage.records import CallSet, DaySum
from usage.store.engine import (
    KIND,
    PARQUET,
    PAYER,
    TALLY_OFFICE,
    DuckDB,
    calls_in,
    connect,
    cursor,
    listed,
    quoted,
    stored,
)
from usage.store.selecting import as_set, in_sets, parts_of, scan

FILES_FOR_ONE_CORE = 100
KEYS = "kind, payer, office, day, direction, routing, service, toll_free"
MEASURES = (
    "calls", "answered", "tenths", "intrastate", "interstate", "intrastate_by_lrn", "interstate_by_lrn",
    "basic_queries", "premium_queries", "payphone_calls",
)  # fmt: skip


def _place(column: str, places: numbering.Places, ids: dict[str, int]) -> str:
    """SQL for a number's place as a small integer: 0 abroad, NULL unknown."""
    table = ", ".join(str(ids.get(places.area_codes.get(code, ""), "NULL")) for code in range(200, 1000))
    by_area_code = f"([{table}]::TINYINT[])[{column} // 10000000 - 199]"
    found = f"coalesce(x_{column}.place, {by_area_code})" if places.exceptions else by_area_code
    return f"CASE WHEN {column} < 0 THEN 0 WHEN {column} > 0 THEN {found} END"


def write_sums(db: DuckDB, files: str, target: Path) -> None:
    """Add up the calls of `files` by payer, office, day and kind of traffic, with their time by jurisdiction."""
    places = numbering.places()
    states = sorted({*places.area_codes.values(), *places.exceptions.values()} - {numbering.ABROAD})
    ids = {state: at for at, state in enumerate([numbering.ABROAD, *states])}
    joins = ""
    if places.exceptions:
        rows = ", ".join(f"({prefix}, {ids[state]})" for prefix, state in places.exceptions.items())
        db.execute(f"CREATE OR REPLACE TEMP TABLE exceptions AS FROM (VALUES {rows}) AS t(prefix, place)")
        for column in ("calling", "called", "lrn"):
            joins += f" LEFT JOIN exceptions x_{column} ON x_{column}.prefix = {column} // 10000"
    db.execute(f"""
        COPY (
            WITH placed AS (
                SELECT *, {_place("calling", places, ids)} AS caller, {_place("lrn", places, ids)} AS ported,
                    CASE WHEN NOT toll_free THEN {_place("called", places, ids)} END AS callee
                FROM {calls_in(files)} {joins}
            ), judged AS (
                SELECT *, caller = callee AND callee > 0 AND caller > 0 AS within,
                    caller + callee AS known, coalesce(ported, caller) AS origin
                FROM placed
            ), fine AS (
                SELECT cic, billed_number, office, day, direction, routing, service, toll_free,
                    count(*) AS calls,
                    count_if(tenths > 0 AND requests > 0) AS answered,
                    sum(tenths) AS all_tenths,
                    sum(CASE WHEN within THEN tenths ELSE 0 END) AS intrastate,
                    sum(CASE WHEN known IS NOT NULL AND NOT within THEN tenths ELSE 0 END) AS interstate,
                    sum(CASE WHEN origin = callee AND callee > 0 THEN tenths ELSE 0 END) AS intrastate_by_lrn,
                    sum(CASE WHEN origin <> callee OR origin + callee = 0 THEN tenths ELSE 0 END) AS interstate_by_lrn,
                    count_if(query = 'basic') AS basic_queries,
                    count_if(query = 'premium') AS premium_queries,
                    count_if(payphone AND toll_free AND tenths > 0 AND requests > 0) AS payphone_calls
                FROM judged GROUP BY ALL
            )
            SELECT {KIND} AS kind, {PAYER} AS payer, {TALLY_OFFICE} AS office,
                day, direction, routing, service, toll_free,
                {", ".join(f"{'all_tenths' if name == 'tenths' else name}::BIGINT AS {name}" for name in MEASURES)}
            FROM fine ORDER BY payer
        ) TO {quoted(target)} {PARQUET[:-1]}, ROW_GROUP_SIZE 10240)""")


def sums_name(folder: str, month: str) -> str:
    return f"{folder}/{month}/sums-{numbering.version()}.parquet"


def current_sums(db: DuckDB, part: Part, version: str) -> str:
    """The part's sums under today's area codes, calculated again if those have changed."""
    if part.sums.endswith(f"-{version}.parquet") or not part.files:
        return part.sums
    name = f"{part.sums.rpartition('/')[0]}/sums-{version}.parquet"
    if not default_storage.exists(name):
        with storage.scratch() as folder:
            write_sums(db, stored(part.files), folder / "sums.parquet")
            storage.put_file(name, folder / "sums.parquet")
    Part.objects.filter(pk=part.pk).update(sums=name)
    part.sums = name
    return name


@contextmanager
def _sums_of(db: DuckDB, labeled: Sequence[tuple[int, CallSet]]) -> Iterator[str]:
    version = numbering.version()
    files = {current_sums(db, part, version): part.pk for part in parts_of(one for _, one in labeled)}
    with in_sets(f"(SELECT *, office AS tally_office FROM {scan(files)})", labeled) as rows:
        yield rows


def _span_start(change_days: Iterable[date], sets: Sequence[CallSet]) -> str:
    """SQL for the latest of these days on or before a row's day, or else the first of its month."""
    first, last = min(one.first_day for one in sets), max(one.last_day for one in sets)
    days = sorted({day for day in change_days if first.replace(day=1) < day <= last})
    latest = "".join(f", CASE WHEN day >= '{day}' THEN DATE '{day}' END" for day in days)
    return f"greatest(date_trunc('month', day)::DATE {latest})"


def sums_by_label(
    labeled: Sequence[tuple[int, CallSet]], change_days: Iterable[date] | None = None
) -> dict[int, list[DaySum]]:
    """The daily sums of access calls, added up by their sets' labels, with each office under its CLLI.

    Given the days on which anything may change, the days between them are added up under their first.
    """
    found: dict[int, list[DaySum]] = defaultdict(list)
    if not labeled:
        return found
    sets = [one for _, one in labeled]
    names = office_names()
    day = "day" if change_days is None else _span_start(change_days, sets)
    estimated = f"part IN ({listed({one.part_id for one in sets if one.estimate})}) IS TRUE"
    is_large = len({one.part_id for one in sets}) > FILES_FOR_ONE_CORE
    connection = connect() if is_large else cursor()
    with connection as db, _sums_of(db, labeled) as rows:
        summed = db.execute(f"""
            SELECT label, office, {day}, direction, routing, service, toll_free, {estimated},
                {", ".join(f"sum({name})::BIGINT" for name in MEASURES)}
            FROM {rows} GROUP BY ALL ORDER BY ALL""").fetchall()
    for label, office, *rest in summed:
        found[label].append(DaySum(names.get(office, office), *rest))
    return found


def read_sums(tallies: Iterable[Tally | CallSet], change_days: Iterable[date] | None = None) -> list[DaySum]:
    """As `sums_by_label`, with all of them under one label."""
    return sums_by_label([(0, as_set(tally)) for tally in tallies], change_days)[0]


def counted(sets: Sequence[CallSet]) -> list[CallSet]:
    """The sets with their calls and tenths counted afresh, leaving out those that have no call."""
    if not sets:
        return []
    with cursor() as db, _sums_of(db, list(enumerate(sets))) as rows:
        counts = db.execute(f"SELECT label, sum(calls), sum(tenths) FROM {rows} GROUP BY ALL ORDER BY ALL").fetchall()
    return [sets[at]._replace(calls=calls, tenths=tenths, tally=None) for at, calls, tenths in counts]
