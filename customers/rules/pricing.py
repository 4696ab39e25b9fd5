"""What one account pays for an element: its contract's price, else its tariff's."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.dates import DAY
from common.errors import Missing
from tariffs.rules.book import Book, Element, Library, Use


@dataclass(frozen=True)
class Deal:
    """A contract's price or discount for one element, or its discount for all."""

    reference: str
    element: str
    starts: date
    ends: date
    rate: Decimal | None
    discount: Decimal | None


@dataclass(frozen=True)
class Price:
    rate: Decimal
    source: str
    further: Decimal | None = None
    discount: Decimal | None = None
    rate_id: int | None = None
    example: bool = False


@dataclass(frozen=True)
class Pricer:
    library: Library
    book: Book
    deals: tuple[Deal, ...] = ()
    _found: dict[tuple, Price | None] = field(default_factory=dict, init=False, repr=False, compare=False)

    def element(self, code: str) -> Element:
        if code not in self.book.elements:
            raise Missing(f"{self.book.slug} has no element {code}. Enter its own price, or name another element.")
        return self.book.elements[code]

    def deal(self, code: str, day: date) -> Deal | None:
        running = (d for d in self.deals if d.element in ("", code) and d.starts <= day <= d.ends)
        return max(running, key=lambda deal: (bool(deal.element), deal.starts), default=None)

    def price(self, code: str, day: date, use: Use) -> Price | None:
        """None if the element is discontinued."""
        key = code, day, use
        if not (found := self._found.get(key)):
            found = self._found[key] = self._find(*key)
        return found

    def _find(self, code: str, day: date, use: Use) -> Price | None:
        deal = self.deal(code, day)
        if deal and deal.rate is not None:
            return Price(deal.rate, f"contract {deal.reference}")
        rate = self.library.rate(self.book, self.element(code), day, use)
        if rate.rate is None:
            return None
        source = f"{rate.source}, discounted by contract {deal.reference}" if deal else rate.source
        discount = deal.discount if deal else None
        return Price(rate.rate, source, rate.further, discount, rate.id, self.library[rate.sheet].example)

    def change_days(self, territory: str) -> set[date]:
        """The days on which any price that this account could pay takes effect."""
        sheets = self.library.sheets(self.book, territory)
        days = {rate.effective for sheet in sheets for rates in sheet.rates.values() for rate in rates}
        return days | {day for deal in self.deals for day in (deal.starts, deal.ends + DAY)}
