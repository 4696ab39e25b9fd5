"""Federal limits on access rates. They only warn, and never change a price."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.errors import Missing
from common.money import half_up, plain
from tariffs.rules.book import USAGE_UNITS, Book, Library, Use

CAVEAT = "These checks were read in 2019-2023 copies of 47 CFR. They never change a price."


@dataclass(frozen=True)
class Limit:
    check: str
    effective: date
    limit: Decimal | None
    incumbent: str
    citation: str
    minutes: int | None = None


@dataclass(frozen=True)
class Cap:
    what: str
    categories: tuple[str, ...]
    direction: str
    toll_free: bool


CAPS = {
    "terminating_end_office": Cap("terminating end office", ("end_office",), "terminating", False),
    "toll_free_query": Cap("toll-free query", ("query",), "originating", True),
    "toll_free_transport": Cap("toll-free tandem and transport", ("transport",), "originating", True),
    "toll_free_end_office": Cap("toll-free originating end office", ("end_office",), "originating", True),
}
PARITY = Cap("terminating", ("end_office", "transport"), "terminating", False)


def limits_on(limits: Iterable[Limit], day: date, incumbent: str) -> dict[str, Limit]:
    """The newest limit of each check. With the incumbent's kind unknown, the later date holds."""
    mine = [one for one in limits if one.effective <= day and one.incumbent in ("", incumbent or "rate_of_return")]
    return {one.check: one for one in sorted(mine, key=lambda one: one.effective)}


def _price(library: Library, book: Book, cap: Cap, day: date, place: Use) -> Decimal | None:
    """The sum of the known rates for one tandem-routed minute over one mile, or one basic query."""
    use = Use(cap.direction, place.zone, cap.toll_free, place.territory, miles=1)
    prices = []
    for element in book.elements_on(day, USAGE_UNITS):
        if element.category in cap.categories and element.applies not in ("remote", "premium_query"):
            try:
                rate = library.rate(book, element, day, use).rate or Decimal(0)
            except Missing:
                continue
            prices.append(rate / 100 if element.unit == "hundred_minutes" else rate)
    return sum(prices, Decimal(0)) if prices else None


def rate_warnings(
    library: Library, book: Book, interstate: Book | None, day: date, place: Use, limits: dict[str, Limit]
) -> Iterator[str]:
    for priced in filter(None, [book, interstate]):
        for check, cap in CAPS.items():
            rule, price = limits.get(check), _price(library, priced, cap, day, place)
            if rule and rule.limit is not None and price is not None and price > rule.limit:
                yield (
                    f"{priced.name}: the {cap.what} rate of {plain(price)} is above the limit of "
                    f"{plain(rule.limit)} from {rule.effective} ({rule.citation})."
                )
    if interstate and (rule := limits.get("terminating_parity")):
        ours, theirs = (_price(library, priced, PARITY, day, place) for priced in (book, interstate))
        if ours is not None and theirs is not None and ours > theirs:
            yield (
                f"{book.name}: terminating intrastate rates of {plain(ours)} a minute are above the "
                f"{plain(theirs)} of {interstate.name}, which is barred from {rule.effective} ({rule.citation})."
            )


def stimulation_warning(
    office: str, terminating: Decimal, originating: Decimal, limits: dict[str, Limit], *, revenue_sharing: bool
) -> str:
    """Compares an office's interstate minutes of one month."""
    rule = limits.get("stimulation_shared" if revenue_sharing else "stimulation")
    if not rule or rule.limit is None or not terminating or terminating < rule.limit * originating:
        return ""
    return (
        f"{office}: {terminating:,} interstate terminating minutes against {originating:,} originating is "
        f"{plain(rule.limit)}:1 or more, the mark of access stimulation ({rule.citation})."
    )


def rate_of_return_warning(office: str, terminating: Decimal, originating: Decimal, limits: dict[str, Limit]) -> str:
    """Compares an office's interstate minutes of three months together."""
    rule = limits.get("stimulation_rate_of_return")
    if not rule or rule.limit is None or not terminating:
        return ""
    if terminating < rule.limit * originating or terminating < 3 * (rule.minutes or 0):
        return ""
    return (
        f"{office}: over three months, {half_up(terminating / 3, 0):,} interstate terminating minutes a month against "
        f"{half_up(originating / 3, 0):,} originating is {plain(rule.limit)}:1 or more on at least "
        f"{rule.minutes or 0:,} minutes, the mark of access stimulation for a rate-of-return incumbent "
        f"({rule.citation})."
    )
