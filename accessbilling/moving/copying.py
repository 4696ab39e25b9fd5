"""Copying every table as it stands, ids and all. The tables are whichever the database has."""

import re

import psycopg
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper

from common.commands import Progress
from common.errors import Refused

quoted = connection.ops.quote_name


def _columns(source: BaseDatabaseWrapper, table: str) -> str:
    """SQLite leaves generated columns out of this list, and PostgreSQL works them out by itself."""
    rows = source.connection.execute("SELECT name FROM pragma_table_info(?)", [table])
    return ", ".join(quoted(name) for (name,) in rows)


def _unfit(table: str, row: int, cause: str) -> Refused:
    return Refused(f"PostgreSQL cannot take row {row} of {table}: {cause}. Correct it, then run the move again.")


def _refusal(source: BaseDatabaseWrapper, table: str, error: psycopg.Error) -> Refused:
    """SQLite keeps values that PostgreSQL does not, such as text that is longer than its column."""
    cause = error.diag.message_primary or str(error)
    place = re.search(r"COPY \w+, line (\d+)(?:, column (\w+))?", error.diag.context or "")
    if not place:
        return Refused(f"PostgreSQL cannot take the table {table}: {cause}.")
    query = f"SELECT rowid FROM {quoted(table)} ORDER BY rowid LIMIT 1 OFFSET ?"
    (row,) = source.connection.execute(query, [int(place[1]) - 1]).fetchone()
    return _unfit(table, row, f"in the column {place[2]}, {cause}" if place[2] else cause)


def _copy_table(source: BaseDatabaseWrapper, table: str) -> int:
    """PostgreSQL reads SQLite's spelling of dates, times in UTC, truth values, UUIDs and JSON as it is."""
    columns, copied = _columns(source, table), 0
    rows = source.connection.execute(f"SELECT rowid, {columns} FROM {quoted(table)} ORDER BY rowid")
    try:
        with connection.connection.cursor().copy(f"COPY {quoted(table)} ({columns}) FROM STDIN") as copy:
            for row, *values in rows:
                try:
                    copy.write_row(values)
                except psycopg.DataError as error:  # a NUL character, which never reaches the server
                    raise _unfit(table, row, str(error)) from None
                copied += 1
    except (psycopg.DataError, psycopg.IntegrityError, psycopg.errors.UndefinedColumn) as error:
        raise _refusal(source, table, error) from None
    return copied


def _continue_ids(source: BaseDatabaseWrapper, table: str) -> None:
    """From the highest id ever given, so that a new record does not inherit a deleted one's notes and history."""
    (highest,) = source.connection.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", [table]).fetchone()
    with connection.cursor() as cursor:
        for sequence in connection.introspection.get_sequences(cursor, table):
            last = f"greatest(max({quoted(sequence['column'])}), %s)"
            cursor.execute(
                f"SELECT setval(%s, {last} + 1, false) FROM {quoted(table)}", [quoted(sequence["name"]), highest or 0]
            )


def copy_tables(source: BaseDatabaseWrapper, progress: Progress) -> int:
    """Replace all that `migrate` put in PostgreSQL, content types and permissions too. Give the number of rows."""
    tables, copied = connection.introspection.table_names(), 0
    if missing := set(tables) - set(source.introspection.table_names()):
        raise Refused(f"The SQLite database lacks {', '.join(sorted(missing))}. Run `migrate` on it first.")
    with connection.cursor() as cursor:
        cursor.execute(f"TRUNCATE {', '.join(map(quoted, tables))}")
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for done, table in enumerate(tables, 1):
            copied += _copy_table(source, table)
            _continue_ids(source, table)
            progress(done, len(tables))
        try:
            connection.connection.execute("SET CONSTRAINTS ALL IMMEDIATE")
        except psycopg.IntegrityError as error:
            where = f"A row of {error.diag.table_name} refers to a record that does not exist."
            raise Refused(f"{where} {error.diag.message_detail}") from None
    return copied
