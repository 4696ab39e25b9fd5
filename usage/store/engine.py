"""DuckDB, opened so that no connection is carried over a fork."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from common import storage

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as DuckDB
else:  # importing DuckDB would slow down every command
    DuckDB = object

MEMORY_LIMIT = "600MB"  # beyond this DuckDB spills to the scratch folder
OPTIONS = {"autoinstall_known_extensions": False, "enable_external_file_cache": False}
PARQUET = "(FORMAT parquet, PARQUET_VERSION v2, DICTIONARY_SIZE_LIMIT 1000, WRITE_BLOOM_FILTER false)"
# Two records are duplicates when all of these agree.
CALL_COLUMNS = (
    "start, tenths, call_id, calling, called, lrn, calling_text, called_text, lrn_text, cic, office, "
    "direction, routing, service, toll_free, query, billed_number, payphone, requests"
)
ACCESS = ("access", "transit", "local")
SERVICES = (*ACCESS, "one_plus", "toll_free", "travel_card", "directory_assistance", "prepaid")
KIND = f"CASE WHEN service IN {ACCESS} THEN 'access' WHEN service = 'prepaid' THEN 'prepaid' ELSE 'retail' END"
PAYER = f"CASE WHEN service IN {ACCESS} THEN cic ELSE billed_number END"
TALLY_OFFICE = f"CASE WHEN service IN {ACCESS} THEN office ELSE '' END"


def quoted(text: object) -> str:
    """As an SQL string."""
    return "'" + str(text).replace("'", "''").replace("\0", "") + "'"


def listed(texts: Iterable[object]) -> str:
    """As SQL strings for a list or an IN, where NULL stands for none."""
    return ", ".join(map(quoted, texts)) or "NULL"


def literal_path(path: object) -> str:
    """A [ or * in the store's own path must not be taken for a pattern."""
    return "".join(f"[{c}]" if c in "[*?" else c for c in str(path))


def parquet(paths: Iterable[object]) -> str:
    """SQL for the rows of these files."""
    return f"read_parquet([{listed(map(literal_path, paths))}], hive_partitioning = false)"


def stored(names: Iterable[str]) -> str:
    """SQL for the rows of the files that have these names in the store."""
    return parquet(storage.local_path(name) for name in names)


def calls_in(files: str) -> str:
    """Read call files only through this: they may also hold rows for a few lines that were not calls."""
    return f"(FROM {files} WHERE fault IS NULL)"


@contextmanager
def connect() -> Iterator[DuckDB]:
    """A database of its own on every core, for work that may outgrow the memory."""
    import duckdb

    with storage.scratch() as folder:
        config: dict[str, Any] = {**OPTIONS, "memory_limit": MEMORY_LIMIT, "temp_directory": str(folder)}
        with duckdb.connect(config=config) as db:
            db.execute("SET enable_progress_bar = false")
            yield db


@cache
def _shared(process: int) -> DuckDB:
    import duckdb

    # That optimizer lifts a repeated expression out of its CASE, so that every row pays for the rare ones' regexes.
    return duckdb.connect(
        config={**OPTIONS, "threads": 1, "temp_directory": "", "disabled_optimizers": "common_subexpressions"}
    )


@contextmanager
def cursor(database: DuckDB | None = None) -> Iterator[DuckDB]:
    """A connection for the calling thread.

    By default to the shared database, for small or streaming work: opening one takes longer than most such queries.
    """
    with (database or _shared(os.getpid())).cursor() as db:
        db.execute("SET enable_progress_bar = false")
        yield db
