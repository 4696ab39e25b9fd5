"""One group's line for one element: whether the element applies, what multiplies it, and its price."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from common.errors import Gap, Missing
from common.money import plain
from customers.rules.pricing import Pricer
from invoicing.rules.facts import Facts, Path
from invoicing.rules.jurisdiction import seconds
from invoicing.rules.lines import Line, priced
from invoicing.rules.minutes import Group
from invoicing.rules.volume import Ladders
from tariffs.rules.book import Element, band_words
from tariffs.rules.miles import airline_miles

COUNTED = ("query", "call")


class GroupLines:
    """`ladders` collects the volume tiers of the lines that have any."""

    def __init__(self, facts: Facts, group: Group, ladders: Ladders) -> None:
        self.facts, self.group, self.ladders = facts, group, ladders
        self.plan = facts.plan(group.first_day)
        self.site = facts.site(group.office, group.first_day)
        self.key = group.key
        self.seconds = seconds(group.sum("tenths"))

    @cached_property
    def path(self) -> Path:
        if path := self.facts.path(self.site.clli, self.group.first_day):
            return path
        where = f"{self.site.clli} for its {self.group.routing}-routed calls"
        if self.facts.paths.keys() & {self.site.clli, ""}:
            where += f" on {self.group.first_day}"
        raise Missing(Gap(f"There is no route to {where}. Add one under Setup > Routes.", "route"))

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

    def route_miles(self) -> int:
        start, end = self.path.wire_center, self.site.host or self.site
        miles = airline_miles(start.point, end.point)
        words = f"{miles} from {start.clli} {tuple(start.point)} to {end.clli} {tuple(end.point)}"
        self.group.note("Route miles", words)
        return miles

    def host_miles(self) -> int:
        site, host = self.site, self.site.host or self.site
        miles = airline_miles(host.point, site.point)
        self.group.note("Host-remote miles", f"{miles} from {host.clli} {tuple(host.point)} to {tuple(site.point)}")
        return miles

    def band_miles(self, element: Element) -> int:
        """The miles that an element is charged by, or else those of the leg that it belongs to."""
        on_remote_leg = element.applies == "remote" and element.unit != "minute_mile"
        return self.host_miles() if on_remote_leg or element.unit == "minute_host_mile" else self.route_miles()

    def multipliers(self, element: Element) -> dict[str, str]:
        match element.unit:
            case "minute_mile":
                return {"miles": str(self.route_miles()), "billing_percent": plain(self.path.billing_percent)}
            case "minute_host_mile":
                return {"miles": str(self.host_miles())}
            case "minute_termination":
                return {"terminations": str(self.path.terminations)}
            case "hundred_minutes":
                return {"per_hundred": "1"}
        return {}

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
        """No line for no quantity, nor for a discontinued element."""
        if not quantity:
            return
        group, library, day = self.group, pricer.library, self.group.first_day
        use = self.site.use(group.direction, toll_free=group.traffic == "toll_free" or element.unit == "query")
        if library.is_banded(pricer.book, element, day, use.territory):
            use = replace(use, miles=self.band_miles(element))
        price = pricer.price(element.code, day, use)
        if price is None:
            return
        unit = element.unit if element.unit in COUNTED else "minute"
        line = self.line(element.code, element.name, jurisdiction, quantity, unit)
        line.multipliers = self.multipliers(element)
        line.tariff, line.section = pricer.book.slug, element.section
        if price.rate_id is not None:  # a contract's own rate has no bands or tiers
            rate = library.rate(pricer.book, element, day, use)
            if use.miles is not None:
                line.detail["band_miles"] = use.miles
            if rate.banded:
                line.description += f", {band_words(rate.miles_from, rate.miles_to)}"
            if tiers := library[rate.sheet].tiers(rate, day):
                self.ladders[line.key] = (rate, *tiers)
        yield priced(line, price)
