"""What a stored tariff says to no effect. Forms refuse these; files and data of earlier releases may hold them."""

from collections.abc import Iterator

from common.codes import Named
from common.pages.values import label_of
from tariffs.models import Element, Rate, Tariff, Terms
from tariffs.models.rates import known_elements
from tariffs.models.terms.needs import NEEDS, QUALIFIERS
from tariffs.rules import effect

NO_TERMS = "A rate sheet has no terms, since a bill takes those of the account's own tariff."
NO_PERIODS = "Only retail calls are priced by the time of day."


def _no_effect(model: type[Element | Rate | Terms], field: str, where: str, reason: str) -> Named:
    """A command names the field as a tariff file does, and a page as its form does."""
    rest = f"{where} has no effect. {reason}"
    return Named(f"{field} {rest}", f'"{label_of(model, field)}" {rest}')


def _idle_terms(terms: Terms) -> Iterator[str]:
    kind = terms.tariff.kind
    if kind == "sheet":
        yield f"The terms from {terms.effective} have no effect. {NO_TERMS}"
        return
    for name, reason in (terms.unmet([*NEEDS, *QUALIFIERS]) | terms.of_another_kind()).items():
        yield _no_effect(Terms, name, f"in the terms from {terms.effective}", reason)
    if terms.default_piu is not None and not terms.names_default_piu:
        yield f"The default PIU in the terms from {terms.effective} is not used. Save the terms again to use it."
    if kind == "access" and (terms.rate_periods.exists() or terms.holidays.exists()):
        yield f"The rate periods and holidays in the terms from {terms.effective} have no effect. {NO_PERIODS}"


def idle_parts(tariff: Tariff) -> Iterator[str]:
    """A warning for each field of the tariff's elements, rates and terms that no bill can use."""
    known = known_elements(tariff)
    for row in tariff.elements.all():
        element = row.plain()
        for name, reason in [*effect.element_faults(element, tariff.kind), *effect.reference_faults(element, known)]:
            yield _no_effect(Element, name, f"of the element {element.name}", reason)
    for rate in tariff.rates.filter(superseded=False, element__in=known):
        for name, reason in effect.rate_faults(rate.plain(), known[rate.element]):
            yield _no_effect(Rate, name, f"of the rate for {rate}", reason)
    for terms in tariff.terms.all():
        yield from _idle_terms(terms)
