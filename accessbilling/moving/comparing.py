"""Proving that the product reads the same records from both databases."""

from collections.abc import Iterator
from itertools import islice

from django.apps import apps
from django.db.models import Model

BATCH = 2000


def _difference(model: type[Model], source: str) -> str:
    table, fields = model._meta.db_table, [field.attname for field in model._meta.concrete_fields]
    rows = model._base_manager.order_by("pk").values_list("pk", *fields)
    before, after = rows.using(source).count(), rows.count()
    if before != after:
        return f"{table} has {before:,} rows in SQLite and {after:,} in PostgreSQL"
    originals = rows.using(source).iterator(BATCH)
    while batch := list(islice(originals, BATCH)):
        copies = {row[0]: row for row in rows.filter(pk__in=[row[0] for row in batch])}
        for original in batch:
            if copies.get(original[0]) != original:
                return f"row {original[0]} of {table} is not the same in PostgreSQL"
    return ""


def differences(source: str) -> Iterator[str]:
    """The first difference in each model's table between the connection named `source` and the default one."""
    for model in apps.get_models(include_auto_created=True):
        if model._meta.managed and not model._meta.proxy and (found := _difference(model, source)):
            yield found
