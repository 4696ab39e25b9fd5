"""Why an element or a rate could never reach a bill. Each fault is a field's name and the reason."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tariffs.rules.book import MINUTE_UNITS, MONTHLY_UNITS, RETAIL_UNITS, USAGE_UNITS, Element, Rate
from tariffs.rules.grid import columns_of
from tariffs.rules.precedence import is_eclipsed

Fault = tuple[str, str]
RETAIL_CALL_UNITS = (*RETAIL_UNITS, "prepaid_unit")
ALL_RETAIL_UNITS = (*RETAIL_CALL_UNITS, "prepaid_card")
BANDED_UNITS = (*MINUTE_UNITS, "call", *MONTHLY_UNITS, *RETAIL_CALL_UNITS)
ACCESS_TRAFFIC = ("access", "transit", "local")
# What each field that names another element needs of it: its units, and the same in words.
REFERENCES = {
    "replaces": (USAGE_UNITS, "charged on access usage"),
    "per_mile_element": (("month_mile",), "charged per month and mile"),
    "install_element": (("each",), "a nonrecurring charge"),
    "move_element": (("each",), "a nonrecurring charge"),
}
# The conditions that pick what is counted: the units that count it, and the same in words.
COUNTING = {
    "basic_query": (("query",), "toll-free query"),
    "premium_query": (("query",), "toll-free query"),
    "recording": (("call",), "access call"),
    "ani": (("call",), "access call"),
    "payphone": (("call", "retail_call", "retail_minute"), "access call, retail call or retail minute"),
}


def _traffic_faults(element: Element) -> Iterator[Fault]:
    unit, traffic = element.unit, element.traffic
    if unit in ALL_RETAIL_UNITS:
        if traffic in ACCESS_TRAFFIC:
            yield "traffic", "Choose the retail service whose calls take this charge."
    elif unit not in USAGE_UNITS:
        if traffic != "access":
            yield "traffic", "A monthly or nonrecurring charge does not depend on calls. Leave this as Access."
    elif traffic not in ACCESS_TRAFFIC:
        yield "unit", "Retail calls are charged per retail minute, retail call or number asked."
    elif traffic != "access" and (unit == "query" or element.applies == "payphone"):
        yield "traffic", "Only toll-free access calls take this charge. Leave this as Access."


def element_faults(element: Element, kind: str) -> Iterator[Fault]:
    """What contradicts the element's unit, or the `kind` of its tariff."""
    unit, usage = element.unit, element.unit in USAGE_UNITS
    yield from _traffic_faults(element)
    if kind == "retail" and usage:
        yield "unit", "A retail tariff prices no access usage. Choose a retail unit."
    if kind == "access" and unit in ALL_RETAIL_UNITS:
        yield "unit", "An access tariff prices no retail calls. Put this element in a retail tariff."
    if element.applies in COUNTING:
        units, words = COUNTING[element.applies]
        if unit not in units:
            yield "applies", f"This fits only an element that is charged per {words}."
    elif element.applies != "all" and not usage:
        yield "applies", "Only access usage depends on how calls are routed. Leave this as All."
    if not element.split and unit in ALL_RETAIL_UNITS:
        yield "split", "A retail call always takes the tariff of its own jurisdiction."
    if element.special_access and (unit not in (*MONTHLY_UNITS, "each") or kind == "retail"):
        yield "special_access", "Only an access tariff's monthly and nonrecurring charges can be special access."
    elif element.special_access and not element.split:
        yield "split", "Special access goes by its PIU to one tariff or the other, so leave this selected."
    if element.category and not usage:
        yield "category", "The federal checks count only access usage. Leave this blank."
    if element.replaces and not usage:
        yield "replaces", "Only a usage element can replace another."
    for name in ("per_mile_element", "install_element", "move_element"):
        if getattr(element, name) and unit != "month":
            yield name, "Only an element that is charged per month has such a part."


def reference_faults(element: Element, elements: Mapping[str, Element]) -> Iterator[Fault]:
    """What is wrong with the other elements that it names. `elements` are all that its tariff knows."""
    for name, (units, words) in REFERENCES.items():
        code = getattr(element, name)
        if not code:
            continue
        if code not in elements:
            yield name, f"The tariff has no element {code}, which {element.code} names."
        elif code == element.code:
            yield name, f"{code} names itself."
        elif elements[code].unit not in units:
            yield name, f"{element.code} names {code}, which is not {words}."
        elif name == "replaces" and (element.unit in MINUTE_UNITS) != (elements[code].unit in MINUTE_UNITS):
            yield name, f"{element.code} cannot replace {code}: only one of them is charged by the minute."
        elif name == "per_mile_element" and element.split and not elements[code].split:
            yield name, f"{code} is split as {element.code} is, so both or neither must be split by PIU."


def _call_faults(rate: Rate, element: Element) -> Iterator[Fault]:
    name, columns = element.name, columns_of(element)
    if rate.direction and element.unit not in USAGE_UNITS:
        yield "direction", f"{name} is not access usage, so it has no direction."
    elif rate.direction == "terminating" and element.applies == "payphone":
        yield "direction", f"{name} is charged only on originating toll-free calls."
    if element.unit in RETAIL_UNITS:
        some_toll_free, only_toll_free = element.traffic in ("toll_free", "retail"), element.traffic == "toll_free"
    else:
        some_toll_free, only_toll_free = "toll_free" in columns, columns == ("toll_free",)
    if rate.toll_free == "yes" and not some_toll_free:
        yield "toll_free", f"{name} is never charged on toll-free calls."
    elif rate.toll_free == "yes" and rate.direction == "terminating" and element.unit != "query":
        yield "toll_free", "Toll-free calls are originating, so this rate would fit none."
    elif rate.toll_free == "no" and only_toll_free:
        yield "toll_free", f"{name} is charged only on toll-free calls."


def rate_faults(rate: Rate, element: Element) -> Iterator[Fault]:
    """The conditions of a rate that its element can never meet."""
    name, unit = element.name, element.unit
    yield from _call_faults(rate, element)
    if rate.zone and unit in ALL_RETAIL_UNITS:
        yield "zone", "Retail calls have no pricing zone."
    if rate.period and unit not in ALL_RETAIL_UNITS:
        yield "period", f"Only retail calls are priced by the time of day, and {name} is not one."
    if rate.banded and unit not in BANDED_UNITS:
        yield "miles_from", f"{name} has no miles, so it cannot have a mileage band."
    if rate.further is not None and (unit != "each" or rate.rate is None):
        yield "further", "Only a nonrecurring charge that has a rate has one for each additional unit."
    if rate.over_minutes is not None and unit not in MINUTE_UNITS:
        yield "over_minutes", f"Volume tiers are for access minutes, and {name} is not charged by them."
    elif rate.over_minutes == 0:
        yield "over_minutes", "Leave this blank for the first tier."


def _overlap(one: Rate, other: Rate) -> bool:
    """Whether two different bands of one date and otherwise equal conditions share a mile."""
    if not (one.banded and other.banded) or one.scope == other.scope or None in (one.rate, other.rate):
        return False
    unbanded = [replace(rate, miles_from=None, miles_to=None) for rate in (one, other)]
    alike = one.effective == other.effective and unbanded[0].conditions == unbanded[1].conditions
    return alike and (one.holds_miles(other.miles_from or 0) or other.holds_miles(one.miles_from or 0))


def neighbor_faults(rate: Rate, element: Element, others: Sequence[Rate]) -> Iterator[Fault]:
    """What conflicts with `others`, which are the element's other rates in the same tariff."""
    overlapping = [other for other in others if _overlap(rate, other)]
    if overlapping:
        yield "miles_from", f"The band of {rate.scope[-1]} overlaps that of {overlapping[0].scope[-1]}."
    below = (one for one in others if one.scope == rate.scope and not one.over_minutes and one.rate is not None)
    if rate.over_minutes and not any(below):
        yield "over_minutes", "A tier needs a rate with the same conditions for the minutes below it."
    if is_eclipsed(element, rate, others):
        yield (
            "rate",
            f"No call would take this rate of {element.name}, since older rates that name more conditions cover "
            "them all. Give it the same conditions as those, or discontinue them.",
        )
