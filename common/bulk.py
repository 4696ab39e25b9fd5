"""Saving many records of one kind in a few queries, with the history that saving each would have left."""

from collections.abc import Iterable, Sequence
from typing import Any

from auditlog.cid import get_cid
from auditlog.diff import model_instance_diff
from auditlog.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.db.models import Model
from django.db.models.signals import pre_save


def _log_entry(before: Model | None, record: Model, names: Sequence[str]) -> LogEntry:
    entry = LogEntry(
        content_type=ContentType.objects.get_for_model(record),
        object_pk=str(record.pk),
        object_id=record.pk,
        object_repr=str(record),
        action=LogEntry.Action.UPDATE if before else LogEntry.Action.CREATE,
        changes=model_instance_diff(before, record, names),
        cid=get_cid(),
    )
    pre_save.send(LogEntry, instance=entry)  # on which auditlog adds the user and their address
    return entry


def add_all(records: Sequence[Model]) -> None:
    """New records, which are neither validated here nor announced by any signal."""
    if records:
        model = type(records[0])
        model._default_manager.bulk_create(records)
        names = [field.name for field in model._meta.fields]
        LogEntry.objects.bulk_create(_log_entry(None, record, names) for record in records)


def write_fields(records: Sequence[Model], names: Sequence[str]) -> None:
    """With no history. Django's `bulk_update` would build a CASE with a branch for each record, which is slow."""
    if not records:
        return
    meta = records[0]._meta
    fields: list[Any] = [meta.get_field(name) for name in names]
    columns = ", ".join(f'"{field.column}" = %s' for field in fields)
    with connection.cursor() as cursor:
        rows = [
            (*(field.get_db_prep_save(getattr(record, field.attname), cursor.db) for field in fields), record.pk)
            for record in records
        ]
        cursor.executemany(f"UPDATE {meta.db_table} SET {columns} WHERE id = %s", rows)


def update_all(before: Iterable[Model], records: Sequence[Model], names: Sequence[str]) -> None:
    """`before` has a copy of each record as it was."""
    write_fields(records, names)
    LogEntry.objects.bulk_create(_log_entry(old, record, names) for old, record in zip(before, records, strict=True))
