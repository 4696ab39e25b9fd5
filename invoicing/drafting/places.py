"""Offices and routes as plain records, each with its dates."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from common.timeline import Timeline
from customers.models import Office, Route
from invoicing.rules.facts import Path, Site
from invoicing.rules.retail import Centers
from tariffs.rules.miles import Point
from usage.models import RateCenter
from usage.records import Call

Sites = Mapping[str, Timeline[Site]]


def _site(offices: Mapping[int, Timeline[Office]], pk: int, day: date, *, with_host: bool = True) -> Site:
    office = offices[pk].on(day)
    host = _site(offices, office.host_id, day, with_host=False) if office.host_id and with_host else None
    return Site(office.clli, office.point, office.zone, office.territory, host, office.known_state, bool(office.state))


def all_sites() -> Sites:
    """A remote also changes when its host does."""
    offices = {office.pk: office.timeline() for office in Office.objects.prefetch_related("earlier")}
    found = {}
    for pk, timeline in offices.items():
        hosts = {version.host_id for version in timeline.values if version.host_id}
        days = {*timeline.days, *(day for host in hosts for day in offices[host].days)}
        found[timeline.values[0].clli] = Timeline((day, _site(offices, pk, day)) for day in days)
    return found


def paths_by_account(accounts: Collection[int], sites: Sites) -> dict[int, dict[str, Timeline[Path]]]:
    """By office, with "" for all others. A route also changes when its wire center does."""
    rows: dict[tuple[int, str], list[tuple[date | None, tuple]]] = defaultdict(list)
    columns = ("wire_center__clli", "billing_percent", "own_tandem", "terminations")
    routes = Route.objects.filter(account__in=accounts).order_by()
    for account, office, starts, *values in routes.values_list("account", "office__clli", "starts", *columns):
        rows[account, office or ""].append((starts, tuple(values)))
    found: dict[int, dict[str, Timeline[Path]]] = defaultdict(dict)
    for (account, office), versions in rows.items():
        route, paths = Timeline(versions), []
        moves = {day for wire_center, *_ in route.values for day in sites[wire_center].days if route.covers(day)}
        for day in sorted({*route.days, *moves}):
            wire_center, *rest = route.on(day)
            paths.append((day, Path(sites[wire_center].on(day), *rest)))
        found[account][office] = Timeline.merged(paths)
    return found


def centers_for(calls: Iterable[Call]) -> Centers:
    """The V&H of the rate centers at both ends of these calls."""
    prefixes = {number[:6] for call in calls for number in (call.calling, call.called)}
    return {prefix: Point(center.v, center.h) for prefix, center in RateCenter.objects.in_bulk(prefixes).items()}
