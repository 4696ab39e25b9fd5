"""The price of some days of a service, and of a nonrecurring charge (IntelePeer 2.6.2; Horizon 2.10.2)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from common.errors import Missing
from customers.rules.pricing import Price, Pricer
from invoicing.rules.facts import Facts, Plan
from invoicing.rules.jurisdiction import Share, facility_share
from invoicing.rules.lines import Line, Rated, Working, priced
from tariffs.rules.book import Element, Use
from tariffs.rules.miles import airline_miles


@dataclass(frozen=True)
class Circuit:
    """A service as it was on some days. Its offices are named by CLLI."""

    id: int
    reference: str
    element: str
    quantity: int
    starts: date
    ends: date | None = None
    monthly_rate: Decimal | None = None
    office: str = ""
    wire_center: str = ""
    order: str = ""
    order_id: int | None = None
    number: str = ""
    billed_through: date | None = None  # by the earlier system
    billing_percent: Decimal | None = None
    term_months: int | None = None
    own_price_covers: str = ""


@dataclass(frozen=True)
class OneOff:
    id: int
    reference: str
    element: str
    quantity: int
    date: date
    amount: Decimal | None = None
    office: str = ""
    description: str = ""
    split: bool = True
    order: str = ""
    order_id: int | None = None
    own_price_covers: str = ""


def _element(pricer: Pricer, code: str, unit: str) -> Element:
    """What has its own price may name an element of another tariff, or of none."""
    if element := pricer.book.elements.get(code):
        return element
    elsewhere = (book.elements[code] for book in pricer.library.books.values() if code in book.elements)
    unknown = Element(code, code.replace("_", " ").capitalize(), unit)
    known = next(elsewhere, pricer.library.standard.get(code, unknown))
    return Element(code, known.name, unit, split=known.split)


def _facility_share(facts: Facts, rated: Rated, item: Circuit | OneOff) -> Share:
    began, service = (item.starts, item.id) if isinstance(item, Circuit) else (item.date, None)
    use_lrn = facts.terms(facts.cycle.last(facts.period)).jurisdiction.use_lrn
    share = facility_share(
        facts.factors, facts.measurements, facts.period, began, item.office, service, item.order_id, use_lrn=use_lrn
    )
    rated.factors[f"Facility PIU: {share.percent}%, {share.origin}"] = share.factor_id
    return share


def _shares(share: Share | None) -> Iterator[tuple[str, dict[str, str], Working]]:
    """Each jurisdiction that takes a share, with its multiplier and its calculation. None is no split."""
    if share is None:
        yield "intrastate", {}, []
        return
    for jurisdiction, percent in (("intrastate", 100 - share.percent), ("interstate", share.percent)):
        if percent:
            yield jurisdiction, {"share": str(percent)}, [("Facility PIU", f"{share.percent}%: {share.origin}")]


def _own(plan: Plan, jurisdiction: str, code: str, price: Decimal | None) -> Decimal | None:
    """An own price covers the interstate share only where the interstate tariff says ICB."""
    listed = plan.interstate.book.elements.get(code) if plan.interstate else None
    return price if jurisdiction == "intrastate" or (listed and listed.pricing == "icb") else None


def _price(
    plan: Plan, jurisdiction: str, code: str, day: date, use: Use, own: Decimal | None, service: int | None = None
) -> Price | None:
    if own is not None:
        return Price(own, "its own price (ICB)")
    if jurisdiction == "intrastate":
        return plan.pricer.price(code, day, use, service)
    listed = plan.interstate and code in plan.interstate.book.elements
    return plan.interstate.price(code, day, use) if plan.interstate and listed else None


def _finish(line: Line, pricer: Pricer | None, price: Price | None) -> Iterator[Line]:
    """An interstate share that nothing prices is shown and not charged; a discontinued element is left out."""
    if price and pricer:
        line.tariff, line.section = pricer.book.slug, _element(pricer, line.element, "").section
        yield priced(line, price)
    elif line.jurisdiction == "interstate":
        yield line


def _miles(facts: Facts, circuit: Circuit, day: date) -> dict[str, str]:
    if not (circuit.office and circuit.wire_center):
        raise Missing(f"service {circuit.reference} is charged by the mile. Give it its office and wire center.")
    ends = facts.site(circuit.office, day), facts.site(circuit.wire_center, day)
    return {"miles": str(airline_miles(ends[0].point, ends[1].point))}


def month_lines(
    facts: Facts, rated: Rated, circuit: Circuit, day: date, days: Mapping[str, str], kept: Share | None = None
) -> Iterator[Line]:
    """The service's lines at the prices of `day`. `days` are their multipliers; `kept` is a PIU already billed."""
    plan, code = facts.plan(day), circuit.element
    use = facts.site(circuit.office, day).use() if circuit.office else Use()
    is_split = _element(plan.pricer, code, "month").split and plan.pricer.book.kind != "retail"
    own_price = None if circuit.monthly_rate is None else str(circuit.monthly_rate)
    priced_as = {"priced_on": str(day), "element": code, "own_price": own_price}
    facility_piu = (kept or _facility_share(facts, rated, circuit)) if is_split else None
    for jurisdiction, share, working in _shares(facility_piu):
        pricer = plan.pricer_of(jurisdiction)
        own = _own(plan, jurisdiction, code, circuit.monthly_rate)
        mileage = _element(pricer, code, "month").per_mile_element if pricer and own is None else ""
        for part in filter(None, [code, mileage]):
            element = _element(pricer or plan.pricer, part, "month")
            if part == mileage and jurisdiction == "interstate" and pricer and part not in pricer.book.elements:
                continue
            price = _price(plan, jurisdiction, part, day, use, own, circuit.id)
            by_the_mile = price and own is None and element.unit == "month_mile"
            miles = _miles(facts, circuit, day) if by_the_mile else {}
            line = Line(
                "recurring",
                part,
                element.name,
                jurisdiction=jurisdiction,
                office=circuit.office,
                reference=", ".join(filter(None, [circuit.reference, circuit.order])),
                quantity=Decimal(circuit.quantity),
                unit="month",
                multipliers={**miles, **days, **share},
                service_id=circuit.id,
                detail={**priced_as, "name": element.name, "working": working},
            )
            yield from _finish(line, pricer, price)


def one_off_lines(facts: Facts, rated: Rated, charge: OneOff, kept: Share | None = None) -> Iterator[Line]:
    """`kept` is a PIU already billed."""
    plan = facts.plan(charge.date)
    element = _element(plan.pricer, charge.element, "each")
    use = facts.site(charge.office, charge.date).use() if charge.office else Use()
    is_split = charge.split and element.split and plan.pricer.book.kind != "retail"
    facility_piu = (kept or _facility_share(facts, rated, charge)) if is_split else None
    for jurisdiction, share, working in _shares(facility_piu):
        own = _own(plan, jurisdiction, charge.element, charge.amount)
        try:
            price = _price(plan, jurisdiction, charge.element, charge.date, use, own)
        except Missing as gap:
            raise Missing(f"charge {charge.reference}: {gap}") from None
        parts = [("", charge.quantity, price)]
        if price and own is not None:
            parts = [(f", {charge.quantity:,} in all" if charge.quantity > 1 else "", 1, price)]
        elif price and price.further is not None and charge.quantity > 1:
            parts = [(", first", 1, price), (", each further", charge.quantity - 1, replace(price, rate=price.further))]
        for position, (words, quantity, part_price) in enumerate(parts):
            line = Line(
                "nonrecurring",
                charge.element,
                (charge.description or element.name) + words,
                key=f"charge:{charge.id}:{jurisdiction}:{position}",
                jurisdiction=jurisdiction,
                office=charge.office,
                first_day=charge.date,
                last_day=charge.date,
                reference=charge.order or charge.reference,
                quantity=Decimal(quantity),
                unit="each",
                multipliers=dict(share),
                detail={"working": working},
            )
            yield from _finish(line, plan.pricer_of(jurisdiction), part_price)
