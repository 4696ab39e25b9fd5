"""A look at a file with unknown columns: its headings, its first rows, and a guess at what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from common.errors import Refused
from common.reading.header import DELIMITERS, LINES_SEARCHED, split_line, unwrapped
from common.reading.source import line_chunks
from usage.models.feeds import UNIX_TIME

MOST_COLUMNS = 300
# Headings without their spaces and marks. The first field that fits is taken, and of its headings the first found.
HEADINGS = {
    "call_id": ["callid|uniqueid|uuid|sessionid", "id|recordid|cdrid"],
    "seconds": [
        "bill(able|ed)?(sec|dur|time|min).*|(talk|conversation)(time|sec|dur|min).*",
        ".*(duration|length|elapsed).*|(sec(ond)?|min(ute)?)s?|mou|dur",
    ],
    "answer": ["(call)?(answer|connect)(ed)?(date)?(time|stamp|at)?(utc|gmt)?"],
    "end": ["(call)?(end|release|disconnect|hangup|stop)(ed)?(date)?(time|stamp|at)?(utc|gmt)?"],
    "start": [
        "(call)?(start|begin|setup)(ed)?(date)?(time|stamp|at)?(utc|gmt)?",
        "(call)?(date|day|datetime|timestamp|when)",
    ],
    "time": ["(call|start)?time(ofday)?"],
    "lrn": ["(calling|orig(inating)?)?lrn"],
    "in_trunk": [
        "(in|incoming|ingress|orig(inating)?|src)(trunk|tg)(group)?(id)?",
        "(trunk|tg)(group)?(id|number|no)?|tgn",
    ],
    "out_trunk": ["(out|outgoing|egress|term(inating)?|dst)(trunk|tg)(group)?(id)?"],
    "calling": ["(calling|from|orig(inating)?|a)(party)?(number|num|no|tn)?|ani|cli|src|source|caller(id|number)?"],
    "called": ["(called|to|term(inating)?|dialed|dest(ination)?|b)(party)?(number|num|no|tn|digits)?|dnis|dst|callee"],
    "cic": ["cic|(carrier|ixc)(id|code|cic)?"],
    "ocn": ["(carrier)?ocn"],
    "office": ["(end)?office|(switch)?clli|switch"],
    "direction": ["(call)?(direction|dir)|inout"],
    "routing": ["routing|(call)?rout(e|ing)type"],
    "billed_number": ["bill(ed|ing)(number|tn)|btn"],
    "zone": ["(time)?zone|tz|(utc|gmt)?offset"],
}
DAY = r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
CLOCK = r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?"
UNIX, PACKED = r"1[5-9]\d{8}(\.\d+|\d{3}|\d{6})?", r"20\d{12}"
LENGTH = r"(0|[1-9]\d{0,4})(\.\d+)?"
PHONE = r".*(sips?|tel):.*|(\+?1)?[ (-]*[2-9]\d\d[ ).-]*\d{3}[ .-]?\d{4}"
# For columns that no heading explains, in this order.
VALUES = {
    "start": rf"({DAY})([ T]{CLOCK}.*)?|{UNIX}|{PACKED}|{CLOCK} [A-Z]{{3}} [A-Z]{{3}} +\d+ \d{{4}}",
    "calling": PHONE,
    "called": PHONE,
    "office": r"[A-Z]{6}[A-Z0-9]{5}",
    "direction": r"o|t|orig(inating)?|term(inating)?|(in|out)(bound|coming|going)?",
    "routing": "tandem|direct",
}
UNITS = {
    "milliseconds": r"(ms|millis(econds)?|msecs?)$",
    "hundredths": "hundredths|centi",
    "tenths": "tenths",
    "minutes": "min|mou",
}


@dataclass(frozen=True)
class Sample:
    """The first rows of a delimited file."""

    delimiter: str
    lines_above: int  # a title, or other lines of another width
    rows: list[list[str]]  # the first may be the headings
    has_headings: bool

    @property
    def headings(self) -> list[str]:
        return self.rows[0] if self.has_headings else [""] * len(self.rows[0])

    @property
    def records(self) -> list[list[str]]:
        return self.rows[1:] if self.has_headings else self.rows

    def values(self, column: int) -> list[str]:
        return [row[column] for row in self.records if row[column]]


def sample_of(path: Path) -> Sample:
    """The table is the lines of the commonest width."""
    chunk, _ = next(line_chunks(path), (b"", None))
    lines = [(at, line) for at, line in unwrapped(chunk.decode().split("\n")[:LINES_SEARCHED]) if line.strip(" ,;\t|")]
    widths = Counter((mark, len(split_line(line, mark))) for _, line in lines for mark in DELIMITERS)
    tables = [(rows, width, mark) for (mark, width), rows in widths.items() if width > 1]
    if not tables:
        raise Refused("No columns were found. They must be separated by commas, semicolons, tabs or bars.")
    _, width, delimiter = max(tables)
    if width > MOST_COLUMNS:
        raise Refused(f"The file has {width:,} columns, and the limit here is {MOST_COLUMNS}.")
    split = [(at, [cell.strip() for cell in split_line(line, delimiter)]) for at, line in lines]
    rows = [(at, cells) for at, cells in split if len(cells) == width and sum(map(bool, cells)) > 1]
    if not rows:
        raise Refused("No row has more than one value.")
    has_headings = not any(re.search(r"\d{5}|\d:\d\d", cell) for cell in rows[0][1])
    return Sample(delimiter, rows[0][0] - 1, [cells for _, cells in rows], has_headings)


def _mostly(values: Sequence[str], pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, value, re.IGNORECASE)) for value in values) > len(values)


def _bare(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", heading.lower())


def guess_columns(sample: Sample) -> dict[str, int]:
    """Each field's column, from 0."""
    found: dict[str, int] = {}

    def free() -> list[int]:
        return [at for at in range(len(sample.headings)) if at not in found.values()]

    def holding(pattern: str) -> list[int]:
        return [at for at in free() if _mostly(sample.values(at), pattern)]

    for name, patterns in HEADINGS.items():
        fits = [at for pattern in patterns for at in free() if re.fullmatch(pattern, _bare(sample.headings[at]))]
        if fits:
            found[name] = fits[0]
    if "answer" in found and "start" in found and _mostly(sample.values(found["answer"]), CLOCK):
        found.setdefault("time", found.pop("answer"))
    if "start" not in found and "time" in found:
        found["start"] = found.pop("time")
    elif "start" not in found and {"answer", "seconds"} <= set(found):
        found["start"] = found.pop("answer")
    for name, pattern in VALUES.items():
        fits = holding(pattern)
        if fits and name not in found and not (name == "start" and "answer" in found):
            found[name] = fits[0]
    if "start" not in found or not _mostly(sample.values(found["start"]), DAY):
        found.pop("time", None)
    elif "time" not in found and (clocks := holding(CLOCK)):
        found["time"] = clocks[0]
    lengths = holding(LENGTH)
    if not {"seconds", "end"} & set(found) and len(lengths) == 1:
        found["seconds"] = lengths[0]
    if "seconds" in found:
        found.pop("answer", None)
        found.pop("end", None)
    return found


def _time_format(values: Sequence[str]) -> str:
    if _mostly(values, UNIX):
        return UNIX_TIME
    if _mostly(values, PACKED):
        return "%Y%m%d%H%M%S"
    for value in values:
        if day_first := re.match(r"(1[3-9]|2\d|3[01])([-/.])\d\d?\2(\d{4}|\d\d)\b", value):
            mark, year = day_first[2], "%Y" if len(day_first[3]) == 4 else "%y"
            return f"%d{mark}%m{mark}{year} " + ("%H:%M" if re.search(r" \d\d?:\d\d$", value) else "%H:%M:%S")
    return ""


def guess_options(sample: Sample, columns: dict[str, int]) -> dict[str, str]:
    """The time format and zone, the unit of length, and the words for the directions."""
    options = {"length_unit": "seconds"}
    at = columns.get("start", columns.get("answer"))
    if at is not None:
        options["time_format"] = _time_format(sample.values(at))
        options["time_zone"] = "UTC" if re.search("utc|gmt", _bare(sample.headings[at])) else ""
    if "seconds" in columns:
        heading = _bare(sample.headings[columns["seconds"]])
        options["length_unit"] = next((unit for unit, words in UNITS.items() if re.search(words, heading)), "seconds")
    directions = sample.values(columns["direction"]) if "direction" in columns else []
    for value in directions:
        if way := re.fullmatch(r"(?i)(in?|out)(bound|coming|going)?", value):
            options["originating" if way[1].lower() == "out" else "terminating"] = value
    return options
