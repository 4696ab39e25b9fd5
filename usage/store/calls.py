"""Reading single calls back: for retail rating, for evidence and for search."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import UTC, date
from pathlib import Path

from common.errors import Refused
from usage import numbering
from usage.models import Part, Tally
from usage.records import OCN, Call, CallSet
from usage.store.engine import KIND, PAYER, TALLY_OFFICE, calls_in, connect, cursor, listed, quoted
from usage.store.selecting import as_set, in_sets, parts_of, scan

HEADERS = (
    "call_id", "start", "seconds", "calling", "called", "lrn", "cic", "office", "direction", "routing",
    "service", "query", "billed_number", "payphone", "requests", "file", "line", "ocn",
)  # fmt: skip
Counts = dict[tuple[int, str, str, str, date], tuple[int, int]]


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
        labels = {"direction": self.direction, "routing": self.routing, "service": self.service}
        tests += [f"{name} = {quoted(value)}" for name, value in labels.items() if value]
        if self.toll_free is not None:
            tests.append(f"toll_free = {self.toll_free}")
        if self.keys:
            tests.append(f"batch || ':' || line IN ({listed(self.keys)})")
        return " AND ".join(tests)


def _number_text(column: str) -> str:
    """SQL for a telephone number as it is dialed, or for the text that stood in its place."""
    return f"CASE WHEN {column} < 0 THEN '011' || -{column} ELSE coalesce({column}::VARCHAR, {column}_text, '') END"


def _as_text(column: str) -> str:
    """A leading quote keeps a spreadsheet from running the text as a formula."""
    return f"CASE WHEN regexp_matches({column}, '^\\s*[=+@-]') THEN '''' || {column} ELSE {column} END"


def _rows_of(parts: Sequence[Part]) -> str:
    """Every call of these parts, with the id and name of the file that it came from."""
    for part in parts:
        if part.batch.status == "purged":
            raise Refused(f"The call records of {part.batch} were deleted when their retention ended.")
    files = {name: part.pk for part in parts for name in part.files}
    origins = ", ".join(f"({part.pk}, {part.batch_id}, {quoted(part.batch.name)})" for part in parts)
    return f"""(
        SELECT *, {KIND} AS kind, {PAYER} AS payer, {TALLY_OFFICE} AS tally_office
        FROM {calls_in(scan(files))} JOIN (VALUES {origins}) AS origins(part, batch, file) USING (part))"""


def _calls_of(sets: Sequence[CallSet]) -> AbstractContextManager[str]:
    return in_sets(_rows_of(parts_of(sets)), [(0, one) for one in sets])


def _recorded(tallies: Iterable[Tally | CallSet]) -> list[CallSet]:
    return [one for one in map(as_set, tallies) if not one.estimate]


def _export_columns(text: Callable[[str], str] = str) -> str:
    columns = {name: text(_number_text(name)) for name in ("calling", "called", "lrn")}
    columns |= {name: text(name) for name in ("call_id", "office", "file")}
    columns |= {
        "start": "replace(start::VARCHAR, ' ', 'T') || 'Z'",
        "cic": "CASE WHEN contains(cic, ':') THEN '' ELSE cic END",
        "ocn": f"CASE WHEN starts_with(cic, '{OCN}') THEN cic[{len(OCN) + 1}:] ELSE '' END",
        "seconds": "tenths * 0.1",
        "payphone": "CASE WHEN payphone THEN 'yes' ELSE 'no' END",
    }
    return ", ".join(f"{columns.get(name, name)} AS {name}" for name in HEADERS)


def calls_by_label(labeled: Sequence[tuple[int, CallSet]]) -> dict[int, list[Call]]:
    """Each label's calls, in order of time."""
    found: dict[int, list[Call]] = defaultdict(list)
    if not labeled:
        return found
    places = numbering.places()
    with cursor() as db, in_sets(_rows_of(parts_of(one for _, one in labeled)), labeled) as source:
        rows = db.execute(f"""
            SELECT label, batch || ':' || line, start, tenths, service, billed_number, {_number_text("calling")},
                {_number_text("called")}, calling, called, payphone, requests
            FROM {source} ORDER BY start, batch, line""").fetchall()
    for label, key, start, tenths, service, billed, calling, called, from_number, to_number, payphone, requests in rows:
        start = start.replace(tzinfo=UTC)
        ends = places.of(from_number), places.of(to_number)
        found[label].append(Call(key, start, tenths, service, billed, calling, called, *ends, payphone, requests))
    return found


def read_calls(tallies: Iterable[Tally | CallSet]) -> list[Call]:
    """The calls of these tallies, in order of time. An estimate has none."""
    return calls_by_label([(0, one) for one in _recorded(tallies)])[0]


def write_evidence(tallies: Iterable[Tally | CallSet], selection: Selection, target: Path) -> None:
    """The calls as the product's own CSV, with the file and line that each came from."""
    sets = _recorded(tallies)
    if not sets:
        raise Refused("There are no call records for this line.")
    with connect() as db, _calls_of(sets) as rows:
        db.execute(f"""
            COPY (SELECT {_export_columns(_as_text)}
                FROM (FROM {rows} WHERE {selection.sql()} ORDER BY start, batch, line))
            TO {quoted(target)} (FORMAT csv, HEADER, QUOTE '"', NULLSTR '')""")


def search_calls(first: date, last: date, number: str, among: Sequence[CallSet] | None, most: int) -> list[tuple]:
    """The calls of these days, or only those of them that are `among` some sets."""
    kept = Part.objects.filter(batch__status="loaded", batch__estimate=False, first_day__lte=last, last_day__gte=first)
    parts = [part for part in kept.select_related("batch").defer("days") if part.files]
    tests = [Selection(first, last).sql()]
    if number:
        tests.append(f"({int(number)} IN (calling, called, lrn) OR billed_number = {quoted(number)})")
    if not parts or among == []:
        return []
    every = _rows_of(parts)
    narrowed = nullcontext(every) if among is None else in_sets(every, [(0, one) for one in among])
    with connect() as db, narrowed as rows:
        found = f"FROM {rows} WHERE {' AND '.join(tests)} ORDER BY start, batch, line LIMIT {most}"
        return db.execute(f"SELECT {_export_columns()} FROM ({found})").fetchall()


def recount(parts: Sequence[Part]) -> tuple[Counts, Counts]:
    """Calls and tenths by part, kind, payer, office and day: from the calls, and from the daily sums."""
    sums = scan({part.sums: part.pk for part in parts})
    files = {name: part.pk for part in parts for name in part.files}
    with connect() as db:

        def counts(keys: str, totals: str, rows: str) -> Counts:
            found = db.execute(f"SELECT part, {keys}, day, {totals} FROM {rows} GROUP BY ALL").fetchall()
            return {row[:5]: row[5:] for row in found}

        summed = counts("kind, payer, office", "sum(calls), sum(tenths)", sums)
        only_sums = {part.pk for part in parts if not part.files}
        calls = {key: count for key, count in summed.items() if key[0] in only_sums}
        if files:
            calls |= counts(f"{KIND}, {PAYER}, {TALLY_OFFICE}", "count(*), sum(tenths)", calls_in(scan(files)))
    return calls, summed
