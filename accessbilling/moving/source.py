"""The SQLite database that is being moved: locking everyone else out of it, and retiring it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.utils import ConnectionHandler

from accessbilling.home import moved_marker
from common.errors import Refused

ALIAS = "moving"


def _lock_others_out(source: BaseDatabaseWrapper, path: Path) -> None:
    """SQLite leaves write-ahead mode only if nobody else has the file open. All the data is then in that one file."""
    try:
        with source.cursor() as cursor:
            cursor.execute("PRAGMA journal_mode=DELETE")
            cursor.execute("BEGIN EXCLUSIVE")
    except DatabaseError as error:
        if getattr(error.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise Refused(f"Another program is using {path}. Stop it first.") from None
        raise Refused(f"{path} cannot be read as a SQLite database: {error}") from None


def _require_this_version(source: BaseDatabaseWrapper, path: Path) -> None:
    loader = MigrationLoader(source)
    applied, known = set(loader.applied_migrations or ()), set(loader.disk_migrations or ())
    if any(app in settings.OWN_APPS for app, _ in applied - known):
        raise Refused(f"{path} was made by a newer version. Upgrade accessbilling first.")
    if set(loader.graph.leaf_nodes()) - applied:
        raise Refused(f"{path} is empty or from an older version. Run `migrate` on it first, without DATABASE_URL.")


@contextmanager
def opened(path: Path) -> Iterator[BaseDatabaseWrapper]:
    """A connection that models can be read through, while no other program can read or write."""
    if moved_marker(path).exists():
        raise Refused(f"This installation was already moved: {moved_marker(path)} exists.")
    if not path.is_file():
        raise Refused(f"There is no database {path}. Check ACCESSBILLING_HOME, or name the file with --from.")
    options = {"ENGINE": "django.db.backends.sqlite3", "NAME": path, "OPTIONS": {"timeout": 1}}
    source = connections[ALIAS] = ConnectionHandler({"default": {}, ALIAS: options})[ALIAS]
    try:
        _lock_others_out(source, path)
        _require_this_version(source, path)
        yield source
    finally:
        source.close()
        del connections[ALIAS]


def retire(path: Path) -> Path:
    """Rename it, so that a job that still lacks DATABASE_URL cannot use the same invoice numbers there."""
    return path.rename(moved_marker(path))
