"""Files that are not made of lines. Each record is decoded into a row of text, which is then read like any other."""

from collections.abc import Iterator
from pathlib import Path

from common.commands import Progress
from common.reading.source import byte_chunks
from usage.reading.findings import Findings
from usage.reading.profile import Profile

FIRST_HEADING = "damage"


def headings(profile: Profile) -> str:
    """The line that stands above decoded rows when they are downloaded."""
    names = {column.position: column.header for column in profile.columns.values()}
    return ",".join(names.get(position, "") for position in range(1, max(names) + 1)) + "\n"


def is_decoded(path: Path) -> bool:
    """Whether these are rejected rows that were downloaded and fixed."""
    first = next(byte_chunks(path, lambda done, whole: None, text=True), b"")
    return first.startswith(f"{FIRST_HEADING},".encode())


def decoded_chunks(
    path: Path, profile: Profile, findings: Findings, progress: Progress
) -> Iterator[tuple[bytes, range]]:
    """Chunks of whole rows with their numbers, which count the file's records from 1."""
    from usage.reading import ama, metaswitch  # numpy takes a while to import

    if profile.layout.style == "ama":
        chunks = ama.rows(byte_chunks(path, progress), profile.today, profile.timing, findings)
    else:
        chunks = metaswitch.rows(byte_chunks(path, progress, text=True), findings)
    lines = range(1, 1)
    for chunk, rows in chunks:
        lines = range(lines.stop, lines.stop + rows)
        if rows:
            yield chunk, lines
