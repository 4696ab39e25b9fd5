"""All that rating knows of one account, each fact with its dates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

from common.dates import Month
from common.timeline import Cycle, Timeline
from customers.rules.factors import Factor
from customers.rules.pricing import Pricer
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Line
from tariffs.rules.book import Use
from tariffs.rules.miles import Point
from tariffs.rules.terms import Terms


@dataclass(frozen=True)
class Site:
    """An office as it was on some days."""

    clli: str
    point: Point
    zone: str = ""
    territory: str = ""
    host: "Site | None" = None
    # Neither prices anything, so a change of them cuts no span.
    state: str = field(default="", compare=False)
    state_entered: bool = field(default=False, compare=False)  # or only read from the CLLI

    def use(self, direction: str = "", *, toll_free: bool = False) -> Use:
        return Use(direction, self.zone, toll_free, self.territory, office=self.clli)


@dataclass(frozen=True)
class Path:
    """A route as it was on some days."""

    wire_center: Site
    billing_percent: Decimal = Decimal(100)
    own_tandem: bool = False
    terminations: int = 1


@dataclass(frozen=True)
class Plan:
    """The tariffs that an account is under, and the options that it takes."""

    pricer: Pricer
    interstate: Pricer | None = None
    recording: bool = False
    ani: bool = False
    _days: dict[str, set[date]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def pricer_of(self, jurisdiction: str) -> Pricer | None:
        return self.interstate if jurisdiction in ("interstate", "voip") else self.pricer

    def change_days(self, territory: str) -> set[date]:
        """The days on which a price, an element or a way of splitting minutes takes effect."""
        if territory not in self._days:
            self._days[territory] = self._change_days(territory)
        return self._days[territory]

    def _change_days(self, territory: str) -> set[date]:
        days: set[date] = set()
        for pricer in filter(None, (self.pricer, self.interstate)):
            days |= pricer.change_days(territory)
            days |= {element.starts for element in pricer.book.elements.values()}
        dated_terms = sorted(self.pricer.book.dated_terms, key=lambda terms: terms.effective)
        return days | set(Timeline.merged((terms.effective, terms.jurisdiction) for terms in dated_terms).days[1:])


@dataclass(frozen=True)
class Facts:
    """A call or a day of service takes the facts of its own day. Only the factors are those of the bill."""

    period: Month
    plans: Timeline[Plan]
    factors: Sequence[Factor]
    measurements: Measurements
    sites: Mapping[str, Timeline[Site]]
    paths: Mapping[str, Timeline[Path]]  # by office; "" for all others
    zone: ZoneInfo
    cycle: Cycle = field(default_factory=Cycle)
    settles: Sequence[Month] = ()  # the periods that this bill is the first to cover
    usage_billed: Callable[[Month], Sequence[Line]] = lambda period: ()  # by earlier invoices, for a period's calls

    def plan(self, day: date) -> Plan:
        return self.plans.on(day)

    def site(self, clli: str, day: date) -> Site:
        return self.sites[clli].on(day)

    def path(self, clli: str, day: date) -> Path | None:
        """The office's own route on that day, or else the account's route for all other offices."""
        routes = (self.paths.get(name) for name in (clli, ""))
        return next((route.on(day) for route in routes if route and route.covers(day)), None)

    def as_of(self, day: date) -> "Facts":
        """With that day's tariffs and offices on every day."""
        if len(self.plans.days) == 1 and all(len(site.days) == 1 for site in self.sites.values()):
            return self
        sites = {clli: Timeline.always(site.on(day)) for clli, site in self.sites.items()}
        return replace(self, plans=Timeline.always(self.plan(day)), sites=sites)

    def terms(self, day: date) -> Terms:
        """A tariff that takes effect within a period also gives the terms of that period's earlier days."""
        book = self.plan(day).pricer.book
        if not any(terms.effective <= day for terms in book.dated_terms):
            day = self.cycle.last(self.cycle.period_of(day))
        return book.terms(day)

    def _price_days(self, territories: set[str]) -> Iterator[date]:
        for since, plan in self.plans:
            until = self.plans.until(since)
            yield since
            yield from (day for name in territories for day in plan.change_days(name) if since < day <= until)

    def change_days(self, clli: str) -> set[date]:
        """The days that cut an office's calls into spans: a price, the office or its route changes."""
        site = self.sites[clli]
        route_days = sorted({day for name in (clli, "") if name in self.paths for day in self.paths[name].days})
        route = Timeline.merged((day, self.path(clli, day)) for day in route_days)
        territories = {version.territory for version in site.values}
        return {*self._price_days(territories), *Timeline.merged(site).days, *route.days}

    def all_change_days(self) -> set[date]:
        """Those of every office together, and perhaps more."""
        territories = {version.territory for site in self.sites.values() for version in site.values}
        site_days = (day for site in self.sites.values() for day in site.days)
        route_days = (day for route in self.paths.values() for day in route.days)
        return {*self._price_days(territories), *site_days, *route_days}
