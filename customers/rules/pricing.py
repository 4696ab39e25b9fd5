"""What one account pays for an element: the lower of its contract's and any promotion's price, else its tariff's."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.dates import DAY
from common.errors import Missing
from tariffs.rules.book import Book, Element, Library, Use

NEW_SERVICE = 0  # stands for a service that is only ordered, which no contract names yet


@dataclass(frozen=True)
class Deal:
    """A contract's price or discount for one element, or its discount for all."""

    reference: str
    element: str
    starts: date
    ends: date
    rate: Decimal | None
    discount: Decimal | None
    promotion: int | None = None  # the promotion's id; None for a contract
    services: frozenset[int] = frozenset()  # those that it names

    @property
    def name(self) -> str:
        return f"{'promotion' if self.promotion else 'contract'} {self.reference}"

    def covers(self, code: str, day: date, service: int | None) -> bool:
        """One that names services prices no other service. Its prices for usage and work still hold."""
        if self.element not in ("", code) or not self.starts <= day <= self.ends:
            return False
        if not self.services:
            return True
        return bool(self.element) if service is None else service in self.services


@dataclass(frozen=True)
class Price:
    rate: Decimal
    source: str
    further: Decimal | None = None
    discount: Decimal | None = None
    rate_id: int | None = None
    example: bool = False


def _net(price: Price) -> tuple[Decimal, Decimal]:
    """What the first unit and each further one cost."""
    kept = 100 - (price.discount or Decimal(0))
    further = price.rate if price.further is None else price.further
    return price.rate * kept, further * kept


@dataclass(frozen=True)
class Pricer:
    library: Library
    book: Book
    deals: tuple[Deal, ...] = ()
    _found: dict[tuple, Price | None] = field(default_factory=dict, init=False, repr=False, compare=False)

    def element(self, code: str) -> Element:
        if code not in self.book.elements:
            raise Missing(f"{self.book.name} has no element {code}. Enter an ICB price, or choose another element.")
        return self.book.elements[code]

    def offers(self, code: str, day: date, service: int | None = None) -> list[Deal]:
        """The one contract price that applies, and then one price from each promotion."""
        running: dict[int | None, list[Deal]] = {None: []}
        for deal in self.deals:
            if deal.covers(code, day, service):
                running.setdefault(deal.promotion, []).append(deal)

        def closeness(deal: Deal) -> tuple[bool, bool, date]:
            return service in deal.services, bool(deal.element), deal.starts

        return [max(deals, key=closeness) for deals in running.values() if deals]

    def price(self, code: str, day: date, use: Use, service: int | None = None) -> Price | None:
        """None if the element is discontinued. `service` is the id of the service, for a monthly charge."""
        key = code, day, use, service if self.deals else None
        if key not in self._found:
            self._found[key] = self._lowest(code, day, use, service)
        return self._found[key]

    def _lowest(self, code: str, day: date, use: Use, service: int | None) -> Price | None:
        offers = self.offers(code, day, service)
        if not offers:
            return self._under(None, code, day, use)
        element = self.book.elements.get(code)
        if not element or element.pricing == "icb":  # there is no tariff rate to take a discount off
            offers = [deal for deal in offers if deal.rate is not None] or offers
        prices = (self._under(deal, code, day, use) for deal in offers)
        return min(filter(None, prices), key=_net, default=None)

    def _under(self, deal: Deal | None, code: str, day: date, use: Use) -> Price | None:
        if deal and deal.rate is not None:
            return Price(deal.rate, deal.name)
        rate = self.library.rate(self.book, self.element(code), day, use)
        if rate.rate is None:
            return None
        source = f"{rate.source}, discounted by {deal.name}" if deal else rate.source
        discount = deal.discount if deal else None
        return Price(rate.rate, source, rate.further, discount, rate.id, self.library[rate.sheet].example)

    def change_days(self, territory: str) -> set[date]:
        """The days on which any price that this account could pay takes effect."""
        sheets = self.library.sheets(self.book, territory)
        days = {rate.effective for sheet in sheets for rates in sheet.rates.values() for rate in rates}
        return days | {day for deal in self.deals for day in (deal.starts, deal.ends + DAY)}
