"""The price of some days of a service, and of a nonrecurring charge (IntelePeer 2.6.2; Horizon 2.10.2)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from common.dates import add_months
from common.errors import Gap, Missing
from common.money import plain
from customers.rules.factors import filed
from customers.rules.pricing import Price, Pricer
from invoicing.rules.facts import Facts, Plan
from invoicing.rules.jurisdiction import Share, facility_share, from_filing
from invoicing.rules.lines import Line, Rated, Working, priced
from tariffs.rules.book import Element, Use, band_words
from tariffs.rules.miles import airline_miles

OWN_PRICE = "its own price (ICB)"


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
    """A nonrecurring charge."""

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


@dataclass(frozen=True)
class Portion:
    """One jurisdiction's part of a service or charge."""

    jurisdiction: str
    percent: int | Decimal | None = None  # None if it is not split
    working: Working = field(default_factory=list)

    @property
    def multipliers(self) -> dict[str, str]:
        return {} if self.percent is None else {"share": plain(self.percent)}


def _element(pricer: Pricer, code: str, unit: str) -> Element:
    """What has its own price may name an element of another tariff, or of none."""
    if element := pricer.book.elements.get(code):
        return element
    elsewhere = (book.elements[code] for book in pricer.library.books.values() if code in book.elements)
    unknown = Element(code, code.replace("_", " ").capitalize(), unit)
    known = next(elsewhere, pricer.library.standard.get(code, unknown))
    return Element(code, known.name, unit, split=known.split)


def _listed(pricer: Pricer | None, code: str) -> Element | None:
    return pricer.book.elements.get(code) if pricer else None


def _facility_share(facts: Facts, item: Circuit | OneOff) -> Share:
    began = item.starts if isinstance(item, Circuit) else item.date
    service = item.id if isinstance(item, Circuit) else None
    use_lrn = facts.terms(facts.cycle.last(facts.period)).jurisdiction.use_lrn
    return facility_share(
        facts.factors, facts.measurements, facts.period, began, item.office, service, item.order_id, use_lrn=use_lrn
    )


def gap_of(kind: str, reference: str, text: str) -> str:
    """What a service or a charge lacks, under its name. One with no price is fixed on its own page."""
    gap = text if isinstance(text, Gap) else Gap(text)
    if gap.lacks in ("factor", "service"):
        return gap
    words = f"{kind.capitalize()} {reference}: {gap}"
    return Gap(words, gap.lacks, **gap.about) if gap.lacks else Gap(words, kind, reference=reference)


def _certified_share(facts: Facts, item: Circuit | OneOff) -> Share:
    """Switched calls say nothing of a private line's use, so only a filed facility PIU counts."""
    service = item.id if isinstance(item, Circuit) else None
    factor = filed(facts.factors, "facility", office=item.office, service=service, order=item.order_id)
    if share := from_filing(factor):
        return share
    words = (
        f"No facility PIU is in effect for {item.reference}, which is special access and so wholly interstate or "
        "wholly intrastate. Add one under Carriers > Factors."
    )
    raise Missing(Gap(words, "factor", traffic="facility"))


def _split(share: Share) -> list[Portion]:
    working = [("Facility PIU", f"{share.percent}%: {share.origin}")]
    percents = {"intrastate": 100 - share.percent, "interstate": share.percent}
    return [Portion(jurisdiction, percent, working) for jurisdiction, percent in percents.items() if percent]


def _wholly(share: Share, limit: int) -> list[Portion]:
    """Special access is not split: it is all interstate if its PIU is above the limit."""
    jurisdiction, how = ("interstate", "above") if share.percent > limit else ("intrastate", "not above")
    why = f"Wholly {jurisdiction}, since its PIU is {how} {limit}%"
    return [Portion(jurisdiction, 100, [*_split(share)[0].working, ("Special access", why)])]


def _portions(
    facts: Facts, rated: Rated, item: Circuit | OneOff, day: date, kept: Share | None, *, comparing: bool = False
) -> list[Portion]:
    """`kept` is a PIU already billed. When `comparing` prices, special access shows those of both tariffs."""
    plan, code = facts.plan(day), item.element
    ours, theirs = _listed(plan.pricer, code), _listed(plan.interstate, code)
    if plan.pricer.book.kind == "retail" or (isinstance(item, OneOff) and not item.split):
        return [Portion("intrastate")]
    element = ours or theirs or _element(plan.pricer, code, "")
    if not element.split:
        only_interstate = theirs and not ours and item.own_price_covers != "intrastate"
        return [Portion("interstate" if only_interstate else "intrastate")]
    is_special = any(one.special_access for one in (ours, theirs) if one)
    share = kept
    if not share:
        share = _certified_share(facts, item) if is_special else _facility_share(facts, item)
        rated.factors[f"Facility PIU: {share.percent}%, {share.origin}"] = share.factor_id
    if is_special and not comparing:
        return _wholly(share, facts.terms(day).monthly.special_access_percent)
    return _split(share)


def _own_price(plan: Plan, item: Circuit | OneOff, portion: Portion) -> Decimal | None:
    """The item's own price, if that covers this portion."""
    price = item.monthly_rate if isinstance(item, Circuit) else item.amount
    listed = _listed(plan.interstate, item.element)
    if portion.jurisdiction == "intrastate" or item.own_price_covers == "whole" or (listed and listed.pricing == "icb"):
        return price
    if item.own_price_covers == "intrastate":
        return None
    # An account with no interstate tariff is not charged for the interstate share of anything that is split.
    return price if plan.interstate or portion.percent == 100 else None


def _filed_price(plan: Plan, portion: Portion, code: str, day: date, use: Use, service: int | None) -> Price | None:
    """None if it is discontinued, or the interstate tariff does not list it."""
    if portion.jurisdiction == "intrastate":
        return plan.pricer.price(code, day, use, service)
    return plan.interstate.price(code, day, use) if plan.interstate and _listed(plan.interstate, code) else None


def _finish(line: Line, pricer: Pricer | None, price: Price | None, rated: Rated) -> Iterator[Line]:
    """An interstate share that nothing prices is shown and not charged; a discontinued element is left out."""
    if price:
        if pricer:
            line.tariff, line.section = pricer.book.slug, _element(pricer, line.element, "").section
        yield priced(line, price)
    elif line.jurisdiction == "interstate":
        yield line
    else:
        what = f"{line.description} ({line.reference}), quantity {line.quantity:,}"
        rated.warn(f"{what}, is not charged, because the tariff has discontinued it.")


def _miles(facts: Facts, circuit: Circuit, day: date) -> int:
    if not (circuit.office and circuit.wire_center):
        words = f"Service {circuit.reference} is charged by the mile. Enter its office and wire center."
        raise Missing(Gap(words, "service", reference=circuit.reference))
    ends = facts.site(circuit.office, day), facts.site(circuit.wire_center, day)
    return airline_miles(ends[0].point, ends[1].point)


def _mileage(facts: Facts, rated: Rated, circuit: Circuit, day: date) -> dict[str, str]:
    """The multipliers of a per-mile charge."""
    miles = {"miles": str(_miles(facts, circuit, day))}
    if circuit.billing_percent is not None:
        return miles if circuit.billing_percent == 100 else miles | {"billing_percent": plain(circuit.billing_percent)}
    route = facts.path(circuit.office, day)
    if route and route.billing_percent != 100:
        rated.warn(
            f"Service {circuit.reference} has no billing percent, so all of its miles are charged, but you bill only "
            f"{plain(route.billing_percent)}% of the route to {circuit.office}. Enter the service's billing percent."
        )
    return miles


def _band_miles(facts: Facts, circuit: Circuit, day: date, pricer: Pricer, code: str, use: Use) -> int | None:
    """The circuit's miles, if the element has mileage bands."""
    element = _listed(pricer, code)
    is_banded = element and pricer.library.is_banded(pricer.book, element, day, use.territory)
    return _miles(facts, circuit, day) if is_banded else None


def _note_band(line: Line, pricer: Pricer, day: date, use: Use) -> None:
    rate = pricer.library.rate(pricer.book, pricer.element(line.element), day, use)
    band = band_words(rate.miles_from, rate.miles_to)
    line.detail["band_miles"] = use.miles
    line.detail["working"] += [("Mileage band", f"{use.miles} miles: {band or 'in no band, so the general rate'}")]
    if band:
        line.description = line.detail["name"] = f"{line.description}, {band}"


def _discount_for_term(line: Line, rated: Rated, circuit: Circuit, pricer: Pricer, day: date) -> None:
    if not circuit.term_months:
        return
    if plan := pricer.book.term_discount(circuit.element, circuit.starts, circuit.term_months, day):
        line.multipliers["term"] = plain(100 - plan.percent)
        line.description = line.detail["name"] = f"{line.description}, {circuit.term_months}-month term"
        words = f"{plain(plan.percent)}% off for a term of {circuit.term_months} months from {circuit.starts}"
        line.detail["working"] += [("Term discount", words)]
    elif day < add_months(circuit.starts, circuit.term_months):
        rated.warn(
            f"Service {circuit.reference} has a term of {circuit.term_months} months, "
            f"for which {pricer.book.name} gives it no discount."
        )


def month_lines(
    facts: Facts, rated: Rated, circuit: Circuit, day: date, days: Mapping[str, str], kept: Share | None = None
) -> Iterator[Line]:
    """The service's lines at the prices of `day`.

    `days` are their multipliers, or none if the lines are only to compare prices. `kept` is a PIU already billed.
    """
    plan, code = facts.plan(day), circuit.element
    place = facts.site(circuit.office, day).use() if circuit.office else Use()
    own_price = None if circuit.monthly_rate is None else str(circuit.monthly_rate)
    priced_as = {"priced_on": str(day), "element": code, "own_price": own_price}
    for portion in _portions(facts, rated, circuit, day, kept, comparing=not days):
        pricer = plan.pricer_of(portion.jurisdiction)
        own = _own_price(plan, circuit, portion)
        per_mile = _element(pricer, code, "month").per_mile_element if pricer and own is None else ""
        for part in filter(None, [code, per_mile]):
            element = _element(pricer or plan.pricer, part, "month")
            line = Line(
                "recurring",
                part,
                element.name,
                jurisdiction=portion.jurisdiction,
                office=circuit.office,
                reference=", ".join(filter(None, [circuit.reference, circuit.order])),
                quantity=Decimal(circuit.quantity),
                unit="month",
                multipliers={**days, **portion.multipliers},
                service_id=circuit.id,
                detail={**priced_as, "name": element.name, "working": list(portion.working)},
            )
            if own is not None or not pricer:
                yield from _finish(line, pricer, None if own is None else Price(own, OWN_PRICE), rated)
                continue
            miles = _band_miles(facts, circuit, day, pricer, part, place)
            use = place if miles is None else replace(place, miles=miles)
            price = _filed_price(plan, portion, part, day, use, circuit.id)
            if price and element.unit == "month_mile":
                line.multipliers = _mileage(facts, rated, circuit, day) | line.multipliers
            if price and price.rate_id is not None:  # a contract's own rate has no band or term discount
                if miles is not None:
                    _note_band(line, pricer, day, use)
                _discount_for_term(line, rated, circuit, pricer, day)
            yield from _finish(line, pricer, price, rated)


def _priced_parts(plan: Plan, charge: OneOff, portion: Portion, use: Use) -> list[tuple[str, int, Price | None]]:
    """For each line of one portion: how its description ends, its quantity and its price."""
    own = _own_price(plan, charge, portion)
    if own is not None:
        words = f", {charge.quantity:,} in all" if charge.quantity > 1 else ""
        return [(words, 1, Price(own, OWN_PRICE))]
    try:
        price = _filed_price(plan, portion, charge.element, charge.date, use, None)
    except Missing as missing:
        raise Missing(gap_of("charge", charge.reference, text) for text in missing.messages) from None
    if price and price.further is not None and charge.quantity > 1:
        additional = replace(price, rate=price.further)
        return [(", first", 1, price), (", each further", charge.quantity - 1, additional)]
    return [("", charge.quantity, price)]


def one_off_lines(facts: Facts, rated: Rated, charge: OneOff, kept: Share | None = None) -> Iterator[Line]:
    """A nonrecurring charge's lines, at the prices of its date. `kept` is a PIU already billed."""
    plan = facts.plan(charge.date)
    element = _element(plan.pricer, charge.element, "each")
    use = facts.site(charge.office, charge.date).use() if charge.office else Use()
    for portion in _portions(facts, rated, charge, charge.date, kept):
        for position, (words, quantity, price) in enumerate(_priced_parts(plan, charge, portion, use)):
            line = Line(
                "nonrecurring",
                charge.element,
                (charge.description or element.name) + words,
                key=f"charge:{charge.id}:{portion.jurisdiction}:{position}",
                jurisdiction=portion.jurisdiction,
                office=charge.office,
                first_day=charge.date,
                last_day=charge.date,
                reference=charge.order or charge.reference,
                quantity=Decimal(quantity),
                unit="each",
                multipliers=portion.multipliers,
                detail={"working": portion.working},
            )
            yield from _finish(line, plan.pricer_of(portion.jurisdiction), price, rated)
