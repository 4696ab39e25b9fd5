"""Access usage: a line for each group, jurisdiction and element."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property

from common.dates import Month
from common.errors import Missing
from common.money import plain
from customers.rules.pricing import Pricer
from invoicing.rules.facts import Facts, Path
from invoicing.rules.jurisdiction import Chains, seconds
from invoicing.rules.lines import Line, Rated, priced
from invoicing.rules.minutes import Group, group_office, interstate_share, round_minutes, split, split_minutes
from tariffs.rules.book import USAGE_UNITS, Element
from tariffs.rules.miles import airline_miles
from usage.records import DaySum

COUNTED = ("query", "call")


class _GroupRater:
    def __init__(self, facts: Facts, group: Group, chains: Chains, rated: Rated) -> None:
        self.facts, self.group, self.chains, self.rated = facts, group, chains, rated
        self.plan, self.site = facts.plan(group.first_day), facts.site(group.office, group.first_day)
        self.key, self.seconds = group.key, seconds(group.sum("tenths"))

    @cached_property
    def path(self) -> Path:
        if path := self.facts.path(self.site.clli, self.group.first_day):
            return path
        where = f"{self.site.clli} for its tandem-routed calls"
        if self.facts.paths.keys() & {self.site.clli, ""}:
            where += f" on {self.group.first_day}"
        raise Missing(f"no route to {where}. Add one under Set-up > Routes.")

    @cached_property
    def share(self) -> Fraction:
        return interstate_share(self.group, self.chains)

    def applies(self, element: Element) -> bool:
        tandem, remote = self.group.routing == "tandem", self.site.host is not None
        match element.applies:
            case "tandem" | "direct":
                return self.group.routing == element.applies
            case "tandem_or_remote":
                return tandem or remote
            case "terminated":
                return tandem and self.path.terminations > 0
            case "own_tandem":
                return tandem and self.path.own_tandem
            case "remote":
                return remote
            case "recording":
                return self.plan.recording
            case "ani":  # not charged beside recording (IntelePeer 4.3.1)
                return self.plan.ani and not self.plan.recording
        return True

    def note(self, label: str, text: str) -> None:
        if (label, text) not in self.group.working:
            self.group.working.append((label, text))

    def multipliers(self, element: Element) -> dict[str, str]:
        site = self.site
        if element.unit == "minute_mile":
            start, end = self.path.wire_center, site.host or site
            miles = airline_miles(start.point, end.point)
            self.note("Route miles", f"{miles} from {start.clli} {tuple(start.point)} to {end.clli} {tuple(end.point)}")
            return {"miles": str(miles), "billing_percent": plain(self.path.billing_percent)}
        if element.unit == "minute_host_mile":
            host = site.host or site
            miles = airline_miles(host.point, site.point)
            self.note("Host-remote miles", f"{miles} from {host.clli} {tuple(host.point)} to {tuple(site.point)}")
            return {"miles": str(miles)}
        if element.unit == "minute_termination":
            return {"terminations": str(self.path.terminations)}
        return {"per_hundred": "1"} if element.unit == "hundred_minutes" else {}

    def line(self, code: str, name: str, jurisdiction: str, quantity: Decimal, unit: str) -> Line:
        group = self.group
        return Line(
            "usage",
            code,
            f"{name} (estimated)" if group.estimated else name,
            key=f"usage:{self.key}:{jurisdiction}:{code}",
            jurisdiction=jurisdiction,
            office=group.office,
            direction=group.direction,
            routing=group.routing,
            traffic=group.traffic,
            first_day=group.first_day,
            last_day=group.last_day,
            seconds=self.seconds,
            quantity=quantity,
            unit=unit,
            group=self.key,
            detail={"estimated": True} if group.estimated else {},
        )

    def charge(self, pricer: Pricer, element: Element, jurisdiction: str, quantity: Decimal) -> Iterator[Line]:
        if not quantity:
            return
        use = self.site.use(
            self.group.direction, toll_free=self.group.traffic == "toll_free" or element.unit == "query"
        )
        if price := pricer.price(element.code, self.group.first_day, use):
            unit = element.unit if element.unit in COUNTED else "minute"
            line = self.line(element.code, element.name, jurisdiction, quantity, unit)
            line.multipliers, line.tariff, line.section = self.multipliers(element), pricer.book.slug, element.section
            yield priced(line, price)

    def elements(self, pricer: Pricer | None, traffic: str, *, counted: bool) -> list[Element]:
        listed = pricer.book.elements_on(self.group.first_day, USAGE_UNITS) if pricer else []
        mine = [e for e in listed if (e.unit in COUNTED) == counted and (e.traffic == traffic or e.unit == "query")]
        found = []
        for element in mine:
            try:
                if self.applies(element):
                    found.append(element)
            except Missing as gap:  # a missing route must not hide a missing rate
                self.rated.missing += gap.messages
        return found

    @property
    def traffic(self) -> str:
        return self.group.traffic if self.group.traffic in ("transit", "local") else "access"

    def rate_minutes(self, jurisdiction: str, minutes: Decimal) -> None:
        pricer = self.plan.pricer_of(jurisdiction)
        elements = self.elements(pricer, "local" if jurisdiction == "local" else self.traffic, counted=False)
        replaced, before = {element.replaces for element in elements}, len(self.rated.lines)
        for element in elements:
            if pricer and element.code not in replaced:
                self.rated.add(self.charge(pricer, element, jurisdiction, minutes))
        if len(self.rated.lines) == before:
            self.rated.lines.append(
                self.line("unpriced_minutes", "Minutes not charged here", jurisdiction, minutes, "minute")
            )

    def count(self, element: Element, replaced: set[str]) -> int:
        group = self.group
        if element.unit == "query":
            basic = element.applies != "premium_query"
            premium = element.applies != "basic_query" and element.code not in replaced
            return basic * group.sum("basic_queries") + premium * group.sum("premium_queries")
        if group.direction != "originating" or element.code in replaced:
            return 0
        return group.sum({"recording": "answered", "payphone": "payphone_calls"}.get(element.applies, "calls"))

    def rate_counts(self, jurisdiction: str) -> None:
        """Queries are split by the toll-free factor, and calls as their group's seconds are."""
        pricer, group = self.plan.pricer_of(jurisdiction), self.group

        def part(count: int, unit: str) -> Decimal:
            share = group.use("Toll-free PIU", self.chains.piu("toll_free")) if unit == "query" else self.share
            return split(Decimal(count), share)[jurisdiction]

        elements = self.elements(pricer, self.traffic, counted=True)
        replaced = {element.replaces for element in elements}
        for element in elements:
            if pricer and (count := self.count(element, replaced)):
                self.rated.add(self.charge(pricer, element, jurisdiction, part(count, element.unit)))
        if queries := group.sum("basic_queries") + group.sum("premium_queries"):
            self.note("Queries", f"{group.sum('basic_queries'):,} basic and {group.sum('premium_queries'):,} premium")
            if not any(element.unit == "query" for element in elements) and (unpriced := part(queries, "query")):
                self.rated.lines.append(
                    self.line("unpriced_queries", "Queries not charged here", jurisdiction, unpriced, "query")
                )

    def rate(self) -> None:
        group, minutes = self.group, {}
        if group.traffic == "local":
            minutes = {"local": group.minutes}
        elif group.minutes:
            has_local = any(
                e.traffic == "local" for e in self.plan.pricer.book.elements_on(group.first_day, USAGE_UNITS)
            )
            minutes = split_minutes(group, self.share, self.facts, has_local=has_local)
        for jurisdiction in ("intrastate", "interstate", "voip", "local"):
            with self.rated.noting_gaps():
                if minutes.get(jurisdiction):
                    key = (self.chains.month, group.office, group.direction, jurisdiction)
                    self.rated.minutes.append((*key, minutes[jurisdiction]))
                    self.rate_minutes(jurisdiction, minutes[jurisdiction])
                if jurisdiction in ("intrastate", "interstate"):
                    self.rate_counts(jurisdiction)
        self.rated.workings[self.key] = group.working
        for name, share in group.shares.items():
            where = f" at {share.office}" if share.office else ""
            self.rated.factors[f"{name}{where}: {share.percent}%, {share.origin}"] = share.factor_id


def _rate_office(facts: Facts, office: str, period: Month, rows: list[DaySum], rated: Rated) -> None:
    groups = group_office(rows, facts.cycle.first(period), facts.cycle.last(period), facts.change_days(office))
    round_minutes(groups)
    chains: dict[date, Chains] = {}
    for group in groups:
        with rated.noting_gaps():
            book = facts.plan(group.first_day).pricer.book
            if book.kind != "access":
                raise Missing(
                    f"it has access calls, which {book.slug} does not price. Move its CICs to an access account."
                )
            if group.first_day not in chains:
                terms = facts.terms(group.first_day).jurisdiction
                chains[group.first_day] = Chains(terms, facts.factors, facts.measurements, office, period)
            _GroupRater(facts, group, chains[group.first_day], rated).rate()


def rate_access(facts: Facts, sums: Iterable[DaySum], rated: Rated) -> None:
    """Each office's period is grouped and rounded on its own, whichever bill it reaches."""
    offices: dict[tuple[Month, str], list[DaySum]] = defaultdict(list)
    period_of = cache(facts.cycle.period_of)
    for row in sums:
        offices[period_of(row.day), row.office].append(row)
    for (period, office), rows in sorted(offices.items()):
        if office in facts.sites:
            _rate_office(facts, office, period, rows, rated)
        else:
            rated.missing.append(f"there is no longer an office {office}. Add it under Setup > Offices.")
