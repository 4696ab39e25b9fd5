"""Which of an account's filed factors counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffs.rules.terms import JurisdictionTerms

Percent = int | Decimal  # a whole number is always an int
SOURCES = {"order": "the order", "quarterly": "the quarterly report", "company": "the company's figure"}


@dataclass(frozen=True)
class Factor:
    id: int
    traffic: str
    kind: str
    source: str
    received: date
    percent: Percent
    office: str = ""
    service: int | None = None
    order: int | None = None  # the order that gave it
    audited: date | None = None  # for an audit's finding, the day on which the contested factor was received

    @property
    def origin(self) -> str:
        """Where it came from, in the words of a line's calculation."""
        given = f"{SOURCES[self.source]} of {self.received}"
        if self.service:
            return f"{given} for this facility"
        return f"{given} for {self.office}" if self.office else given

    @property
    def as_of(self) -> date:
        """An audit's finding takes the place of the filing that it is about, and so yields to any newer one."""
        return self.audited or self.received


def in_effect(factors: Iterable[Factor], terms: JurisdictionTerms, bill_date: date) -> tuple[Factor, ...]:
    """An order's factor counts from the start; a report, from the date that the tariff sets."""
    return tuple(f for f in factors if f.source == "order" or terms.counts_from(f.received) <= bill_date)


def precedence(factor: Factor) -> tuple[bool, bool, bool, date, bool, date, int]:
    """The narrowest factor wins, then a report over an order, then the newest (2.3.3(E), (H))."""
    reported, set_by_company = factor.source != "order", factor.source == "company"
    return bool(factor.service), bool(factor.office), reported, factor.as_of, set_by_company, factor.received, factor.id


def filed(
    factors: Iterable[Factor],
    traffic: str,
    kind: str = "piu",
    office: str = "",
    service: int | None = None,
    order: int | None = None,
) -> Factor | None:
    """The factor for this traffic. `order` is the one that raised the charge, or that installed the service.

    An order's facility PIU splits its own charges and the services that it installs, and nothing else.
    Those services follow a later report, as all do.
    """
    fitting = [
        f
        for f in factors
        if (f.traffic, f.kind) == (traffic, kind) and f.office in ("", office) and f.service in (None, service)
    ]
    shared = [f for f in fitting if f.order is None or traffic != "facility"]
    general = max(shared, key=precedence, default=None)
    own = max((f for f in fitting if order and f.order == order), key=precedence, default=None)
    if not (own and general):
        return own or general
    reported_since = general.source != "order" and general.as_of > own.as_of
    return general if service and (general.service or reported_since) else own
