"""Long transactions on SQLite, which has one writer at a time.

Nearly all of a large import's time is spent in Python, between its queries. So the work is rehearsed on a private copy
of the database, which keeps nobody waiting, and each statement is noted with its answer. The statements alone are then
run on the real database, in one short transaction. If every answer is the same, the work would have done just the same
there. If one differs, someone has changed what the work read, and nothing is kept.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

from auditlog.models import LogEntry
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper, SQLiteCursorWrapper

from common import storage
from common.errors import Overtaken, Refused
from common.models import Submission

T = TypeVar("T")
MOST_TRIES = 3
RECORDS_IN_A_MOMENT = 100  # saving that many one by one takes about a second
# Every save adds such rows, and nothing refers to their ids, so those may differ.
INSERTS_OF_ANY_SAVE = tuple(f'INSERT INTO "{model._meta.db_table}"' for model in (LogEntry, Submission))


@dataclass(slots=True)
class Statement:
    sql: str
    values: Any
    many: bool
    rows: list[tuple]
    rows_written: int

    def gives_the_same(self, cursor: sqlite3.Cursor) -> bool:
        try:
            (cursor.executemany if self.many else cursor.execute)(self.sql, self.values)
            answer = cursor.fetchall(), cursor.rowcount
        except sqlite3.IntegrityError:
            return False
        return answer == (self.rows, self.rows_written) or self.sql.startswith(INSERTS_OF_ANY_SAVE)


@lru_cache(1024)
def _for_sqlite(sql: str) -> str:
    """With SQLite's placeholders. The cache also keeps one copy of a statement that is run for every row."""
    return sql % (("?",) * sql.replace("%%", "").count("%s"))


class _NotingCursor(SQLiteCursorWrapper):
    script: list[Statement]
    unread: Iterator[tuple]

    def _run(self, sql: str, values: Any, *, many: bool) -> "_NotingCursor":
        (sqlite3.Cursor.executemany if many else sqlite3.Cursor.execute)(self, sql, values)
        rows = super().fetchall()
        self.script.append(Statement(sql, values, many, rows, self.rowcount))
        self.unread = iter(rows)
        return self

    def execute(self, query: str, params: Any = None) -> "_NotingCursor":
        return self._run(query if params is None else _for_sqlite(query), tuple(params or ()), many=False)

    def executemany(self, query: str, param_list: Iterable[Any]) -> "_NotingCursor":
        return self._run(_for_sqlite(query), list(param_list), many=True)

    def __next__(self) -> tuple:
        return next(self.unread)

    def fetchone(self) -> tuple | None:
        return next(self.unread, None)

    def fetchmany(self, size: int | None = 1) -> list[tuple]:
        return list(islice(self.unread, size))

    def fetchall(self) -> list[tuple]:
        return list(self.unread)


class _Copy(DatabaseWrapper):
    script: list[Statement]

    def create_cursor(self, name: str | None = None) -> _NotingCursor:
        cursor = self.connection.cursor(factory=_NotingCursor)
        cursor.script = self.script
        return cursor


@contextmanager
def _on_a_copy() -> Iterator[_Copy]:
    """Meanwhile, all of this thread's queries go to the copy."""
    real = connections[DEFAULT_DB_ALIAS]
    real.ensure_connection()
    with storage.scratch() as folder:
        path = folder / "rehearsal.sqlite3"
        with real.wrap_database_errors, closing(sqlite3.connect(path)) as target:
            real.connection.backup(target)
        copy = connections[DEFAULT_DB_ALIAS] = _Copy(real.settings_dict | {"NAME": path})
        copy.script = []
        try:
            yield copy
        finally:
            connections[DEFAULT_DB_ALIAS] = real
            copy.close()


@contextmanager
def _rehearsed() -> Iterator[None]:
    with _on_a_copy() as copy, transaction.atomic():
        begun = len(copy.script)
        yield
        script, afterward = copy.script[begun:], list(copy.run_on_commit)
        is_dropped = transaction.get_rollback()
        transaction.set_rollback(True)
    if is_dropped:
        return
    with transaction.atomic(), connection.wrap_database_errors, closing(connection.connection.cursor()) as cursor:
        if not all(statement.gives_the_same(cursor) for statement in script):
            raise Overtaken
        for _, callback, *_ in afterward:
            transaction.on_commit(callback)


@contextmanager
def one_transaction(records: int) -> Iterator[None]:
    """As `transaction.atomic`, for saving about that many records. With many it may end by raising Overtaken."""
    can_rehearse = connection.vendor == "sqlite" and connection.features.can_return_columns_from_insert
    is_long = records > RECORDS_IN_A_MOMENT and not connection.in_atomic_block
    with _rehearsed() if is_long and can_rehearse else transaction.atomic():
        yield


def all_or_nothing(work: Callable[[], T], records: int) -> T:
    """Do the work in one transaction. It may be called again, so it must change nothing but the database."""
    for _ in range(MOST_TRIES):
        try:
            with one_transaction(records):
                result = work()
        except Overtaken:
            continue
        return result
    raise Refused(
        "Nothing was saved, because other users kept changing the same kinds of record meanwhile. "
        "Try again when they have finished."
    )
