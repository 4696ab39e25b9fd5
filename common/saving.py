"""Validated saves and look-ups, shared by forms, imports and the API."""

from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from common.errors import Refused

M = TypeVar("M", bound=models.Model)


class Outcome(StrEnum):
    ADDED = "added"
    CHANGED = "changed"
    UNCHANGED = "unchanged"


def _cause(record: Any, name: str, error: ValidationError) -> str:
    if error.code != "invalid_choice" or not error.params:
        return error.messages[0]
    allowed = ", ".join(str(value) for value, _ in record._meta.get_field(name).flatchoices)
    return f"{error.params['value']!r} is not one of {allowed}"


def validate(record: models.Model) -> None:
    try:
        record.full_clean()
    except ValidationError as error:
        problems = [(name, _cause(record, name, one)) for name, some in error.error_dict.items() for one in some]
        if len(problems) == 1 and problems[0][0] != NON_FIELD_ERRORS:
            raise Refused(problems[0][1], problems[0][0]) from None
        raise Refused(cause if name == NON_FIELD_ERRORS else f"{name}: {cause}" for name, cause in problems) from None


def save_record(record: M) -> M:
    validate(record)
    record.save()
    return record


def update(record: M, **values: Any) -> M:
    """Save the named fields in a way that the history sees."""
    for name, value in values.items():
        setattr(record, name, value)
    record.save(update_fields=list(values))
    return record


def stored(record: M) -> M | None:
    """The record as the database has it now."""
    return type(record)._default_manager.filter(pk=record.pk).first() if record.pk else None


def lock(record: M) -> M:
    """Reload the record, and hold its row until the transaction ends."""
    rows = type(record)._default_manager.select_for_update(no_key=True)
    record.refresh_from_db(from_queryset=rows)
    return record


def changed_fields(record: models.Model, *names: str) -> list[str]:
    before = stored(record)
    return [name for name in names if before and getattr(before, name) != getattr(record, name)]


def changed_or_new(record: models.Model, name: str) -> bool:
    return record._state.adding or bool(changed_fields(record, name))


def upsert(
    model: type[M], key: Mapping[str, Any], values: Mapping[str, Any], save: Callable[[M], Any] = save_record
) -> tuple[M, Outcome]:
    """Add or update the record with this key. None stands for a field's default."""
    record = model._default_manager.filter(**key).first() or model(**key)
    outcome = Outcome.ADDED if record._state.adding else Outcome.UNCHANGED
    for name, given in values.items():
        value = default_of(model, name) if given is None else given
        if outcome == Outcome.UNCHANGED and getattr(record, name) != value:
            outcome = Outcome.CHANGED
        setattr(record, name, value)
    if outcome != Outcome.UNCHANGED:
        save(record)
    return record, outcome


def finder(model: type[M], column: str) -> Callable[[str], M]:
    """A cell parser that gives the record which the cell names."""

    def find(cell: str) -> M:
        rows = model._default_manager
        record = rows.filter(**{column: cell}).first() or rows.filter(**{f"{column}__iexact": cell}).first()
        if record is None:
            raise Refused(f"there is no {model._meta.verbose_name} {cell!r}; add it first")
        return record

    return find


def finder_of_many(model: type[M], column: str, cells: Iterable[str]) -> Callable[[str], M]:
    """As `finder`, having read at once the records that these cells name. They must not change meanwhile."""
    known, find = model._default_manager.in_bulk(set(cells), field_name=column), finder(model, column)
    return lambda cell: known.get(cell) or find(cell)


def set_values(record: M, values: Mapping[str, Any]) -> M:
    """None stands for a field's default."""
    for name, given in values.items():
        setattr(record, name, default_of(type(record), name) if given is None else given)
    return record


def default_of(model: type[models.Model], name: str) -> Any:
    return model._meta.get_field(name).get_default()  # type: ignore[union-attr]
