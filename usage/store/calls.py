"""Reading single calls back: for retail rating, for evidence and for search."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date
from pathlib import Path

from common.errors import Refused
from usage import numbering
from usage.models import Part, Tally
from usage.records import Call
from usage.store.engine import KIND, PAYER, TALLY_OFFICE, calls_in, connect, cursor, listed, quoted, stored
from usage.store.sums import by_part

HEADERS = (
    "call_id", "start", "seconds", "calling", "called", "lrn", "cic", "office", "direction", "routing",
    "service", "query", "billed_number", "payphone", "requests", "file", "line",
)  # fmt: skip


@dataclass(frozen=True)
class Selection:
    """Narrows calls to those of one invoice line."""

    first_day: date
    last_day: date
    direction: str = ""
    routing: str = ""
    service: str = ""
    toll_free: bool | None = None
    keys: Sequence[str] = ()

    def sql(self) -> str:
        tests = [f"day BETWEEN {quoted(self.first_day)} AND {quoted(self.last_day)}"]
        tests += [
            f"{name} = {quoted(value)}"
            for name in ("direction", "routing", "service")
            if (value := getattr(self, name))
        ]
        tests += [f"toll_free = {self.toll_free}"] * (self.toll_free is not None)
        tests += [f"batch || ':' || line IN ({listed(self.keys)})"] * bool(self.keys)
        return " AND ".join(tests)


def _spelt(column: str) -> str:
    return f"CASE WHEN {column} < 0 THEN '011' || -{column} ELSE coalesce({column}::VARCHAR, {column}_text, '') END"


def _as_text(column: str) -> str:
    """A leading quote keeps a spreadsheet from running the text as a formula."""
    return f"CASE WHEN regexp_matches({column}, '^\\s*[=+@-]') THEN '''' || {column} ELSE {column} END"


def _rows_of(part: Part, wanted: str = "true") -> str:
    if part.batch.status == "purged":
        raise Refused(f"The call records of {part.batch} were deleted when their retention ended.")
    return f"""
        SELECT * EXCLUDE (office, kept_office), kept_office AS office FROM (
            SELECT * EXCLUDE (office), office AS kept_office, {KIND} AS kind, {PAYER} AS payer,
                {TALLY_OFFICE} AS office, {part.batch_id} AS batch, {quoted(part.batch.name)} AS file
            FROM {calls_in(stored(part.files))}
        ) WHERE {wanted}"""


def _rows_behind(tallies: Collection[Tally]) -> str:
    parts = [(part, wanted) for part, wanted in by_part(tallies) if not part.batch.estimate]
    return " UNION ALL ".join(_rows_of(part, wanted) for part, wanted in parts)


def _export_columns(text: Callable[[str], str] = str) -> str:
    spelt = {name: text(_spelt(name)) for name in ("calling", "called", "lrn")}
    spelt |= {name: text(name) for name in ("call_id", "office", "file")}
    spelt |= {
        "start": "replace(start::VARCHAR, ' ', 'T') || 'Z'",
        "seconds": "tenths * 0.1",
        "payphone": "CASE WHEN payphone THEN 'yes' ELSE 'no' END",
    }
    return ", ".join(f"{spelt.get(name, name)} AS {name}" for name in HEADERS)


def read_calls(tallies: Collection[Tally]) -> list[Call]:
    if not tallies:
        return []
    places = numbering.places()
    with cursor() as db:
        rows = db.execute(f"""
            SELECT batch || ':' || line, start, tenths, service, billed_number, {_spelt("calling")},
                {_spelt("called")}, calling, called, payphone, requests
            FROM ({_rows_behind(tallies)}) ORDER BY start, batch, line""").fetchall()
    return [
        Call(key, start.replace(tzinfo=UTC), *middle, places.of(calling), places.of(called), payphone, requests)  # type: ignore[call-arg]
        for key, start, *middle, calling, called, payphone, requests in rows
    ]


def write_evidence(tallies: Collection[Tally], selection: Selection, target: Path) -> None:
    """The calls as the product's own CSV, with the file and line that each came from."""
    rows = _rows_behind(tallies)
    if not rows:
        raise Refused("No call records stand behind this line.")
    with connect() as db:
        db.execute(f"""
            COPY (SELECT {_export_columns(_as_text)}
                FROM (FROM ({rows}) WHERE {selection.sql()} ORDER BY start, batch, line))
            TO {quoted(target)} (FORMAT csv, HEADER, QUOTE '"', NULLSTR '')""")


def search_calls(first: date, last: date, number: str, payers: Collection[str] | None, most: int) -> list[tuple]:
    parts = Part.objects.filter(batch__status="loaded", batch__estimate=False, first_day__lte=last, last_day__gte=first)
    tests = [Selection(first, last).sql()]
    if number:
        tests.append(f"({int(number)} IN (calling, called, lrn) OR billed_number = {quoted(number)})")
    if payers is not None:
        tests.append(f"payer IN ({listed(payers)})")
    rows = " UNION ALL ".join(_rows_of(p, " AND ".join(tests)) for p in parts.select_related("batch") if p.files)
    if not rows:
        return []
    with connect() as db:
        found = f"FROM ({rows}) ORDER BY start, batch, line LIMIT {most}"
        return db.execute(f"SELECT {_export_columns()} FROM ({found})").fetchall()


def recount(part: Part) -> tuple[dict[tuple, tuple], dict[tuple, tuple]]:
    """Calls and tenths by kind, payer and office: from the calls, and from the daily sums."""
    with connect() as db:
        summed = f"SELECT kind, payer, office, sum(calls), sum(tenths) FROM {stored([part.sums])} GROUP BY ALL"
        records = calls_in(stored(part.files))
        counted = f"SELECT {KIND}, {PAYER}, {TALLY_OFFICE}, count(*), sum(tenths) FROM {records} GROUP BY ALL"
        calls, sums = (
            {row[:3]: row[3:] for row in db.execute(q).fetchall()} for q in (counted if part.files else summed, summed)
        )
    return calls, sums
