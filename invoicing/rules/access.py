"""Access usage: which elements take a group's minutes, calls and queries, in each jurisdiction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property

from common.dates import Month
from common.errors import Gap, Missing
from common.money import ZERO, half_up
from customers.rules.pricing import Pricer
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import Chains
from invoicing.rules.lines import Rated
from invoicing.rules.minutes import (
    Group,
    group_office,
    interstate_share,
    local_factor,
    note_unidentified,
    round_minutes,
    split,
    split_minutes,
)
from invoicing.rules.usage_lines import COUNTED, GroupLines
from invoicing.rules.volume import Ladders, graduate, shortfall_lines
from tariffs.rules.book import USAGE_UNITS, Element
from usage.records import DaySum

JURISDICTIONS = ("intrastate", "interstate", "voip", "local")


class _GroupRater:
    """Adds one group's lines, minutes and factors to `rated`."""

    def __init__(self, facts: Facts, group: Group, chains: Chains, rated: Rated, ladders: Ladders) -> None:
        self.facts, self.group, self.chains, self.rated = facts, group, chains, rated
        self.lines = GroupLines(facts, group, ladders)
        self.plan = facts.plan(group.first_day)
        self.traffic = group.traffic if group.traffic in ("transit", "local") else "access"
        self.minutes: dict[str, Decimal] = {}
        self._listed: dict[str, list[Element]] = {}

    @cached_property
    def share(self) -> Fraction:
        return interstate_share(self.group, self.chains)

    def _takes(self, element: Element, jurisdiction: str) -> bool:
        """A record of any traffic may state a query. Local elements take only local minutes and calls."""
        if jurisdiction == "local":
            return element.traffic == "local" and element.unit != "query"
        return element.unit == "query" or (self.traffic != "local" and element.traffic == self.traffic)

    def listed(self, jurisdiction: str) -> list[Element]:
        """The usage elements of the jurisdiction's tariff for this kind of traffic."""
        if jurisdiction not in self._listed:
            pricer = self.plan.pricer_of(jurisdiction)
            elements = pricer.book.elements_on(self.group.first_day, USAGE_UNITS) if pricer else []
            self._listed[jurisdiction] = [element for element in elements if self._takes(element, jurisdiction)]
        return self._listed[jurisdiction]

    @cached_property
    def unsplit(self) -> dict[str, str]:
        """For each unsplit element, the jurisdiction that takes all of it. The account's tariff comes first."""
        sides = ("interstate", "intrastate")
        return {element.code: side for side in sides for element in self.listed(side) if not element.split}

    @cached_property
    def takers(self) -> set[str | None]:
        """Of all per-minute elements, the jurisdictions that take them whole, and None for those that are split."""
        both = [*self.listed("intrastate"), *self.listed("interstate")]
        return {self.unsplit.get(element.code) for element in both if element.unit not in COUNTED}

    def elements(self, jurisdiction: str, *, counted: bool) -> list[Element]:
        """Those that apply to the group here: charged by the call or query if `counted`, or else by the minute."""
        found = []
        for element in self.listed(jurisdiction):
            taken_elsewhere = jurisdiction != "local" and self.unsplit.get(element.code, jurisdiction) != jurisdiction
            try:
                if (element.unit in COUNTED) == counted and not taken_elsewhere and self.lines.applies(element):
                    found.append(element)
            except Missing as gap:  # a missing route must not hide a missing rate
                self.rated.missing += gap.messages
        return found

    def is_whole(self, element: Element, jurisdiction: str) -> bool:
        return jurisdiction != "local" and element.code in self.unsplit

    def divide_minutes(self) -> dict[str, Decimal]:
        """Minutes that only unsplit elements take need no PIU."""
        group = self.group
        if group.traffic == "local":
            return {"local": group.minutes}
        has_local = group.traffic == "ordinary" and bool(self.listed("local"))
        plu = local_factor(group, self.facts) if has_local else None
        for side in ("intrastate", "interstate"):
            if self.takers == {side} and not plu:
                group.note("Split", "None: its elements take all minutes, whatever the PIU or PVU")
                return {side: group.minutes}
        return split_minutes(group, lambda: self.share, self.facts, self.chains.terms, plu)

    def rate_minutes(self, jurisdiction: str) -> None:
        pricer = self.plan.pricer_of(jurisdiction)
        minutes = self.minutes.get(jurisdiction, ZERO)
        if minutes:
            self.rated.minutes.append(
                (self.chains.month, self.group.office, self.group.direction, jurisdiction, minutes)
            )
        elif jurisdiction not in self.unsplit.values():
            return
        elements = self.elements(jurisdiction, counted=False)
        lines_before = len(self.rated.lines)
        replaced = {element.replaces for element in elements}
        whole = self.group.minutes - self.minutes.get("local", ZERO)
        for element in elements:
            if pricer and element.code not in replaced:
                quantity = whole if self.is_whole(element, jurisdiction) else minutes
                self.rated.add(self.lines.charge(pricer, element, jurisdiction, quantity))
        if minutes and len(self.rated.lines) == lines_before and not self.all_taken_whole(jurisdiction):
            line = self.lines.line("unpriced_minutes", "Minutes not charged here", jurisdiction, minutes, "minute")
            self.rated.lines.append(line)

    def all_taken_whole(self, jurisdiction: str) -> bool:
        """Whether the other tariff's unsplit elements are all that these minutes could take."""
        return jurisdiction != "local" and bool(self.takers) and None not in self.takers

    def count(self, pricer: Pricer, element: Element, replaced: set[str]) -> int:
        """How many of the group's queries or calls the element is charged on, before the jurisdiction split."""
        group = self.group
        if element.unit == "query":
            basic = 0 if element.applies == "premium_query" else group.sum("basic_queries")
            no_premium = element.applies == "basic_query" or element.code in replaced
            return basic if no_premium else basic + group.sum("premium_queries")
        if element.code in replaced:
            return 0
        if group.direction == "originating":
            return group.sum({"recording": "answered", "payphone": "payphone_calls"}.get(element.applies, "calls"))
        counts = pricer.library.counts_terminating(pricer.book, element, group.first_day, self.lines.site.territory)
        return group.sum("answered") if counts and element.applies != "payphone" else 0

    def queries_in(self, jurisdiction: str, count: int) -> Decimal:
        """Queries are split by the toll-free factor."""
        return split(Decimal(count), self.group.use("Toll-free PIU", self.chains.piu("toll_free")))[jurisdiction]

    def calls_in(self, jurisdiction: str, count: int, *, whole: bool) -> Decimal:
        """Calls are split as their group's seconds are, and a PLU's share of them is local."""
        if self.group.traffic == "local":
            return Decimal(count)
        local_minutes = self.minutes.get("local", ZERO)
        local = half_up(count * Fraction(local_minutes) / Fraction(self.group.minutes)) if local_minutes else ZERO
        if jurisdiction == "local":
            return local
        if whole or local == count:
            return count - local
        if self.chains.terms.local_share_first:
            return split(count - local, self.share)[jurisdiction]
        interstate = min(split(Decimal(count), self.share)["interstate"], count - local)
        return interstate if jurisdiction == "interstate" else count - local - interstate

    def rate_counts(self, jurisdiction: str) -> None:
        pricer = self.plan.pricer_of(jurisdiction)
        elements = self.elements(jurisdiction, counted=True)
        replaced = {element.replaces for element in elements}
        for element in elements:
            if not pricer or not (count := self.count(pricer, element, replaced)):
                continue
            whole = self.is_whole(element, jurisdiction)
            if element.unit == "call":
                quantity = self.calls_in(jurisdiction, count, whole=whole)
            else:
                quantity = Decimal(count) if whole else self.queries_in(jurisdiction, count)
            self.rated.add(self.lines.charge(pricer, element, jurisdiction, quantity))
        if jurisdiction != "local":
            self.show_queries(jurisdiction, elements)

    def show_queries(self, jurisdiction: str, elements: Sequence[Element]) -> None:
        """Queries that no element prices get a line with no charge."""
        basic, premium = self.group.sum("basic_queries"), self.group.sum("premium_queries")
        if not basic + premium:
            return
        self.group.note("Queries", f"{basic:,} basic and {premium:,} premium")
        whole = (e for side in ("intrastate", "interstate") for e in self.listed(side) if e.code in self.unsplit)
        if any(element.unit == "query" for element in (*elements, *whole)):
            return
        if unpriced := self.queries_in(jurisdiction, basic + premium):
            line = self.lines.line("unpriced_queries", "Queries not charged here", jurisdiction, unpriced, "query")
            self.rated.lines.append(line)

    def rate(self) -> None:
        group = self.group
        self.minutes = self.divide_minutes() if group.minutes else {}
        for jurisdiction in JURISDICTIONS:
            with self.rated.noting_gaps():
                self.rate_minutes(jurisdiction)
                is_local = group.traffic == "local" or bool(self.minutes.get("local"))
                if jurisdiction in ("intrastate", "interstate") or (jurisdiction == "local" and is_local):
                    self.rate_counts(jurisdiction)
        self.rated.workings[self.lines.key] = group.working
        for name, share in group.shares.items():
            where = f" at {share.office}" if share.office else ""
            self.rated.factors[f"{name}{where}: {share.percent}%, {share.origin}"] = share.factor_id


def _rate_office(facts: Facts, office: str, period: Month, rows: list[DaySum], rated: Rated, ladders: Ladders) -> None:
    groups = group_office(rows, facts.cycle.first(period), facts.cycle.last(period), facts.change_days(office))
    round_minutes(groups)
    note_unidentified(groups)
    chains: dict[date, Chains] = {}
    for group in groups:
        with rated.noting_gaps():
            book = facts.plan(group.first_day).pricer.book
            if book.kind != "access":
                words = f"It has access calls, which {book.name} does not price. Move its CICs to an access account."
                raise Missing(Gap(words, "account"))
            if group.first_day not in chains:
                terms = facts.terms(group.first_day).jurisdiction
                chains[group.first_day] = Chains(terms, facts.factors, facts.measurements, office, period)
            _GroupRater(facts, group, chains[group.first_day], rated, ladders).rate()


def _rate_period(facts: Facts, period: Month, offices: dict[str, list[DaySum]], rated: Rated) -> None:
    """Each office is grouped and rounded on its own. Tiers and the minimum go by all of them together."""
    ladders: Ladders = {}
    start = len(rated.lines)
    for office, rows in sorted(offices.items()):
        if office in facts.sites:
            _rate_office(facts, office, period, rows, rated, ladders)
        else:
            rated.missing.append(Gap(f"There is no longer an office {office}. Add it again.", "office", clli=office))
    if ladders:
        rated.lines[start:] = graduate(facts, period, rated.lines[start:], ladders, rated)
    rated.add(shortfall_lines(facts, period, rated.lines[start:], rated))


def rate_access(facts: Facts, sums: Iterable[DaySum], rated: Rated) -> None:
    """Each period's calls are rated together, whichever bill they reach."""
    periods: dict[Month, dict[str, list[DaySum]]] = defaultdict(lambda: defaultdict(list))
    period_of = cache(facts.cycle.period_of)
    for row in sums:
        periods[period_of(row.day)][row.office].append(row)
    for period in sorted({*periods, *facts.settles}):
        _rate_period(facts, period, periods[period], rated)
