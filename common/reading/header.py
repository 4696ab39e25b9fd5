"""Finding a table's header and delimiter among its first lines."""

import csv
import difflib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from common.errors import Refused
from common.reading.cells import word

DELIMITERS = ",;\t|"
LINES_SEARCHED = 50
MOST_WRAPS = 20  # line breaks within the headings of one row


@dataclass(frozen=True)
class Header:
    line: int  # its last, if a heading is wrapped
    text: str
    delimiter: str
    names: list[str]
    used: set[str]
    warnings: list[str]


def split_line(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def likely_delimiter(lines: Sequence[str], usual: str, cells: int) -> str:
    """For a file with no header: its usual delimiter, unless another gives more of its lines enough cells."""
    return max(usual + DELIMITERS, key=lambda mark: sum(len(split_line(line, mark)) >= cells for line in lines))


def bare_name(cell: str) -> str:
    return word(cell.strip(" *:\u200b")).replace("_", "")


def _names(line: str, delimiter: str, known: Collection[str]) -> list[str]:
    by_bare_name = {bare_name(name): name for name in known}
    return [by_bare_name.get(bare_name(cell)) or word(cell) for cell in split_line(line[:20_000], delimiter)]


def unwrapped(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Each row with the number of its last line. A line break within quotes is a space."""
    at = 0
    while at < len(lines):
        joined = accumulate(lines[at : at + MOST_WRAPS], lambda above, line: f"{above} {line}")
        whole = ((count, row) for count, row in enumerate(joined, 1) if row.count('"') % 2 == 0)
        count, row = next(whole, (1, lines[at]))
        at += count
        yield at, row


def find_header(
    lines: Sequence[str], required: Collection[str], optional: Collection[str], *, foreign: bool = False
) -> Header:
    """The line that names the most known columns. Another system's table may have others too."""
    known = {*required, *optional}
    top = lines[:LINES_SEARCHED]
    candidates = [
        (number, delimiter, _names(line, delimiter, known), line)
        for number, line in dict.fromkeys([*enumerate(top, 1), *unwrapped(top)])
        for delimiter in DELIMITERS
    ]
    if not any(line.strip() for line in lines):
        raise Refused("the file is empty")
    number, delimiter, names, text = max(candidates, key=lambda found: len(known.intersection(found[2])))
    if not known.intersection(names):
        raise Refused(
            f"no header row was found with the expected headings; it must name the columns {', '.join(required)}"
        )
    problems = [f"the column {name} is missing" for name in required if name not in names]
    problems += [f"the column {name} appears twice" for name in sorted(known) if names.count(name) > 1]
    warnings = []
    unknown = [] if foreign else [name for name in names if name and name not in known]
    for name in unknown:
        # A misspelled optional column would silently take its default.
        if close := difflib.get_close_matches(name, known.difference(names), 1, 0.8):
            problems.append(f"the column {name} is unknown; did you mean {close[0]}?")
        else:
            warnings.append(f"the column {name} is not used")
    if problems:
        raise Refused(f"line {number}: {problem}" for problem in problems)
    return Header(number, text, delimiter, names, known.intersection(names), warnings)
