"""The stored tariffs as the plain values that rules take."""

from collections import defaultdict
from dataclasses import fields, replace
from datetime import date
from operator import attrgetter
from typing import Any, TypeVar

from django.db.models import Q

from common.errors import Missing
from tariffs import models
from tariffs.models.rates import RATE_KEY
from tariffs.models.schedules import SCHEDULES
from tariffs.rules import book, federal, terms
from tariffs.standard import standard_elements

T = TypeVar("T")


def plain(kind: type[T], record: Any, **given: Any) -> T:
    """A dataclass filled from the record's attributes of the same names."""
    names = (field.name for field in fields(kind))  # type: ignore[arg-type]
    return kind(**{name: given[name] if name in given else getattr(record, name) for name in names})


def plain_terms(row: models.Terms) -> terms.Terms:
    def table(kind: type[T], rows: Any) -> tuple[T, ...]:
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
    source = f"{row.tariff.slug}, effective {row.effective}"
    source += f", case {row.revision.case_number}" if row.revision else ""
    source += ", corrected" if row.corrects_id else ""
    return plain(book.Rate, row, sheet=row.tariff.slug, source=source)


def _counting(draft: models.Revision | None = None) -> Q:
    return Q(revision=None) | Q(revision__status="published") | Q(revision=draft)


def _as_if_from(rows: Any, draft: models.Revision | None, day: date | None, key: tuple[str, ...]) -> list[Any]:
    """The rows as if the draft took effect on an earlier day, over whatever came in between."""
    if not (draft and day):
        return list(rows)
    revised = {attrgetter(*key)(row) for row in rows if row.revision_id == draft.pk}
    kept = []
    for row in rows:
        if row.revision_id == draft.pk:
            row.effective = day
        elif attrgetter(*key)(row) in revised and row.effective >= day:
            continue
        kept.append(row)
    return kept


def load_library(draft: models.Revision | None = None, as_if_from: date | None = None) -> book.Library:
    """All that is published, and one draft revision if given."""
    counting = _counting(draft)
    rate_rows = models.Rate.objects.filter(counting, superseded=False).select_related("tariff", "revision")
    rate_key = ("tariff_id", *(name for name in RATE_KEY if name != "effective"))
    terms_rows = models.Terms.objects.filter(counting).order_by("effective").prefetch_related(*SCHEDULES)
    rates: dict[int, dict[str, list[book.Rate]]] = defaultdict(lambda: defaultdict(list))
    for rate in _as_if_from(rate_rows, draft, as_if_from, rate_key):
        rates[rate.tariff_id][rate.element].append(plain_rate(rate))
    elements: dict[int, dict[str, book.Element]] = defaultdict(dict)
    for element in models.Element.objects.filter(counting).select_related("revision"):
        starts = element.revision.effective if element.revision else date.min
        starts = as_if_from if as_if_from and element.revision == draft and draft else starts
        elements[element.tariff_id][element.code] = plain(book.Element, element, starts=starts)
    dated: dict[int, list[terms.Terms]] = defaultdict(list)
    for row in _as_if_from(terms_rows, draft, as_if_from, ("tariff_id",)):
        dated[row.tariff_id].append(plain_terms(row))
    mirrored = {
        code: replace(element, pricing="own", section="", starts=date.min)
        for some in elements.values()
        for code, element in some.items()
        if element.pricing == "mirror" and code not in standard_elements()
    }
    books = {}
    for tariff in models.Tariff.objects.all():
        listed = {code: e for code, e in (standard_elements() | mirrored).items() if code in rates[tariff.pk]}
        own = (listed if tariff.kind == "sheet" else {}) | elements[tariff.pk]
        books[tariff.slug] = plain(
            book.Book, tariff, elements=own, rates=dict(rates[tariff.pk]), dated_terms=dated[tariff.pk]
        )
    return book.Library(books, standard_elements())


def terms_on(tariff: models.Tariff, day: date) -> models.Terms:
    if row := tariff.terms.filter(_counting(), effective__lte=day).order_by("effective").last():
        return row
    raise Missing(f"{tariff} has no terms in effect on {day}. Add them on the tariff's page.")


def federal_limits(day: date, incumbent: str) -> dict[str, federal.Limit]:
    rows = models.FederalLimit.objects.all()
    return federal.limits_on((plain(federal.Limit, row, check=row.check_name) for row in rows), day, incumbent)
