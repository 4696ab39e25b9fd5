"""Pricing made-up minutes by the same rules as a bill."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from common.dates import Month
from common.errors import Refused, gaps_in
from common.timeline import Timeline
from customers.models import Company, Office
from customers.rules.factors import Factor
from customers.rules.pricing import Pricer
from invoicing.drafting.places import all_sites
from invoicing.rules.access import rate_access
from invoicing.rules.facts import Facts, Path, Plan
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Rated
from tariffs.library import load_library
from tariffs.models import Tariff
from tariffs.rules.book import Book
from usage.records import DaySum
from usage.store.sums import MEASURES


@dataclass(frozen=True)
class Question:
    """What the calculator's form asks."""

    tariff: Tariff
    interstate_tariff: Tariff | None
    day: date
    office: Office
    wire_center: Office | None
    traffic: str
    routing: str
    minutes: int
    queries: int
    piu: int
    pvu: int | None
    billing_percent: Decimal
    terminations: int
    own_tandem: bool
    calls: int | None = None

    @property
    def direction(self) -> str:
        return "originating" if self.traffic in ("originating", "toll_free") else "terminating"


def _split_by(book: Book, day: date, piu: int) -> Book:
    """The tariff with this PIU as the only source in its chains."""
    terms = book.terms(day)
    chains = {"originating_chain": "default", "terminating_chain": "default", "toll_free_chain": "default"}
    jurisdiction = replace(terms.jurisdiction, default_piu=piu, unidentified_floor=None, **chains)  # type: ignore[arg-type]
    return replace(book, dated_terms=[replace(terms, jurisdiction=jurisdiction)])


def _facts(asked: Question) -> Facts:
    library, sites = load_library(), all_sites()
    paths = {}
    if asked.wire_center:
        wire_center = sites[asked.wire_center.clli].on(asked.day)
        paths[""] = Timeline.always(Path(wire_center, asked.billing_percent, asked.own_tandem, asked.terminations))
    pricer = Pricer(library, _split_by(library[asked.tariff.slug], asked.day, asked.piu))
    interstate = Pricer(library, library[asked.interstate_tariff.slug]) if asked.interstate_tariff else None
    return Facts(
        period=Month.of(asked.day),
        plans=Timeline.always(Plan(pricer, interstate)),
        factors=[Factor(0, asked.direction, "pvu", "company", asked.day, asked.pvu)] if asked.pvu else [],
        measurements=Measurements(lambda period: []),
        sites=sites,
        paths=paths,
        zone=Company.current().zone,
    )


def calculate(asked: Question) -> Rated:
    """The calls count as undetermined, so that the given PIU splits them."""
    measures = dict.fromkeys(MEASURES, 0) | {"tenths": asked.minutes * 600, "basic_queries": asked.queries}
    measures |= {"calls": asked.calls or 0, "answered": asked.calls or 0}
    toll_free = asked.traffic == "toll_free"
    service = asked.traffic if asked.traffic in ("transit", "local") else "access"
    calls = DaySum(asked.office.clli, asked.day, asked.direction, asked.routing, service, toll_free, False, **measures)
    rated = Rated()
    rate_access(_facts(asked), [calls], rated)
    if gaps_in(rated.missing, "route"):
        raise Refused("Choose the wire center, since these minutes are charged by the mile.", "wire_center")
    rated.require_complete()
    for working in rated.workings.values():
        working[:] = [
            (step, figures.partition(":")[0] + ", as given" if step.endswith(("PIU", "PVU")) else figures)
            for step, figures in working
            if step not in ("Calls", "Office", "Minutes")
        ]
    return rated
