"""Federal limits on access rates. They only warn, and never change a price."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.errors import Missing
from common.money import half_up, plain
from tariffs.rules.book import USAGE_UNITS, Book, Element, Library, Use

CAVEAT = "These limits come from 2019-2023 copies of 47 CFR. The checks never change a price."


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
    """The calls and the categories of element that a limit on rates covers."""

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


def _counted(book: Book, cap: Cap, day: date) -> list[Element]:
    """The elements that one tandem-routed minute, or one basic query, adds to the cap."""
    capped = (element for element in book.elements_on(day, USAGE_UNITS) if element.category in cap.categories)
    return [element for element in capped if element.applies not in ("remote", "premium_query")]


def _price(library: Library, book: Book, cap: Cap, day: date, place: Use) -> Decimal | None:
    """The sum of the known rates for one tandem-routed minute over one mile, or one basic query."""
    use = Use(cap.direction, place.zone, cap.toll_free, place.territory, miles=1)
    prices = []
    for element in _counted(book, cap, day):
        try:
            rate = library.rate(book, element, day, use).rate or Decimal(0)
        except Missing:
            continue
        prices.append(rate / 100 if element.unit == "hundred_minutes" else rate)
    return sum(prices, Decimal(0)) if prices else None


def _where(library: Library, books: Iterable[Book], cap: Cap, day: date, place: Use) -> str:
    """The territory and zone, in parentheses, as far as these tariffs' prices depend on them."""
    by_territory = by_zone = False
    for book in books:
        for element in _counted(book, cap, day):
            if book.mirrors_territory and element.pricing == "mirror":
                by_territory = True
            if any(rate.zone for rate in library.in_force(book, element, day, place.territory)):
                by_zone = True
    words = []
    if by_territory and place.territory in library.books:
        words.append(f"territory of {library[place.territory].name}")
    if by_zone:
        words.append(f"zone {place.zone}" if place.zone else "offices with no zone")
    return f" ({', '.join(words)})" if words else ""


def rate_warnings(
    library: Library, book: Book, interstate: Book | None, day: date, place: Use, limits: dict[str, Limit]
) -> Iterator[str]:
    """Each limit that a tariff, or the interstate one beside it, exceeds in one zone and territory."""
    books = [book, interstate] if interstate else [book]
    for priced in books:
        for check, cap in CAPS.items():
            rule = limits.get(check)
            price = _price(library, priced, cap, day, place)
            if rule and rule.limit is not None and price is not None and price > rule.limit:
                where = _where(library, [priced], cap, day, place)
                yield (
                    f"{priced.name}{where}: the {cap.what} rate of {plain(price)} is above the limit of "
                    f"{plain(rule.limit)} from {rule.effective} ({rule.citation})."
                )
    parity = limits.get("terminating_parity")
    if interstate and parity:
        ours = _price(library, book, PARITY, day, place)
        theirs = _price(library, interstate, PARITY, day, place)
        if ours is not None and theirs is not None and ours > theirs:
            where = _where(library, books, PARITY, day, place)
            yield (
                f"{book.name}{where}: terminating intrastate rates of {plain(ours)} a minute are above the "
                f"{plain(theirs)} of {interstate.name}, which is barred from {parity.effective} ({parity.citation})."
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
