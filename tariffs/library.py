"""The stored tariffs as the plain values that rules take."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields, replace
from datetime import date
from operator import attrgetter
from typing import TypeVar

from django.db.models import Manager

from common.errors import Missing
from tariffs import models
from tariffs.models.rates import RATE_KEY
from tariffs.models.schedules import SCHEDULES
from tariffs.models.tariff import published_or_in
from tariffs.rules import book, federal, terms
from tariffs.standard import standard_elements

T = TypeVar("T")
Dated = TypeVar("Dated", models.Rate, models.Terms)


def plain(kind: type[T], record: object, **given: object) -> T:
    """A dataclass filled from the record's attributes of the same names."""
    names = (field.name for field in fields(kind))  # type: ignore[arg-type]
    return kind(**{name: given[name] if name in given else getattr(record, name) for name in names})


def plain_terms(row: models.Terms) -> terms.Terms:
    def table(kind: type[T], rows: Manager) -> tuple[T, ...]:
        return tuple(plain(kind, item) for item in rows.all())

    return terms.Terms(
        row.effective,
        plain(terms.JurisdictionTerms, row),
        plain(terms.MonthlyTerms, row, term_discounts=table(terms.TermDiscount, row.term_discounts)),
        plain(terms.PaymentTerms, row),
        plain(terms.InterruptionTerms, row, steps=table(terms.CreditStep, row.credit_steps)),
        plain(terms.OrderTerms, row, intervals=table(terms.Interval, row.order_intervals)),
        plain(
            terms.RetailTerms,
            row,
            periods=table(terms.RatePeriod, row.rate_periods),
            holidays=table(terms.Holiday, row.holidays),
        ),
    )


def plain_rate(row: models.Rate) -> book.Rate:
    """The rate, with the source that invoice lines cite."""
    source = f"{row.tariff.slug}, effective {row.effective}"
    source += f", case {row.revision.case_number}" if row.revision else ""
    source += ", corrected" if row.corrects_id else ""
    return plain(book.Rate, row, sheet=row.tariff.slug, source=source)


def _as_if_from(rows: Iterable[Dated], draft: models.Revision | None, day: date | None, *key: str) -> list[Dated]:
    """The rows as if the draft took effect on an earlier day, over whatever with the same `key` came in between."""
    rows = list(rows)
    if not (draft and day):
        return rows
    key_of = attrgetter(*key)
    revised = {key_of(row) for row in rows if row.revision_id == draft.pk}
    kept = []
    for row in rows:
        if row.revision_id == draft.pk:
            row.effective = day
        elif key_of(row) in revised and row.effective >= day:
            continue
        kept.append(row)
    return kept


def _rates(draft: models.Revision | None, as_if_from: date | None) -> dict[int, dict[str, list[book.Rate]]]:
    """By tariff id, and then by element code."""
    rows = models.Rate.objects.filter(published_or_in(draft), superseded=False).select_related("tariff", "revision")
    conditions = (name for name in RATE_KEY if name != "effective")
    rates: dict[int, dict[str, list[book.Rate]]] = defaultdict(dict)
    for row in _as_if_from(rows, draft, as_if_from, "tariff_id", *conditions):
        rates[row.tariff_id].setdefault(row.element, []).append(plain_rate(row))
    return rates


def _elements(draft: models.Revision | None, as_if_from: date | None) -> dict[int, dict[str, book.Element]]:
    """By tariff id, and then by code."""
    elements: dict[int, dict[str, book.Element]] = defaultdict(dict)
    for row in models.Element.objects.filter(published_or_in(draft)).select_related("revision"):
        if row.revision is None:
            starts = date.min
        elif as_if_from and row.revision == draft:
            starts = as_if_from
        else:
            starts = row.revision.effective
        elements[row.tariff_id][row.code] = plain(book.Element, row, starts=starts)
    return elements


def _dated_terms(draft: models.Revision | None, as_if_from: date | None) -> dict[int, list[terms.Terms]]:
    """By tariff id."""
    rows = models.Terms.objects.filter(published_or_in(draft)).order_by("effective").prefetch_related(*SCHEDULES)
    dated: dict[int, list[terms.Terms]] = defaultdict(list)
    for row in _as_if_from(rows, draft, as_if_from, "tariff_id"):
        dated[row.tariff_id].append(plain_terms(row))
    return dated


def _sheet_elements(elements: Iterable[book.Element]) -> dict[str, book.Element]:
    """What a rate sheet may price without listing it: the standard elements, and any that a tariff mirrors."""
    mirrored = {
        element.code: replace(element, pricing="own", section="", starts=date.min)
        for element in elements
        if element.pricing == "mirror" and element.code not in standard_elements()
    }
    return standard_elements() | mirrored


def load_library(draft: models.Revision | None = None, as_if_from: date | None = None) -> book.Library:
    """All that is published, and one draft revision if given. `as_if_from` moves the draft to that day."""
    rates = _rates(draft, as_if_from)
    elements = _elements(draft, as_if_from)
    dated = _dated_terms(draft, as_if_from)
    for_sheets = _sheet_elements(element for some in elements.values() for element in some.values())
    books = {}
    for tariff in models.Tariff.objects.all():
        own, priced = elements[tariff.pk], rates[tariff.pk]
        if tariff.kind == "sheet":
            own = {code: element for code, element in for_sheets.items() if code in priced} | own
        books[tariff.slug] = plain(book.Book, tariff, elements=own, rates=priced, dated_terms=dated[tariff.pk])
    return book.Library(books, standard_elements())


def terms_on(tariff: models.Tariff, day: date) -> models.Terms:
    """The published terms in effect on a day. Raises Missing if there are none."""
    if row := tariff.terms.filter(published_or_in(), effective__lte=day).order_by("effective").last():
        return row
    raise Missing(f"{tariff} has no terms in effect on {day}. Add them on the tariff's page.")


def federal_limits(day: date, incumbent: str) -> dict[str, federal.Limit]:
    rows = models.FederalLimit.objects.all()
    return federal.limits_on((plain(federal.Limit, row, check=row.check_name) for row in rows), day, incumbent)
