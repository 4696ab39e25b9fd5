"""Records whose values have dates.

A change is true from a day on. A correction says that a value was always wrong. The record itself holds the latest
values, and an `Earlier` row holds each set that came before.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from datetime import date
from typing import Any, ClassVar, Self, TypeVar

from auditlog.models import LogEntry
from django.db import models, transaction
from django.db.models import QuerySet
from django.dispatch import Signal

from common.asking import ask
from common.dates import DAY
from common.models import Record
from common.saving import Outcome, default_of, lock, save_record, set_values, stored, upsert, validate
from common.timeline import Timeline

D = TypeVar("D", bound="Dated")
# The apps above answer these, since only they know what was billed.
invoices_wanted = Signal()  # with `record`, `first` and `last`
unbilled_day_wanted = Signal()  # with `record`


def invoices_using(record: models.Model, first: date | None = None, last: date | None = None) -> QuerySet:
    """The issued invoices, oldest first, that priced any of these days with this record."""
    return ask(invoices_wanted, type(record), record=record, first=first or date.min, last=last or date.max)


def first_unbilled_day(record: models.Model) -> date | None:
    """The day from which a change that names no date counts, or None if nothing is billed yet."""
    return ask(unbilled_day_wanted, type(record), record=record)


class Earlier(models.Model):
    """A subclass has a `record`, with the related name `earlier`, and a copy of each of its dated fields."""

    ends = models.DateField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"Through {self.ends}"


class Dated(Record):
    dated_fields: ClassVar[tuple[str, ...]]
    earlier: Any

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        """A new value that is simply saved is a change, so that it never rewrites what was billed."""
        named = kwargs.get("update_fields")
        before = stored(self) if named is None or set(named) & set(self.dated_fields) else None
        with transaction.atomic(savepoint=False):
            if before and values_of(before) != values_of(self):
                day = first_unbilled_day(before)
                if day and day > before.timeline().days[-1]:
                    self.earlier.create(ends=day - DAY, **values_of(before))
            super().save(*args, **kwargs)

    def timeline(self) -> Timeline[Self]:
        """A copy of the record for each set of values. Prefetch `earlier` to read many records."""
        versions, starts = [], date.min
        for row in sorted(self.earlier.all(), key=lambda row: row.ends):
            versions.append((starts, _with(self, {name: getattr(row, name) for name in _columns(self)})))
            starts = row.ends + DAY
        return Timeline([*versions, (starts, self)])

    def on(self, day: date) -> Self:
        """The record as of this day. It is for reading: do not save it."""
        return self.timeline().on(day)


def _column(record: Dated, name: str) -> str:
    return record._meta.get_field(name).attname  # type: ignore[union-attr]


def _columns(record: Dated) -> list[str]:
    return [_column(record, name) for name in record.dated_fields]


def values_of(record: Dated) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _columns(record)}


def _with(record: D, values: Mapping[str, Any]) -> D:
    version = copy(record)
    for name, value in values.items():
        setattr(version, name, value)
    return version


def _store(record: Dated, versions: Mapping[date, dict[str, Any]]) -> None:
    """Neighbors with the same values become one."""
    record.earlier.all().delete()
    days = sorted(versions)
    values = versions[days[0]]
    for day in days[1:]:
        if versions[day] != values:
            record.earlier.create(ends=day - DAY, **values)
        values = versions[day]
    for name, value in values.items():
        setattr(record, name, value)
    models.Model.save(record, update_fields=record.dated_fields)


def _carry_forward(versions: Sequence[dict[str, Any]], column: str, old: Any, new: Any) -> None:
    """A new value carries into later versions, up to one that changed that field itself."""
    for values in versions:
        if values[column] != old:
            break
        values[column] = new


def _set_from(record: Dated, starts: date, given: Mapping[str, Any], what: str) -> bool:
    """Says whether anything moved. `what` starts the entry in the history."""
    timeline = lock(record).timeline()
    old = timeline.on(starts)
    wanted = _with(old, given)
    before, after = values_of(old), values_of(wanted)
    changed = [name for name in record.dated_fields if before[_column(record, name)] != after[_column(record, name)]]
    if not changed:
        return False
    words = "; ".join(
        f"{record._meta.get_field(name).verbose_name} {getattr(wanted, name)}, was {getattr(old, name)}"  # type: ignore[union-attr]
        for name in changed
    )
    versions = {day: values_of(version) for day, version in timeline}
    versions[starts] = dict(before)
    later = [versions[day] for day in sorted(versions) if day >= starts]
    for name in changed:
        column = _column(record, name)
        _carry_forward(later, column, before[column], after[column])
    for values in later:
        validate(_with(record, values))
    _store(record, versions)
    LogEntry.objects.log_create(record, force_log=True, action=LogEntry.Action.ACCESS, changes_text=f"{what}: {words}")
    return True


@transaction.atomic
def change(record: Dated, starts: date | None, /, **values: Any) -> bool:
    """These values are true from that day on, or with None from the beginning. Says whether anything moved."""
    return _set_from(record, starts or date.min, values, f"Changed from {starts or 'the beginning'}")


@transaction.atomic
def correct(record: Dated, day: date | None, /, **values: Any) -> bool:
    """The values in force on that day, or with None the first ones, were always wrong."""
    starts = lock(record).timeline().since(day or date.min)
    return _set_from(record, starts, values, "Corrected" if starts == date.min else f"Corrected from {starts}")


def upsert_dated(
    model: type[D],
    key: Mapping[str, Any],
    values: Mapping[str, Any],
    date_them: Callable[[D, dict[str, Any]], bool],
    save: Callable[[D], Any] = save_record,
) -> tuple[D, Outcome]:
    """As `upsert`, but a known record's dated values go to `date_them`, which says whether they moved anything."""
    known = model._default_manager.filter(**key).first()
    if not known:
        record = set_values(model(**key), values)
        save(record)
        return record, Outcome.ADDED
    dated = {
        name: default_of(model, name) if value is None else value
        for name, value in values.items()
        if name in model.dated_fields
    }
    moved = date_them(known, dated)
    record, outcome = upsert(model, key, {name: value for name, value in values.items() if name not in dated}, save)
    return record, Outcome.CHANGED if moved else outcome


def correction_warning(record: models.Model, first: date | None = None, last: date | None = None) -> list[str]:
    """Says which issued invoices still hold the old values, if any do."""
    invoices = list(invoices_using(record, first, last).values_list("number", "period"))
    if not invoices:
        return []
    numbers = ", ".join(number for number, _ in invoices[:10])
    more = f" and {len(invoices) - 10:,} more" if len(invoices) > 10 else ""
    return [
        f"{record}: {numbers}{more} used the old values, and will not change until you re-rate from {invoices[0][1]}."
    ]
