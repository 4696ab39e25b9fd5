"""From daily sums to each group's minutes by jurisdiction (IntelePeer 2.8.1 and 2.3.3(D))."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter

from common.money import percent_of, ratio_half_up, total
from common.timeline import spans
from customers.rules.factors import filed
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import Chains, Share, determined, from_filing, seconds
from invoicing.rules.lines import Working
from usage.records import DaySum

CLASSES = ("ordinary", "toll_free", "transit", "local")


@dataclass
class Group:
    office: str
    direction: str
    routing: str
    traffic: str
    first_day: date
    last_day: date
    estimated: bool
    rows: list[DaySum] = field(default_factory=list)
    minutes: Decimal = Decimal(0)
    working: Working = field(default_factory=list)
    shares: dict[str, Share] = field(default_factory=dict)  # the factors that it used, by name

    @property
    def key(self) -> str:
        parts = (self.first_day, self.office, self.direction, self.routing, self.traffic, "estimated" * self.estimated)
        return ":".join(map(str, parts))

    def sum(self, measure: str) -> int:
        return sum(map(attrgetter(measure), self.rows))

    def use(self, name: str, share: Share) -> Fraction:
        if name not in self.shares:
            self.shares[name] = share
            self.working.append((name, f"{share.percent}%: {share.origin}"))
        return Fraction(share.percent, 100)


def group_office(rows: Iterable[DaySum], first: date, last: date, change_days: Iterable[date]) -> list[Group]:
    """One office's period, cut into spans on each day on which a rate or another fact changes."""
    starts, ends = zip(*spans(first, last, change_days), strict=True)
    found: dict[tuple, list[DaySum]] = defaultdict(list)
    for row in rows:
        traffic = row.service if row.service != "access" else "toll_free" if row.toll_free else "ordinary"
        span = bisect_right(starts, row.day) - 1
        found[row.direction, row.routing, CLASSES.index(traffic), span, row.estimated].append(row)
    return [
        Group(some[0].office, direction, routing, CLASSES[traffic], starts[span], ends[span], estimated, some)
        for (direction, routing, traffic, span, estimated), some in sorted(found.items())
    ]


def round_minutes(groups: Sequence[Group]) -> None:
    """Round the office up to a whole minute, once. The largest group, or the first such, takes the rest."""
    tenths = [group.sum("tenths") for group in groups]
    whole = -(-sum(tenths) // 600)
    largest = groups[tenths.index(max(tenths))]
    for group, own in zip(groups, tenths, strict=True):
        group.minutes = ratio_half_up(own, 600)
    largest.minutes = whole - total(group.minutes for group in groups if group is not largest)
    for group, own in zip(groups, tenths, strict=True):
        how = "the rest of the office's minutes, as its largest group" if group is largest else "seconds / 60"
        calls = "An estimate from earlier days" if group.estimated else f"{group.sum('calls'):,} calls"
        group.working += [
            ("Calls", f"{calls}, {seconds(own):,} seconds"),
            ("Office", f"{seconds(sum(tenths)):,} seconds in all, rounded up to {whole:,} minutes"),
            ("Minutes", f"{group.minutes:,}: {how}"),
        ]


def _factor(group: Group, chains: Chains) -> Fraction:
    traffic = "toll_free" if group.traffic == "toll_free" else group.direction
    return group.use(f"{traffic.replace('_', '-').capitalize()} PIU", chains.piu(traffic))


def interstate_share(group: Group, chains: Chains) -> Fraction:
    """Interstate seconds over all seconds."""
    terms, tenths = chains.terms, group.sum("tenths")
    method = getattr(terms, f"{group.direction}_method")
    pairs = [determined(row, use_lrn=terms.use_lrn) for row in group.rows]
    known = 0 if group.traffic == "toll_free" or method == "factor" else sum(map(sum, pairs))
    if not known:
        return _factor(group, chains)
    if method == "measured" and (measured := chains.measured):
        interstate = known * group.use("Measured percent", measured)
        group.working.append(("Determinable", f"{seconds(known):,} seconds take the measured percent"))
    else:
        interstate = Fraction(sum(pair[1] for pair in pairs))
        group.working.append(
            ("Call by call", f"{seconds(int(interstate)):,} of {seconds(known):,} determinable seconds are interstate")
        )
    if tenths > known:
        interstate += (tenths - known) * _factor(group, chains)
        group.working.append(("Undetermined", f"{seconds(tenths - known):,} seconds take the PIU"))
    return interstate / tenths


def split(quantity: Decimal, share: Fraction) -> dict[str, Decimal]:
    top, bottom = quantity.as_integer_ratio()
    interstate = ratio_half_up(top * share.numerator, bottom * share.denominator)
    return {"intrastate": quantity - interstate, "interstate": interstate}


def split_minutes(group: Group, share: Fraction, facts: Facts, *, has_local: bool) -> dict[str, Decimal]:
    """Interstate first. Of the rest, a PLU takes its share as local, and then a PVU its share as VoIP."""
    minutes = split(group.minutes, share)
    kinds = [("plu", "local")] * (has_local and group.traffic == "ordinary") + [("pvu", "voip")]
    for kind, jurisdiction in kinds:
        if factor := from_filing(filed(facts.factors, group.direction, kind, group.office)):
            group.use(f"{group.direction.capitalize()} {kind.upper()}", factor)
            minutes[jurisdiction] = percent_of(minutes["intrastate"], factor.percent)
            minutes["intrastate"] -= minutes[jurisdiction]
    group.working.append(("Split", ", ".join(f"{amount:,} {name}" for name, amount in minutes.items()) + " minutes"))
    return minutes
