"""Sharing a command's jobs among the machine's cores.

Each further process claims jobs as a worker would, so none is done twice. It is started afresh and not forked,
since no database or DuckDB connection survives a fork.
"""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import django
from django.apps import apps
from django.db import connection
from django.utils.module_loading import import_string

JOBS_WORTH_A_PROCESS = 6  # starting one takes as long as a few PDFs
MOST_PROCESSES = 8  # each takes a few hundred MB


def _perform(model: str, pks: Sequence[int], work: str) -> None:
    django.setup()
    from common import jobs

    for pk in pks:
        jobs.perform(apps.get_model(model), pk, import_string(work), retry=False)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def other_cores_helping(model: str, pks: Sequence[int], work: str) -> Iterator[None]:
    """While the caller performs the jobs from the first on, other processes do from the last. `work` is a path."""
    processes = min(_cores(), MOST_PROCESSES, len(pks) // JOBS_WORTH_A_PROCESS)
    wanted = 0 if connection.in_atomic_block else processes - 1  # others cannot see what is not committed
    context = multiprocessing.get_context("spawn")
    others = [context.Process(target=_perform, args=(model, pks[::-1], work), daemon=True) for _ in range(wanted)]
    for process in others:
        process.start()
    yield
    for process in others:
        process.join()
