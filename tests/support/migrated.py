"""Migrating takes longer than most test files, so the migrated SQLite database is kept until a migration changes."""

import hashlib
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCES = ("*/migrations/*.py", "*/roles.py", "requirements.txt")


def kept_file():
    sources = sorted(path for pattern in SOURCES for path in ROOT.glob(pattern))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return ROOT / ".tests_cache" / f"{digest[:16]}.sqlite3"


def restore(connection, **kwargs):
    """Into the new, empty test database, so that `migrate` finds nothing left to do."""
    is_empty = connection.vendor == "sqlite" and not connection.introspection.table_names()
    if is_empty and kept_file().exists():
        with closing(sqlite3.connect(kept_file())) as kept:
            kept.backup(connection.connection)


def copy_to(home):
    """For an embedded installation that real processes will use."""
    if kept_file().exists():
        shutil.copy(kept_file(), home / "accessbilling.sqlite3")


def keep(connection):
    target = kept_file()
    if connection.vendor == "sqlite" and not target.exists():
        target.parent.mkdir(exist_ok=True)
        partial = target.with_suffix(f".{os.getpid()}")
        connection.ensure_connection()
        with closing(sqlite3.connect(partial)) as kept:
            connection.connection.backup(kept)
        partial.replace(target)
