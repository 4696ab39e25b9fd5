"""How a layout or feed would read a file, with nothing stored."""

from datetime import UTC
from pathlib import Path

from common.errors import Refused
from usage.reading.blocks import write_blocks
from usage.reading.profile import Profile
from usage.reading.stage import Reader
from usage.store.engine import cursor, parquet


def preview_rows(path: Path, profile: Profile, folder: Path, most: int = 20) -> tuple[list[str], list[tuple]]:
    """Headings, and a row for each of the first lines as it would be read."""
    reader = Reader(path, profile, lambda done, whole: None)
    blocks = write_blocks(reader.chunks, reader.shape, folder, lambda written: 2**16)
    block = next(blocks, None)
    if not block:
        raise Refused("The file has no records.")
    with cursor() as db:
        reader.parse(db, block, folder / "preview.parquet")
        result = db.execute(f"""
            SELECT line::VARCHAR AS "Line", coalesce(fault, 'Read') AS "Result",
                day AS "Day", start AS "Time", tenths * 0.1 AS "Seconds",
                coalesce(calling_text, replace(calling::VARCHAR, '-', '+')) AS "Calling",
                coalesce(called_text, replace(called::VARCHAR, '-', '+')) AS "Called",
                cic AS "CIC", office AS "Office", direction AS "Direction", routing AS "Routing", service AS "Service"
            FROM {parquet([folder / "preview.parquet"])} AS rows ORDER BY rows.line LIMIT {most}""")
        headers = [column[0] for column in result.description]
        found = result.fetchall()
    rows = []
    for line, outcome, day, start, *rest in found:
        time = start and f"{start.replace(tzinfo=UTC).astimezone(profile.company_zone):%H:%M:%S}"
        rows.append((line, outcome, day, time, *rest))
    return headers, rows
