"""Writing call files, loading them, and reading back what the store holds."""

import json
from dataclasses import dataclass
from datetime import date

from common import storage
from tests.support.books import manage
from usage.models import Part
from usage.store import engine
from usage.store.calls import HEADERS, search_calls

HEADER = "call_id,start,seconds,calling,called,cic,office,direction"
USUAL = {
    "call_id": "a",
    "start": "2026-03-02 09:00:00",
    "seconds": "60",
    "calling": "2165550102",
    "called": "6145550101",
    "cic": "0288",
    "office": "DEMOOH01DS0",
    "direction": "T",
}


def row(**changes):
    return ",".join(map(str, (USUAL | changes).values()))


def csv_of(*rows, header=HEADER):
    return "".join(f"{line}\n" for line in (header, *rows))


@dataclass
class Loaded:
    code: int
    counts: dict  # those that are not zero
    err: str


def load(content, *options, name="calls.csv"):
    with storage.scratch() as folder:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        result = manage("import_usage", folder / name, "--json", *options)
    return Loaded(result.code, {key: count for key, count in json.loads(result.out).items() if count}, result.err)


def _payers():
    """By file and line. An export leaves the CIC blank where the store has an OCN or a trunk."""
    with engine.cursor() as db:
        return {
            (part.batch.name, line): payer
            for part in Part.objects.filter(batch__status="loaded").exclude(sums="")
            for line, payer in db.execute(
                f"SELECT line, cic FROM {engine.calls_in(engine.stored(part.files))}"
            ).fetchall()
        }


def stored(*columns):
    """The named columns of each stored call as text, in the order of their files and lines."""
    found = [dict(zip(HEADERS, call, strict=True)) for call in search_calls(date.min, date.max, "", None, 10**6)]
    found.sort(key=lambda call: (call["file"], call["line"]))
    if "cic" in columns and not all(call["cic"] for call in found):
        payers = _payers()
        found = [call | {"cic": call["cic"] or payers[call["file"], call["line"]]} for call in found]
    values = [tuple(str(call[column]) for column in columns) for call in found]
    return [value[0] for value in values] if len(columns) == 1 else values


def placed(width, delimiter, cells):
    """A row of `width` cells, with some given by position from 1."""
    return delimiter.join(str(cells.get(position, "")) for position in range(1, width + 1))


def emi(*, kind="110101", day="260302", time="090000", length="0001015", way="2", point="614227", **more):
    fields = {
        1: kind, 7: day, 15: more.get("calling", "2165550102"), 30: more.get("called", "6145550101"), 40: way,
        41: "0007", 46: more.get("cic", "0288"), 51: more.get("routing", "1"), 55: time, 61: length, 104: point,
        150: more.get("talk", length), 167: more.get("ocn", "    "), 157: more.get("lrn", "0" * 10),
    }  # fmt: skip
    record = "0" * 210
    for position, text in fields.items():
        record = record[: position - 1] + text + record[position - 1 + len(text) :]
    return record
