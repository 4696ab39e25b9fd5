"""Changing rates, and drafting and publishing revisions."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.dispatch import Signal

from common.errors import Refused
from common.saving import Outcome, lock, save_record, update, validate
from tariffs.library import terms_on
from tariffs.models import Element, Rate, Revision, Tariff, Terms
from tariffs.models.rates import RATE_KEY, RATE_PRICE, USED
from tariffs.models.schedules import SCHEDULES
from tariffs.standard import standard_elements

M = TypeVar("M", bound=models.Model)
terms_changed = Signal()  # with `tariff`, so that whatever was calculated from its terms is calculated again


def copy_of(record: M, **changes: object) -> M:
    """An unsaved copy of the record, with these changes."""
    fields = (field for field in record._meta.concrete_fields if not field.primary_key)
    copy = type(record)(**{field.attname: getattr(record, field.attname) for field in fields})
    for name, value in changes.items():
        setattr(copy, name, value)
    return copy


def check_correctable(rate: Rate) -> None:
    if rate.superseded:
        raise Refused("This rate was already corrected. Correct the one that replaced it.")


@transaction.atomic
def correct_rate(rate: Rate, /, **price: Decimal | bool | None) -> Rate:
    """Supersede a wrong rate with one of the same date. Issued bills keep the old one until re-rated."""
    check_correctable(lock(rate))
    if all(getattr(rate, name) == value for name, value in price.items()):
        raise Refused("That is the rate as it stands. Enter the correct one.", "rate")
    update(rate, superseded=True)
    return save_record(copy_of(rate, corrects=rate, superseded=False, used=False, **price))


def _require(check: Callable[[], None]) -> None:
    """Run a model's check, and turn its error into a refusal."""
    try:
        check()
    except ValidationError as error:
        raise Refused(error.messages, next(iter(error.message_dict))) from None


def put_rate(rate: Rate, *, correct: bool = False, alone: bool = True) -> Outcome:
    """Add the rate, or give its price to the one with the same date and conditions.

    A caller that adds several passes `alone=False`, and checks each against its neighbors once all are in.
    """
    _require(rate.check_element)
    twin = rate.twins().first()
    if twin is None:
        validate(rate)
        if alone:
            _require(rate.check_neighbors)
        rate.save()
        return Outcome.ADDED
    if twin.revision and twin.revision.status == "draft" and twin.revision != rate.revision:
        raise Refused(f"the draft {twin.revision} has a rate with this date and these conditions; change it there")
    price = {name: getattr(rate, name) for name in RATE_PRICE}
    if all(getattr(twin, name) == value for name, value in price.items()):
        return Outcome.UNCHANGED
    if not twin.used:
        for name, value in price.items():
            setattr(twin, name, value)
        save_record(twin)
    elif correct:
        correct_rate(twin, **price)
    else:
        raise Refused(f"{USED} From a file, add --correct.")
    return Outcome.CHANGED


def rate_key(rate: Rate) -> tuple[object, ...]:
    """What no two current rates may share: the tariff, the element, the date and the conditions."""
    return (rate.tariff_id, *(getattr(rate, name) for name in RATE_KEY))


def mark_rates_used(prices: Collection[tuple[int, Decimal]]) -> None:
    """Freeze the rates that a bill is being issued with, given as (id, price that the bill took)."""
    rows = Rate.objects.filter(pk__in={pk for pk, _ in prices}).order_by()
    rows.filter(used=False).update(used=True)
    current = rows.filter(superseded=False).values_list("pk", "rate", "further")
    now = {(pk, price) for pk, *both in current for price in both}
    if not now.issuperset(prices):
        raise Refused("A rate changed while this bill was being calculated. Recalculate it.")


def _copy_terms(terms: Terms, **changes: object) -> Terms:
    copy = save_record(copy_of(terms, **changes))
    for name in SCHEDULES:
        for row in getattr(terms, name).all():
            copy_of(row, terms=copy).save()
    return copy


@transaction.atomic
def copy_tariff(source: Tariff, slug: str, name: str) -> Tariff:
    """A new tariff with all that is published in the source."""
    tariff = save_record(copy_of(source, slug=slug, name=name))
    revisions: dict[int | None, Revision | None] = {None: None}
    for revision in source.revisions.filter(status="published"):
        revisions[revision.pk] = save_record(copy_of(revision, tariff=tariff))
    for element in source.elements.all():
        if element.revision_id in revisions:
            copy_of(element, tariff=tariff, revision=revisions[element.revision_id]).save()
    for rate in source.rates.filter(superseded=False):
        if rate.revision_id in revisions:
            copy_of(rate, tariff=tariff, revision=revisions[rate.revision_id], used=False, corrects=None).save()
    for terms in source.terms.all():
        if terms.revision_id in revisions:
            _copy_terms(terms, tariff=tariff, revision=revisions[terms.revision_id])
    return tariff


def add_standard_elements(tariff: Tariff, codes: Collection[str]) -> None:
    """Each with its per-mile part and its installation, which cannot be billed if they are missing."""
    for code in filter(None, codes):
        if not tariff.elements.filter(code=code).exists():
            standard = standard_elements()[code]
            save_record(Element.from_plain(tariff, standard))
            add_standard_elements(tariff, [standard.per_mile_element, standard.install_element])


def check_draft(revision: Revision) -> None:
    if revision.status != "draft":
        raise Refused(f"{revision} is already published. For another change, draft a new revision.")


@transaction.atomic
def revise_terms(revision: Revision) -> Terms:
    """The revision's own terms, which start as a copy of those in force."""
    check_draft(lock(revision))
    in_force = terms_on(revision.tariff, revision.effective)
    return revision.terms.first() or _copy_terms(in_force, revision=revision, effective=revision.effective)


def redate_revision(revision: Revision) -> None:
    """All that a draft holds takes effect on its date."""
    rows: list[Rate | Terms] = [*revision.rates.all(), *revision.terms.all()]
    for row in rows:
        if row.effective != revision.effective:
            row.effective = revision.effective
            save_record(row)


def check_publishable(revision: Revision) -> None:
    check_draft(revision)
    if not (revision.rates.exists() or revision.terms.exists() or revision.elements.exists()):
        raise Refused("This revision changes nothing yet. Enter its rates or terms first.")
    priced = revision.rates.values("element")
    if unpriced := revision.elements.filter(pricing="own").exclude(code__in=priced).first():
        raise Refused(f"The new element {unpriced.name} has no rate. Add one to the revision.")


@transaction.atomic
def publish_revision(revision: Revision) -> None:
    """Make bills use the revision from its effective date. This cannot be undone."""
    check_publishable(lock(revision))
    redate_revision(revision)
    for rate in revision.rates.all():
        _require(rate.check_neighbors)
    update(revision, status="published")
    terms_changed.send(Tariff, tariff=revision.tariff)
