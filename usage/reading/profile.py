"""All that reading a file needs to know, as plain values that worker threads can share."""

from dataclasses import dataclass, field
from datetime import date
from zoneinfo import ZoneInfo

from common.errors import Refused
from customers.models import Company, Office, Payer
from customers.models.company import today
from usage.directory import RECORDING_POINT, office_names
from usage.models import Feed, FeedMap, Layout
from usage.models.feeds import UNIX_TIME, trunk_name

NEEDS = "needs a start, and either a duration or both answer and release times"


@dataclass(frozen=True)
class Column:
    header: str
    position: int
    width: int


@dataclass(frozen=True)
class Map:
    """A feed's map on some days. Its `labels` are the payer, office and other values that it gives a call."""

    key: str
    value: str
    ignore: bool
    labels: dict[str, str]
    first: date = date.min
    last: date = date.max


@dataclass(frozen=True)
class Profile:
    layout: Layout
    columns: dict[str, Column]
    zone: ZoneInfo
    company_zone: ZoneInfo
    today: date
    feed: Feed | None = None
    labels: dict[str, str] = field(default_factory=dict)
    maps: tuple[Map, ...] = ()
    recording_points: dict[str, str] = field(default_factory=dict)
    zero_is_a_cic: bool = False  # an account pays for CIC 0000, which switches write for none

    @property
    def timing(self) -> str:
        return self.feed.timing if self.feed else ""


def _labels(record: Feed | FeedMap) -> dict[str, str]:
    given = {name: getattr(record, name, "") for name in ("cic", "ocn", "office", "direction", "routing", "service")}
    return {name: str(value) for name, value in given.items() if value}


def is_complete(fields: set[str]) -> bool:
    """Whether these fields give a call's start and length."""
    has_length = "seconds" in fields or "minutes_seconds" in fields or {"answer", "end"} <= fields
    return "start" in fields and has_length


def maps_of(feed: Feed) -> tuple[Map, ...]:
    """In the order of trying: an exact value before a pattern, and a longer pattern before a shorter."""
    maps = [
        Map(row.key, trunk_name(row.value), row.ignore, _labels(row), first, last)
        for row, first, last in feed.dated_maps()
    ]
    return tuple(sorted(maps, key=lambda row: (row.value.endswith("*"), -len(row.value), row.key)))


def _zone(layout: Layout, feed: Feed | None, company_zone: ZoneInfo) -> ZoneInfo:
    if layout.time_format == UNIX_TIME:
        return ZoneInfo("UTC")
    if feed and feed.time_zone:
        return ZoneInfo(feed.time_zone)
    return ZoneInfo("UTC") if layout.utc else company_zone


def profile_for(layout: Layout | None, feed: Feed | None, office: Office | None = None) -> Profile:
    """`office` is that of the records that name none, in place of the feed's."""
    layout = layout or (feed.layout if feed else Layout.objects.get(slug="csv"))
    columns = {c.field: Column(c.header, c.position or 0, c.width or 0) for c in layout.columns.all()}
    if not is_complete(set(columns)):
        raise Refused(f"The layout {layout} {NEEDS}.")
    if not feed and not {"cic", "ocn", "billed_number"} & set(columns):
        raise Refused(
            f"The layout {layout} has no CIC column. Load the file through a feed that gives the CIC and office."
        )
    if feed and feed.time_zone:
        columns.pop("zone", None)  # some switches name their own zone, yet write UTC
    company_zone = Company.current().zone
    labels = _labels(feed) if feed else {}
    if office:
        labels["office"] = office.clli
    return Profile(
        layout,
        columns,
        _zone(layout, feed, company_zone),
        company_zone,
        today(),
        feed,
        labels=labels,
        maps=maps_of(feed) if feed else (),
        recording_points={name[1:]: clli for name, clli in office_names().items() if name.startswith(RECORDING_POINT)},
        zero_is_a_cic=Payer.objects.filter(code="0000").exists(),
    )
