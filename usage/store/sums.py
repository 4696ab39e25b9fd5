"""Daily sums. Billing reads only these, so its cost does not grow with the calls."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage

from common import storage
from usage import numbering
from usage.directory import office_names
from usage.models import Part, Tally
from usage.records import DaySum
from usage.store.engine import KIND, PARQUET, PAYER, TALLY_OFFICE, calls_in, cursor, listed, quoted, stored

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


def write_sums(db: Any, files: str, target: Path) -> None:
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
                    count_if(tenths > 0) AS answered,
                    sum(tenths) AS all_tenths,
                    sum(CASE WHEN within THEN tenths ELSE 0 END) AS intrastate,
                    sum(CASE WHEN known IS NOT NULL AND NOT within THEN tenths ELSE 0 END) AS interstate,
                    sum(CASE WHEN origin = callee AND callee > 0 THEN tenths ELSE 0 END) AS intrastate_by_lrn,
                    sum(CASE WHEN origin <> callee OR origin + callee = 0 THEN tenths ELSE 0 END) AS interstate_by_lrn,
                    count_if(query = 'basic') AS basic_queries,
                    count_if(query = 'premium') AS premium_queries,
                    count_if(payphone AND toll_free AND tenths > 0) AS payphone_calls
                FROM judged GROUP BY ALL
            )
            SELECT {KIND} AS kind, {PAYER} AS payer, {TALLY_OFFICE} AS office,
                day, direction, routing, service, toll_free,
                {", ".join(f"{'all_tenths' if name == 'tenths' else name}::BIGINT AS {name}" for name in MEASURES)}
            FROM fine ORDER BY payer
        ) TO {quoted(target)} {PARQUET[:-1]}, ROW_GROUP_SIZE 10240)""")


def sums_name(folder: str, month: str) -> str:
    return f"{folder}/{month}/sums-{numbering.version()}.parquet"


def current_sums(db: Any, part: Part, version: str) -> str:
    """The part's sums under today's area codes, worked out again if those have changed."""
    if part.sums.endswith(f"-{version}.parquet") or not part.files:
        return part.sums
    name = sums_name(part.batch.folder, part.month)
    if not default_storage.exists(name):
        with storage.scratch() as folder:
            write_sums(db, stored(part.files), folder / "sums.parquet")
            storage.put_file(name, folder / "sums.parquet")
    Part.objects.filter(pk=part.pk).update(sums=name)
    part.sums = name
    return name


def by_part(tallies: Iterable[Tally]) -> list[tuple[Part, str]]:
    """Each part, with the SQL condition on kind, payer and office that picks these tallies' rows."""
    parts: dict[int, Part] = {}
    offices: dict[int, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for tally in tallies:
        parts[tally.part_id] = tally.part
        offices[tally.part_id][tally.kind, tally.payer].append(tally.office)
    found = []
    for pk, part in sorted(parts.items()):
        payers = listed(payer for _, payer in offices[pk])
        keys = listed(f"{kind} {payer} {office}" for (kind, payer), names in offices[pk].items() for office in names)
        found.append((part, f"payer IN ({payers}) AND concat_ws(' ', kind, payer, office) IN ({keys})"))
    return found


def _span_start(change_days: Iterable[date], tallies: Collection[Tally]) -> str:
    months = {tally.month for tally in tallies}
    days = sorted({day for day in change_days if f"{day:%Y-%m}" in months}, reverse=True)
    latest = "".join(f", CASE WHEN day >= '{day}' THEN DATE '{day}' END" for day in days)
    return f"greatest(date_trunc('month', day)::DATE {latest})"


def read_sums(tallies: Collection[Tally], change_days: Iterable[date] | None = None) -> list[DaySum]:
    """The daily sums of these access tallies, with each office under its CLLI.

    Given the days on which a rate may change, the days between them are added up under their first.
    """
    if not tallies:
        return []
    names, version = office_names(), numbering.version()
    day = "day" if change_days is None else _span_start(change_days, tallies)
    with cursor() as db:
        alike: dict[tuple[bool, str], list[str]] = defaultdict(list)  # a month's daily files mostly share one scan
        for part, wanted in by_part(tallies):
            alike[part.batch.estimate, wanted].append(current_sums(db, part, version))
        selects = [
            f"SELECT *, {estimate} AS estimated FROM {stored(files)} WHERE {wanted}"
            for (estimate, wanted), files in alike.items()
        ]
        rows = []
        for at in range(0, len(selects), 100):
            rows += db.execute(f"""
                SELECT office, {day}, direction, routing, service, toll_free, estimated,
                    {", ".join(f"sum({name})::BIGINT" for name in MEASURES)}
                FROM ({" UNION ALL ".join(selects[at : at + 100])}) GROUP BY ALL ORDER BY ALL""").fetchall()
    return [DaySum(names.get(office, office), *rest) for office, *rest in rows]
