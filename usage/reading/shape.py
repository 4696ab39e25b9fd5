"""How a file's lines divide into fields, found from its layout and its first lines."""

from dataclasses import dataclass

from common.reading.cells import word
from common.reading.header import LINES_SEARCHED, find_header, likely_delimiter
from usage.reading.profile import Profile
from usage.reading.spellings import matches

SPARE = 2  # cells read beyond the header's, to catch a row that has too many
BROKEN = "\x1e"  # in place of a line's cells, before the reason why it could not be split
RUN_TOGETHER = "the line holds more than one record; put a line end between them"
OPTIONAL_AT_END = ("call_id", "lrn")
NO_CONVERSATION = (
    "its first records all have a conversation time of zero, so every call with billable time counts as answered"
)


@dataclass(frozen=True)
class Shape:
    """How one file's lines divide."""

    skip: int
    header: str
    delimiter: str
    width: int
    fields: dict[str, str]  # SQL for each field's text
    blank: str  # SQL: the row holds nothing
    misfit: str  # SQL: why the row does not fit the layout, or NULL
    warnings: list[str]
    backslash: bool = False


def _fixed(profile: Profile, top: str, first_chunk: bytes) -> Shape:
    columns, warnings = dict(profile.columns), []
    if talk := columns.get("conversation"):  # not every sender fills it in
        times = {line[talk.position - 1 :][: talk.width] for line in first_chunk.splitlines()}
        if not any(time.isdigit() and int(time) for time in times):
            del columns["conversation"]
            warnings = [NO_CONVERSATION] if any(time.isdigit() for time in times) else []
    needed = max(column.position + column.width - 1 for name, column in columns.items() if name != "in_ocn")
    # On plain ASCII this is several times as fast as substr.
    fields = {name: f"substring_grapheme(c0, {column.position}, {column.width})" for name, column in columns.items()}
    misfit = f"WHEN strlen(c0) < {needed} THEN 'the record has ' || length(c0) || ' characters, and needs {needed}'"
    length, kind = profile.layout.record_length, columns.get("record_type")
    if length and kind:
        # What follows a record is skipped as its modules, unless it is plainly the next record.
        following = matches(f"substr(c0, {length + kind.position}, {kind.width})", profile.layout.call_types)
        misfit += f" WHEN strlen(c0) >= {length + needed} AND {following} THEN '{RUN_TOGETHER}'"
    misfit = f"CASE {misfit} END"
    blank = "CASE WHEN c0 >= '!' THEN false ELSE coalesce(trim(c0), '') = '' END"
    return Shape(profile.layout.skip_lines, top, "", 1, fields, blank, misfit, warnings)


def shape_of(profile: Profile, first_chunk: bytes) -> Shape:
    layout = profile.layout
    lines = [line.decode() for line in first_chunk.split(b"\n", LINES_SEARCHED)[:LINES_SEARCHED]]
    top = "".join(f"{line}\n" for line in lines[: layout.skip_lines])
    if layout.style == "fixed":
        return _fixed(profile, top, first_chunk)
    if layout.style == "header":
        names = {word(column.header): name for name, column in profile.columns.items()}
        own = layout.slug == "csv"  # another system's export has every column of its layout, and more
        required = [header for header, name in names.items() if name in ("start", "seconds") or not own]
        header = find_header(lines, required, names, foreign=not own)
        wanted = {name: word(column.header) for name, column in profile.columns.items()}
        at = {name: header.names.index(heading) for name, heading in wanted.items() if heading in header.names}
        width = needed = max(position for position, name in enumerate(header.names, 1) if name)
        skip, top, delimiter, warnings = header.line, f"{header.text}\n", header.delimiter, header.warnings
        extra = " OR ".join(f"trim(c{n}) <> ''" for n in range(width, width + SPARE))
        too_many = f"""WHEN c{width} IS NULL THEN NULL
            WHEN {extra} THEN 'the row has more cells than the header''s {width}'"""
    else:
        at = {name: column.position - 1 for name, column in profile.columns.items()}
        width = max(at.values()) + 1
        needed = max(position for name, position in at.items() if name not in OPTIONAL_AT_END) + 1
        needed = min(layout.least_cells or needed, width)
        delimiter = likely_delimiter(lines, layout.delimiter.replace("t", "\t"), needed)
        skip, warnings, too_many = layout.skip_lines, [], ""
    # Under a header, a row that lacks any cell is a misfit, whatever becomes of its NULLs.
    fields = {name: f"c{n}" if layout.style == "header" else f"coalesce(c{n}, '')" for name, n in at.items()}
    all_cells = ", ".join(f"c{n}" for n in range(width + SPARE))
    blank = f"CASE WHEN c{at['start']} >= '0' THEN false ELSE trim(concat({all_cells})) = '' END"
    misfit = f"""CASE WHEN c{needed - 1} IS NULL AND starts_with(c0, '{BROKEN}') THEN substr(c0, 2)
        WHEN c{needed - 1} IS NULL THEN 'the row has fewer than {needed} cells' {too_many} END"""
    if "damage" in at:
        misfit = f"coalesce(nullif({fields.pop('damage')}, ''), {misfit})"
    return Shape(skip, top, delimiter, width, fields, blank, misfit, warnings, layout.backslash)
