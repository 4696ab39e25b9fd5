"""From daily sums to each group's minutes by jurisdiction (IntelePeer 2.8.1 and 2.3.3(D))."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter

from common.money import half_up, plain, ratio_half_up, total
from common.timeline import spans
from customers.rules.factors import Factor, filed
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import Chains, Share, determined, from_filing, seconds
from invoicing.rules.lines import Working
from tariffs.rules.terms import JurisdictionTerms
from usage.records import DaySum

CLASSES = ("ordinary", "toll_free", "transit", "local")


@dataclass
class Group:
    """An office's calls of one direction, routing and kind of traffic, over days with the same prices."""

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
    office_terminating: Sequence[DaySum] = ()  # for terminating access calls: all of those at its office

    @property
    def key(self) -> str:
        estimated = "estimated" if self.estimated else ""
        return f"{self.first_day}:{self.office}:{self.direction}:{self.routing}:{self.traffic}:{estimated}"

    def sum(self, measure: str) -> int:
        return sum(map(attrgetter(measure), self.rows))

    def note(self, label: str, text: str) -> None:
        if (label, text) not in self.working:
            self.working.append((label, text))

    def use(self, name: str, share: Share) -> Fraction:
        """The factor as a fraction. It is noted in the group's calculation."""
        if name not in self.shares:
            self.shares[name] = share
            self.working.append((name, f"{share.percent}%: {share.origin}"))
        return Fraction(share.percent) / 100


def group_office(rows: Iterable[DaySum], first: date, last: date, change_days: Iterable[date]) -> list[Group]:
    """One office's period, cut into spans on each day on which a rate or another fact changes."""
    starts, ends = zip(*spans(first, last, change_days), strict=True)
    found: dict[tuple, list[DaySum]] = defaultdict(list)
    for row in rows:
        traffic = row.service
        if traffic == "access":
            traffic = "toll_free" if row.toll_free else "ordinary"
        span = bisect_right(starts, row.day) - 1
        found[row.direction, row.routing, CLASSES.index(traffic), span, row.estimated].append(row)
    return [
        Group(some[0].office, direction, routing, CLASSES[traffic], starts[span], ends[span], estimated, some)
        for (direction, routing, traffic, span, estimated), some in sorted(found.items())
    ]


def round_minutes(groups: Sequence[Group]) -> None:
    """Round the office up to a whole minute, once. The largest group, or the first such, takes the rest."""
    tenths = [group.sum("tenths") for group in groups]
    whole = (sum(tenths) + 599) // 600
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


def note_unidentified(groups: Sequence[Group]) -> None:
    """Tell each group of terminating access calls about all of the office's, for the floor."""
    terminating = [group for group in groups if (group.direction, group.traffic) == ("terminating", "ordinary")]
    rows = [row for group in terminating for row in group.rows]
    for group in terminating:
        group.office_terminating = rows


def _within_floor(group: Group, terms: JurisdictionTerms) -> Fraction:
    """The share of the group's undetermined seconds that takes the PIU. The rest is intrastate."""
    rows, floor = group.office_terminating, terms.unidentified_floor
    if floor is None or not rows or terms.terminating_method != "call_by_call":
        return Fraction(1)
    tenths = sum(row.tenths for row in rows)
    unidentified = tenths - sum(sum(determined(row, use_lrn=terms.use_lrn)) for row in rows)
    allowed = tenths * Fraction(floor) / 100
    if unidentified <= allowed:
        return Fraction(1)
    group.note(
        "Unidentified",
        f"{seconds(unidentified):,} of the office's {seconds(tenths):,} terminating seconds. The floor of "
        f"{plain(floor)}% lets {half_up(allowed / 10, 1):,} take the PIU, and the rest are intrastate",
    )
    return allowed / unidentified


def _undetermined_share(group: Group, chains: Chains) -> Fraction:
    within = _within_floor(group, chains.terms)
    return within * _factor(group, chains) if within else within


def interstate_share(group: Group, chains: Chains) -> Fraction:
    """Interstate seconds over all seconds."""
    terms, tenths = chains.terms, group.sum("tenths")
    method = getattr(terms, f"{group.direction}_method")
    pairs = [determined(row, use_lrn=terms.use_lrn) for row in group.rows]
    known = 0 if group.traffic == "toll_free" or method == "factor" else sum(map(sum, pairs))
    if not known:
        return _undetermined_share(group, chains)
    measured = chains.measured if method == "measured" else None
    if measured:
        interstate = known * group.use("Measured percent", measured)
        group.working.append(("Determinable", f"{seconds(known):,} seconds take the measured percent"))
    else:
        interstate = Fraction(sum(pair[1] for pair in pairs))
        group.working.append(
            ("Call by call", f"{seconds(int(interstate)):,} of {seconds(known):,} determinable seconds are interstate")
        )
    if tenths > known:
        interstate += (tenths - known) * _undetermined_share(group, chains)
        floored = any(label == "Unidentified" for label, _ in group.working)
        how = "take the PIU as far as the floor allows" if floored else "take the PIU"
        group.working.append(("Undetermined", f"{seconds(tenths - known):,} seconds {how}"))
    return interstate / tenths


def split(quantity: Decimal, share: Fraction) -> dict[str, Decimal]:
    """The interstate part is rounded half up to a hundredth, and intrastate takes the rest."""
    top, bottom = quantity.as_integer_ratio()
    interstate = ratio_half_up(top * share.numerator, bottom * share.denominator)
    return {"intrastate": quantity - interstate, "interstate": interstate}


def local_factor(group: Group, facts: Facts) -> Share | None:
    return from_filing(filed(facts.factors, group.direction, "plu", group.office))


def _pvu(group: Group, factors: Iterable[Factor]) -> Share | None:
    return from_filing(filed(factors, group.direction, "pvu", group.office))


def _voip_share(group: Group, facts: Facts, terms: JurisdictionTerms) -> Fraction | None:
    """Combined, the customer's A and the company's B give A + B x (1 - A)."""
    pvu = _pvu(group, facts.factors)
    if pvu and terms.pvu_method == "combined":
        theirs = _pvu(group, (factor for factor in facts.factors if factor.source != "company"))
        ours = _pvu(group, (factor for factor in facts.factors if factor.source == "company"))
        if theirs and ours:
            group.use(f"Customer's {group.direction} PVU", theirs)
            group.use(f"Company's {group.direction} PVU", ours)
            a, b = Decimal(theirs.percent), Decimal(ours.percent)
            pvu = Share(Decimal(plain(a + b * (100 - a) / 100)), f"combined as {a} + {b} × {100 - a}%")
    return group.use(f"{group.direction.capitalize()} PVU", pvu) if pvu else None


def _part(minutes: Decimal, share: Fraction) -> Decimal:
    return half_up(Fraction(minutes) * share)


def split_minutes(
    group: Group, share: Callable[[], Fraction], facts: Facts, terms: JurisdictionTerms, plu: Share | None
) -> dict[str, Decimal]:
    """Interstate first. Of the rest, a PLU takes its share as local, and then a PVU its share as VoIP.

    The terms may take the local share first. The interstate `share` is asked for only if minutes are left.
    """
    plu_name = f"{group.direction.capitalize()} PLU"
    if plu and terms.local_share_first:
        local = _part(group.minutes, group.use(plu_name, plu))
        rest = group.minutes - local
        minutes = {"local": local, **split(rest, share() if rest else Fraction(0))}
    else:
        minutes = split(group.minutes, share())
        if plu:
            minutes["local"] = _part(minutes["intrastate"], group.use(plu_name, plu))
            minutes["intrastate"] -= minutes["local"]
    voip = _voip_share(group, facts, terms)
    if voip is not None:
        minutes["voip"] = _part(minutes["intrastate"], voip)
        minutes["intrastate"] -= minutes["voip"]
    group.working.append(("Split", ", ".join(f"{amount:,} {name}" for name, amount in minutes.items()) + " minutes"))
    return minutes
