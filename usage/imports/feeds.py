"""Feeds and their trunk maps, from tables."""

from collections.abc import Callable, Hashable
from typing import Any

from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, finder, upsert
from customers.imports.lookups import ocn
from customers.models import Office
from tariffs.imports import direction
from usage.models import Feed, FeedMap, Layout
from usage.models.feeds import trunk_name
from usage.services.maps import follow_maps, save_map

ENCODINGS = {"utf8": "utf-8", "utf16": "utf-16", "windows-1252": "cp1252", "ebcdic": "cp037"}


def _routing(cell: str) -> str:
    return {"t": "tandem", "d": "direct"}.get(cell.lower(), cell.lower())


LABELS: dict[str, Callable[[str], Any]] = {
    "cic": cells.cic,
    "ocn": ocn,
    "office": finder(Office, "clli"),
    "direction": direction,
    "routing": _routing,
}


def load_feed(row: Row, report: Report) -> tuple[Hashable, Outcome]:
    values = row.values(
        layout=finder(Layout, "slug"),
        time_zone=cells.text,
        encoding=lambda cell: ENCODINGS.get(cell.lower(), cell.lower()),
        strip_prefixes=lambda cell: " ".join(cell.replace(",", " ").replace(";", " ").split()),
        timing=cells.word,
        inbox=cells.flag,
        **LABELS,
    )
    feed, outcome = upsert(Feed, {"name": row.cells["name"]}, values)
    return feed.pk, outcome


def load_trunk(row: Row, report: Report) -> tuple[Hashable, Outcome]:
    feed = row.get("feed", finder(Feed, "name"))
    trunk = trunk_name(row.get("trunk", cells.identifier).removesuffix(".0"))
    starts = row.get("starts", cells.day)
    alike = FeedMap(feed=feed, key="trunk", value=trunk).rows_alike()
    as_saved = next((other.value for other in alike if other.starts == starts), trunk)  # it may have leading zeros
    key = {"feed": feed, "key": "trunk", "value": as_saved, "starts": starts}
    values = row.values(service=cells.word, ignore=cells.flag, **LABELS)
    saved, outcome = upsert(FeedMap, key, values, lambda one: save_map(one, correct=report.correct))
    report.afterward["maps"] = follow_maps
    return saved.pk, outcome


register(
    Kind(
        "feeds",
        65,
        ["name", "layout"],
        ["time_zone", "encoding", *LABELS, "strip_prefixes", "timing", "inbox"],
        "usage.change_feed",
        load_feed,
    )
)
register(
    Kind(
        "trunks",
        66,
        ["feed", "trunk"],
        [*LABELS, "service", "ignore", "starts"],
        "usage.change_feed",
        load_trunk,
        corrects=True,
    )
)
