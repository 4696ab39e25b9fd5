"""The interstate share of calls and of facilities (2.3.3; Horizon 2.9.2)."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Gap, Missing
from common.money import ratio_half_up
from customers.rules.factors import Factor, filed
from tariffs.rules.terms import JurisdictionTerms
from usage.records import DaySum

Recorded = Callable[[Month], Sequence[DaySum]]  # all of the account's recorded calls in a period


@dataclass(frozen=True)
class Share:
    """A percent, such as a PIU, and where it came from."""

    percent: int | Decimal
    origin: str
    factor_id: int | None = None
    office: str = ""  # where it was measured


def seconds(tenths: int) -> Decimal:
    return Decimal(tenths).scaleb(-1)


def determined(row: DaySum, *, use_lrn: bool) -> tuple[int, int]:
    """Intrastate and interstate tenths. The LRN places only a terminating caller (Horizon 2.9.2(C))."""
    if use_lrn and row.direction == "terminating":
        return row.intrastate_by_lrn, row.interstate_by_lrn
    return row.intrastate, row.interstate


def measure(rows: Iterable[DaySum], what: str, *, use_lrn: bool = False) -> Share | None:
    """The interstate share by seconds of the determinable calls, half up to a whole number."""
    pairs = [determined(row, use_lrn=use_lrn) for row in rows if row.service == "access" and not row.estimated]
    interstate = sum(tenths for _, tenths in pairs)
    known = sum(map(sum, pairs))
    if not known:
        return None
    origin = f"measured, {seconds(interstate):,} of {seconds(known):,} seconds of {what}"
    return Share(int(ratio_half_up(100 * interstate, known, 0)), origin)


class Measurements:
    """Percents measured from an account's calls. Each is measured once, and an invoice keeps those that it took."""

    def __init__(self, recorded: Recorded, kept: Mapping[str, Share | None] | None = None) -> None:
        self.recorded, self.taken = recorded, dict(kept or {})

    def at_office(self, office: str, period: Month) -> Share | None:
        key = f"{office} {period}"
        if key not in self.taken:
            rows = (row for row in self.recorded(period) if row.office == office and row.direction == "originating")
            share = measure(rows, f"originating calls in {period}")
            self.taken[key] = share and replace(share, office=office)
        return self.taken[key]

    def three_months(self, first: Month, *, use_lrn: bool) -> Share | None:
        key = f"from {first}"
        if key not in self.taken:
            rows = (row for period in first.through(first.plus(2)) for row in self.recorded(period))
            self.taken[key] = measure(rows, f"the account's calls from {first} to {first.plus(2)}", use_lrn=use_lrn)
        return self.taken[key]


def from_filing(factor: Factor | None, what: str = "") -> Share | None:
    return Share(factor.percent, f"{what}{factor.origin}", factor.id) if factor else None


class Chains:
    """The sources of a PIU for one office and period, each calculated only if a chain reaches it."""

    def __init__(
        self, terms: JurisdictionTerms, factors: Sequence[Factor], measurements: Measurements, office: str, month: Month
    ) -> None:
        self.terms, self.factors, self.measurements = terms, factors, measurements
        self.office, self.month = office, month
        self.found: dict[str, Share] = {}

    @property
    def measured(self) -> Share | None:
        return self.measurements.at_office(self.office, self.month)

    @property
    def history(self) -> Share | None:
        return self.measurements.three_months(self.month.plus(-3), use_lrn=self.terms.use_lrn)

    def _source(self, name: str, traffic: str) -> Share | None:
        if name == "filed":
            return from_filing(filed(self.factors, traffic, office=self.office))
        if name == "filed_originating":
            return from_filing(filed(self.factors, "originating", office=self.office), "the originating PIU of ")
        if name == "measured":
            return self.measured
        if name == "history":
            return self.history
        default = self.terms.default_piu
        return None if default is None else Share(default, "the tariff's default")

    def piu(self, traffic: str) -> Share:
        """From the first source that has one, in the order that the tariff gives for this traffic."""
        if traffic in self.found:
            return self.found[traffic]
        for name in getattr(self.terms, f"{traffic}_chain").split():
            if share := self._source(name, traffic):
                return self.found.setdefault(traffic, share)
        words = f"No {traffic.replace('_', '-')} PIU is in effect for {self.office}. Add one under Carriers > Factors."
        raise Missing(Gap(words, "factor", traffic=traffic))


def facility_share(
    factors: Sequence[Factor],
    measurements: Measurements,
    period: Month,
    began: date,
    office: str = "",
    service: int | None = None,
    order: int | None = None,
    *,
    use_lrn: bool = False,
) -> Share:
    """The split of monthly and order charges (Reading of 2.3.3(F), (H) and Horizon 2.9.2(E))."""
    share = from_filing(filed(factors, "facility", office=office, service=service, order=order))
    if not share and period.quarter <= Month.of(began).quarter:
        ordered = (factor for factor in factors if factor.source == "order")
        share = from_filing(filed(ordered, "originating", office=office, order=order), "the originating PIU of ")
    share = share or measurements.three_months(period.quarter.plus(-3), use_lrn=use_lrn)
    share = share or from_filing(filed(factors, "originating", office=office, order=order), "the originating PIU of ")
    if not share:
        words = "No facility PIU is in effect to split its monthly and order charges. Add one under Carriers > Factors."
        raise Missing(Gap(words, "factor", traffic="facility"))
    return share
