"""SQL that picks sets of calls out of any number of stored files, in one scan.

A month of hourly files is more than a process may hold open, and more than one SQL expression can name. So the sets
go into a table, and each row of the scan is joined to its set.
"""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from common import storage
from usage.models import Part, Tally
from usage.records import CallSet
from usage.store.engine import listed, literal_path, quoted, stored

COLUMNS = (
    "{'label': 'INTEGER', 'set_part': 'BIGINT', 'set_kind': 'VARCHAR', 'set_payer': 'VARCHAR', "
    "'set_office': 'VARCHAR', 'set_first': 'DATE', 'set_last': 'DATE'}"
)
IN_SET = """part = set_part AND kind = set_kind AND payer = set_payer AND tally_office = set_office
    AND day BETWEEN set_first AND set_last"""


def as_set(tally: Tally | CallSet) -> CallSet:
    if isinstance(tally, CallSet):
        return tally
    named = (tally.part_id, tally.kind, tally.payer, tally.office, tally.first_day, tally.last_day)
    return CallSet(*named, tally.calls, tally.tenths, tally.part.batch.estimate, tally.written_off, tally.pk)


def parts_of(sets: Iterable[CallSet]) -> list[Part]:
    """Their parts in order, with only the fields that reading calls and sums takes."""
    rows = Part.objects.select_related("batch").only("month", "files", "sums", "batch__name", "batch__status")
    return sorted(rows.in_bulk({one.part_id for one in sets}).values(), key=lambda part: part.pk)


def scan(files: Mapping[str, int]) -> str:
    """The rows of these stored files, each with the id of its `part`."""
    return f"(SELECT *, [{', '.join(map(str, files.values()))}][file_index::BIGINT + 1] AS part FROM {stored(files)})"


@contextmanager
def in_sets(rows: str, labeled: Sequence[tuple[int, CallSet]]) -> Iterator[str]:
    """Those of the rows that are in a set, with its `label`. The rows need a part, kind, payer and tally_office."""
    with storage.scratch() as folder:
        with (folder / "sets.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows((label, *one[:6]) for label, one in labeled)
        options = "auto_detect = false, header = false, quote = '\"', escape = '\"', allow_quoted_nulls = false"
        table = f"read_csv({quoted(literal_path(folder / 'sets.csv'))}, columns = {COLUMNS}, {options})"
        payers = listed({one.payer for _, one in labeled})
        yield f"(FROM (FROM {rows} WHERE payer IN ({payers})) JOIN {table} ON {IN_SET})"
