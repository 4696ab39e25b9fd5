"""What an order costs, before the PIU split."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.dates import DAY
from common.errors import Missing
from common.money import ZERO, dollars, half_up, percent_of, plain, rate_text, total
from customers.facts import pricer_for, terms_of, use_at
from customers.models import Account, Charge, Office, Order, OrderItem, Service
from customers.rules import fees, intervals
from customers.rules.pricing import NEW_SERVICE, Price, Pricer
from tariffs.library import load_library
from tariffs.rules.miles import airline_miles
from tariffs.rules.terms import OrderTerms


@dataclass(frozen=True)
class QuoteLine:
    element: str
    description: str
    quantity: int
    amount: Decimal
    section: str = ""
    fixed: bool = False  # the charge carries this amount, instead of taking the tariff's rate when billed
    each: str = ""  # the price, in words


@dataclass(frozen=True)
class Quote:
    one_off: list[QuoteLine]
    monthly: list[QuoteLine]

    @property
    def one_off_total(self) -> Decimal:
        return total(line.amount for line in self.one_off)

    @property
    def monthly_total(self) -> Decimal:
        return total(line.amount for line in self.monthly)


def _cost(price: Price, quantity: int) -> Decimal:
    further = price.rate if price.further is None else price.further
    gross = Fraction(price.rate + further * (quantity - 1))
    return half_up(gross * (100 - Fraction(price.discount or 0)) / 100)


def _each(price: Price, quantity: int) -> str:
    words = rate_text(price.rate)
    if price.further is not None and quantity > 1:
        words += f", then {rate_text(price.further)}"
    if price.discount:
        words += f", less {plain(price.discount)}%"
    return words


class Quoter:
    """Prices for one account, at one place, on one day."""

    def __init__(
        self,
        account: Account,
        day: date,
        office: Office | None,
        wire_center: Office | None,
        pricer: Pricer | None = None,
    ) -> None:
        self.day = day
        self.pricer = pricer or pricer_for(account, load_library(), day)
        self.office = office.on(day) if office else None
        self.miles = (
            airline_miles(self.office.point, wire_center.on(day).point) if self.office and wire_center else None
        )
        self.use = replace(use_at(self.office), miles=self.miles)

    def name(self, code: str) -> str:
        element = self.pricer.book.elements.get(code)
        return element.name if element else code.replace("_", " ").capitalize()

    def line(
        self, code: str, quantity: int = 1, service: int | None = None, term_discount: Decimal = ZERO
    ) -> Iterator[QuoteLine]:
        """Nothing if the tariff has no such charge. A term discount comes off filed rates only."""
        element = self.pricer.book.elements.get(code)
        if not (element and quantity):
            return
        price = self.pricer.price(code, self.day, self.use, service)
        if not price:
            return
        if term_discount and price.rate_id:
            percent_paid = (100 - (price.discount or ZERO)) * (100 - term_discount) / 100
            price = replace(price, discount=100 - percent_paid)
        amount = _cost(price, quantity)
        yield QuoteLine(code, element.name, quantity, amount, element.section, each=_each(price, quantity))

    def _term_discount(self, service: Service) -> Decimal:
        earned = self.pricer.book.term_discount(service.element, service.starts, service.term_months, self.day)
        return earned.percent if earned else ZERO

    def monthly(self, item: OrderItem | Service) -> Iterator[QuoteLine]:
        """A month of a facility, with its mileage as a second line."""
        if item.monthly_rate is not None:
            name = self.name(item.element)
            yield QuoteLine(item.element, f"{name} (ICB)", item.quantity, half_up(item.monthly_rate * item.quantity))
            return
        # What takes a service's place comes under that service's contracts.
        service = item.pk if isinstance(item, Service) else item.order.service_id or NEW_SERVICE
        element = self.pricer.book.elements.get(item.element)
        if not element and (price := self.pricer.price(item.element, self.day, self.use, service)):
            yield QuoteLine(item.element, self.name(item.element), item.quantity, _cost(price, item.quantity))
        earned = self._term_discount(item) if isinstance(item, Service) else ZERO
        yield from self.line(item.element, item.quantity, service, earned)
        if element and element.per_mile_element:
            if self.miles is None:
                raise Missing(f"{element.name} is charged by the mile. Choose the office and the wire center.")
            share = item.billing_percent if isinstance(item, Service) else None
            for line in self.line(element.per_mile_element, item.quantity * self.miles, service, earned):
                amount = line.amount if share is None else percent_of(line.amount, share)
                words = f"{line.description}, {item.quantity} × {self.miles} miles"
                yield replace(line, description=words, amount=amount)

    def installation(self, items: Iterable[OrderItem | Service], *, moving: bool = False) -> Iterator[QuoteLine]:
        """Facilities of one kind are counted together, so that only one pays the price of the first."""
        counts: Counter[str] = Counter()
        for item in items:
            element = self.pricer.book.elements.get(item.element)
            code = ""
            if element:
                code = element.code if element.unit == "each" else element.install_element
            if isinstance(item, OrderItem) and item.installation is not None:
                words = f"{self.name(item.element)}, nonrecurring (ICB)"
                yield QuoteLine(code or "installation", words, item.quantity, item.installation, fixed=True)
            else:
                counts[element.move_element if element and moving else code] += item.quantity
        for code, quantity in counts.items():
            yield from self.line(code, quantity)

    def prices_a_move(self, item: OrderItem) -> bool:
        element = self.pricer.book.elements.get(item.element)
        return item.installation is None and bool(element and element.move_element)

    def charge(self, charge: Charge) -> Decimal:
        if charge.amount is not None:
            return charge.amount
        return total(line.amount for line in self.line(charge.element, charge.quantity))


def items_of(order: Order, day: date | None = None) -> list[OrderItem]:
    """The order's items. A change or move that lists no facility concerns its service, or part of it, as it is."""
    items = list(order.items.all()) if order.pk else []
    if not order.service:
        return items
    day = day or order.priced_on
    old = order.service.on(day - DAY if order.completed else day)
    if all(item.one_off for item in items):
        same = OrderItem(order=order, circuit=old.reference, element=old.element, monthly_rate=old.monthly_rate)
        same.quantity = order.part(day)
        return [same, *items]
    for item in items:
        if order.kind == "move" and item.element == old.element and item.monthly_rate is None:
            item.monthly_rate = old.monthly_rate
    return items


def places_of(order: Order) -> tuple[Office | None, Office | None]:
    """The order's office and wire center, or else those of its service."""
    old = order.service or order
    return order.office or old.office, order.wire_center or old.wire_center


def _share(lines: Iterable[QuoteLine], percent: int, what: str) -> Iterator[QuoteLine]:
    """Under an element of its own, or an interstate tariff would charge its share of a whole installation."""
    for line in lines:
        words = f"{what.capitalize()}: {percent}% of {dollars(line.amount)}, {line.description}"
        yield replace(
            line, element=what, description=words, amount=percent_of(line.amount, percent), fixed=True, each=""
        )


def _work(order: Order, terms: OrderTerms, quoter: Quoter, trunks: int) -> Iterator[QuoteLine]:
    """Installing, moving or changing (IntelePeer 3.1.1.6; Horizon 3.8.4 and 3.8.5)."""
    items = items_of(order, quoter.day)
    facilities = [item for item in items if not item.one_off]
    extras = [item for item in items if item.one_off]
    if order.installs:
        yield from quoter.installation(facilities)
        yield from quoter.line("trunk_install", trunks)
    elif order.kind == "move":
        yield from quoter.installation([item for item in facilities if quoter.prices_a_move(item)], moving=True)
        rest = quoter.installation(item for item in facilities if not quoter.prices_a_move(item))
        yield from _share([*rest, *quoter.line("trunk_install", trunks)], terms.move_percent, "move")
    elif not extras:  # a feature with no price of its own
        whole = [*quoter.installation(facilities), *quoter.line("trunk_install", trunks)]
        yield from _share(whole, terms.feature_percent, "change")
    yield from quoter.installation(extras)


def quote_order(order: Order, delivered: date | None = None) -> Quote:
    """An expedite counts only the days really gained, once the day of delivery is known."""
    if order.kind == "disconnect" or order.change == "administrative":
        return Quote([], [])
    due = order.due or order.received
    terms = terms_of(order.account, order.received).orders
    quoter = Quoter(order.account, delivered or due, *places_of(order))
    trunks = intervals.trunk_count(terms, order.trunks, order.bhmc)
    one_off = [*quoter.line("access_order"), *_work(order, terms, quoter, trunks)]
    started = [item for item in items_of(order, quoter.day) if order.installs and not item.one_off]
    monthly = [line for item in started for line in quoter.monthly(item)]
    # A reissued order was put off, not hurried, however near its new date is.
    gained = 0 if order.reissued else intervals.days_gained(terms, order.standard_date, max(due, delivered or due))
    if order.standard_days and gained:
        base = total(line.amount for line in one_off)
        charge = fees.expedite_charge(terms, base, order.standard_days, gained)
        words = f"Expedited order: {dollars(base)} / {order.standard_days} days × {gained} days early"
        if gained * 100 > order.standard_days * (terms.expedite_cap_percent or 0):
            words += f", at most {terms.expedite_cap_percent}%"
        one_off += [QuoteLine("expedite", words, 1, charge, terms.order_section, fixed=True)]
        one_off += quoter.line("ds0_expedite", trunks)
    if order.construction:
        one_off.append(QuoteLine("special_construction", "Special construction", 1, order.construction, fixed=True))
    return Quote([line for line in one_off if line.amount != ZERO], monthly)
