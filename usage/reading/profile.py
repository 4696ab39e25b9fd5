"""All that reading a file needs to know, as plain values that worker threads can share."""

from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from common.errors import Refused
from customers.models import Company
from customers.models.company import today
from usage.directory import RECORDING_POINT, office_names
from usage.models import Feed, Layout
from usage.models.feeds import Labels

NEEDS = "needs a start, and either a duration or both answer and release times"


@dataclass(frozen=True)
class Column:
    header: str
    position: int
    width: int


@dataclass(frozen=True)
class Map:
    key: str
    value: str
    ignore: bool
    labels: dict[str, str]


@dataclass(frozen=True)
class Profile:
    layout: Layout
    columns: dict[str, Column]
    zone: ZoneInfo
    company_zone: ZoneInfo
    this_year: int
    encoding: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    maps: tuple[Map, ...] = ()
    recording_points: dict[str, str] = field(default_factory=dict)


def _labels(record: Labels) -> dict[str, str]:
    given = {name: getattr(record, name) for name in ("cic", "ocn", "office", "direction", "routing")}
    return {name: str(value) for name, value in given.items() if value}


def is_complete(fields: set[str]) -> bool:
    return "start" in fields and bool({"seconds", "minutes_seconds"} & fields or {"answer", "end"} <= fields)


def profile_for(layout: Layout | None, feed: Feed | None) -> Profile:
    layout = layout or (feed.layout if feed else Layout.objects.get(slug="csv"))
    columns = {c.field: Column(c.header, c.position or 0, c.width or 0) for c in layout.columns.all()}
    if not is_complete(set(columns)):
        raise Refused(f"The layout {layout} {NEEDS}.")
    company_zone = Company.current().zone
    zone = ZoneInfo(feed.time_zone) if feed and feed.time_zone else ZoneInfo("UTC") if layout.utc else company_zone
    points = {name[1:]: clli for name, clli in office_names().items() if name.startswith(RECORDING_POINT)}
    if not feed and not {"cic", "ocn", "billed_number"} & set(columns):
        raise Refused(
            f"{layout} records name no CIC, office or direction; load the file through a feed that gives them."
        )
    if not feed:
        return Profile(layout, columns, zone, company_zone, today().year, recording_points=points)
    # An exact value before a pattern, and a longer pattern before a shorter.
    rows = sorted(feed.maps.select_related("office"), key=lambda row: (row.value.endswith("*"), -len(row.value)))
    maps = tuple(Map(row.key, row.value, row.ignore, _labels(row)) for row in rows)
    return Profile(layout, columns, zone, company_zone, today().year, feed.encoding, _labels(feed), maps, points)
