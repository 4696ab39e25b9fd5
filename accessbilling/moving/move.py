"""The move itself. It is one PostgreSQL transaction, so one that fails or is killed leaves that database empty."""

from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from accessbilling.home import sole_use
from accessbilling.moving import source as sqlite
from accessbilling.moving.comparing import differences
from accessbilling.moving.copying import copy_tables
from common.commands import Progress, database_is_current
from common.errors import Refused
from common.guards import drop_guards, install_guards


@dataclass(frozen=True)
class Move:
    rows: int | None  # None if an earlier move had copied them
    kept_as: Path
    left_behind: list[str]  # tables that are not the product's


@transaction.atomic
def _fill(source: BaseDatabaseWrapper, progress: Progress) -> int:
    with connection.cursor() as cursor:
        # PostgreSQL alters no table whose checks are pending, and some migrations add rows before others alter it.
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    call_command("migrate", verbosity=0)
    drop_guards()
    rows = copy_tables(source, progress)
    install_guards()
    ContentType.objects.clear_cache()  # it holds the ids that `migrate` gave
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    if found := list(differences(source.alias)):
        raise Refused(["The copy differs from the original:", *found])
    return rows


def _holds_a_copy_of(source: BaseDatabaseWrapper) -> bool:
    """As it does if a move was killed after its commit, and before it could rename the SQLite file."""
    return database_is_current() and not any(differences(source.alias))


def move_to_postgresql(path: Path, progress: Progress) -> Move:
    """Fill the empty database that DATABASE_URL names from the SQLite file, and take that file out of use."""
    if connection.vendor != "postgresql":
        raise Refused("Set DATABASE_URL to the empty PostgreSQL database that the installation is to move to.")
    with sole_use(settings.HOME), sqlite.opened(path) as source:
        if not connection.introspection.table_names():
            rows = _fill(source, progress)
        elif _holds_a_copy_of(source):
            rows = None
        else:
            name = connection.settings_dict["NAME"]
            raise Refused(f"The PostgreSQL database {name} is not empty. Create a new one, and do not migrate it.")
        left_behind = set(source.introspection.table_names()) - set(connection.introspection.table_names())
        return Move(rows, sqlite.retire(path), sorted(left_behind))
