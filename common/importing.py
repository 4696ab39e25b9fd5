"""Loading setup tables, all or nothing. Each app declares its kinds in its `imports` module."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.module_loading import autodiscover_modules

from common import models
from common.errors import Refused
from common.reading.cells import word
from common.reading.table import Row, read_table
from common.rehearsal import all_or_nothing
from common.saving import Outcome


@dataclass
class Report:
    correct: bool = False
    kinds: Collection[str] = ()  # all that load together
    user: User | None = None  # who imports them; None for a command
    counts: dict[str, Counter[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    afterward: dict[str, Callable[[], list[str]]] = field(default_factory=dict)  # run once all is saved; may warn

    @property
    def lines(self) -> list[str]:
        return [
            f"{name}: " + ", ".join(f"{counts[outcome]:,} {outcome}" for outcome in Outcome)
            for name, counts in self.counts.items()
        ]


@dataclass(frozen=True)
class Kind:
    name: str
    order: int  # a kind loads after those that it refers to
    required: Sequence[str]
    optional: Sequence[str]
    permission: str
    load_row: Callable[[Row, Report], tuple[Hashable, Outcome]] | None = None
    load_all: Callable[[list[Row]], Counter[str]] | None = None  # for another system's large table
    add_new: Callable[[list[Row], Report], dict[Hashable, Row]] | None = None  # in bulk; gives the rows that it took
    rank: Callable[[Row], Any] = lambda row: 0  # for rows that refer to others in their file
    file_names: Sequence[str] = ()
    prepare: Callable[[list[Row]], list[Row]] = list  # sees a table's rows together, before any is loaded
    corrects: bool = False  # whether --correct means anything to it


@dataclass(frozen=True)
class Table:
    """A file as it was read."""

    name: str
    kind: Kind
    rows: list[Row]
    warnings: list[str]
    problems: Sequence[str] = ()  # why it could not be read


_KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> None:
    _KINDS[kind.name] = kind


def kinds() -> dict[str, Kind]:
    autodiscover_modules("imports")
    return dict(sorted(_KINDS.items(), key=lambda item: item[1].order))


def kind_of(path: Path) -> Kind:
    """The kind of table that a file's name says it holds."""
    stem = word(path.name.split(".")[0])
    for find in (re.match, re.search):  # the name's first word, or else the only kind that it mentions
        named = [
            kind
            for kind in kinds().values()
            if any(find(rf"(?<![a-z]){name}(?![a-z])", stem) for name in (kind.name, *kind.file_names))
        ]
        longest = [kind for kind in named if not any(kind.name in other.name for other in named if other != kind)]
        if len(longest) == 1:
            return longest[0]
    raise Refused(f"{path.name}: its name does not say what it holds; give --kind ({', '.join(kinds())})")


def tables_in(paths: Sequence[Path], kind: Kind | None = None) -> list[tuple[Path, Kind]]:
    """These files, and those in these folders, each with its kind, in the order in which they must load."""
    files: list[Path] = []
    for path in paths:
        if not path.exists():
            raise Refused(f"{path}: there is no such file or folder")
        inside = sorted(path.iterdir()) if path.is_dir() else [path]
        files += [file for file in inside if file.is_file() and not file.name.startswith((".", "~$"))]
    if not files:
        raise Refused(f"{', '.join(map(str, paths))}: there are no files to load")
    return sorted(((file, kind or kind_of(file)) for file in files), key=lambda table: table[1].order)


def _load_row(kind: Kind, row: Row, report: Report, seen: dict[Hashable, Row]) -> Outcome:
    if row.fault:
        raise Refused(row.fault)
    if blank := [column for column in kind.required if not row.cells[column]]:
        raise Refused(f"{column} is blank" for column in blank)
    assert kind.load_row
    with transaction.atomic():
        key, outcome = kind.load_row(row, report)
        if seen.setdefault(key, row) is not row and outcome != Outcome.UNCHANGED:
            raise Refused(f"line {seen[key].line} has the same key and other values")
    return outcome


def _read(path: Path, kind: Kind) -> Table:
    try:
        rows, warnings = read_table(path, kind.required, kind.optional, foreign=bool(kind.load_all))
    except Refused as refusal:
        return Table(path.name, kind, [], [], refusal.messages)
    return Table(path.name, kind, rows, warnings)


def _load_rows(kind: Kind, rows: list[Row], report: Report) -> tuple[Counter[str], list[str]]:
    """What became of the rows, and what is wrong with any."""
    whole = [row for row in rows if not row.fault and all(row.cells[column] for column in kind.required)]
    seen = kind.add_new(whole, report) if kind.add_new else {}
    added = {row.line for row in seen.values()}
    counts: Counter[str] = Counter({Outcome.ADDED: len(added)})
    problems: list[tuple[int, str]] = []
    for row in sorted(kind.prepare([row for row in rows if row.line not in added]), key=kind.rank):
        try:
            counts[_load_row(kind, row, report, seen)] += 1
        except Refused as refusal:
            column = f"{refusal.field}: " if refusal.field else ""
            problems += [(row.line, column + message) for message in refusal.messages]
    return counts, [f"line {line}: {message}" for line, message in sorted(problems)]


def _load_table(table: Table, report: Report) -> list[str]:
    """Gives what is wrong with it."""
    kind, problems = table.kind, list(table.problems)
    report.warnings += [f"{table.name}: {warning}" for warning in table.warnings]
    if not problems and kind.load_all:
        try:
            report.counts[table.name] = kind.load_all(table.rows)
        except Refused as refusal:
            problems = refusal.messages
    elif not problems:
        report.counts[table.name], problems = _load_rows(kind, table.rows, report)
    return [f"{table.name}: {problem}" for problem in problems]


def import_tables(
    tables: Sequence[tuple[Path, Kind]], *, dry_run: bool = False, correct: bool = False, user: User | None = None
) -> Report:
    """Load every row, or refuse with every bad one."""
    read = [_read(path, kind) for path, kind in tables]

    def load() -> Report:
        report = Report(correct, {table.kind.name for table in read}, user)
        models.Counter.hold("setup tables")  # so that a table sent twice at once is loaded once
        if problems := [problem for table in read for problem in _load_table(table, report)]:
            raise Refused(problems)
        transaction.set_rollback(dry_run)
        return report

    report = all_or_nothing(load, sum(len(table.rows) for table in read))
    if not dry_run:
        for finish in report.afterward.values():
            report.warnings += finish()
    report.warnings = list(dict.fromkeys(report.warnings))
    return report
