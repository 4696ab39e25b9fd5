"""Working bills out on the other cores, while `bill` saves and issues them in order on its own.

Child processes only read. Each waits until its last draft is taken, so no draft is more than a few accounts
old, and each ends when the command does. Whatever a child does not deliver, the command works out itself.
"""

import importlib
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from django.db import connection

from common.dates import Month
from common.errors import Missing
from invoicing.drafting.bills import Draft, work_out
from invoicing.models import RunItem
from tariffs.rules.book import Library

FEWEST_ACCOUNTS = 8  # below this, starting children takes longer than it saves
MOST_CHILDREN = 3  # more would only wait for the one that writes


def _work_out_each(
    items: Sequence[RunItem], library: Library, pipe: Connection, inherited: Sequence[Connection]
) -> None:
    for end in inherited:
        end.close()
    with suppress(Exception, KeyboardInterrupt):  # the command meets the same fault, and reports it
        for item in items:
            draft = None
            with suppress(Missing):
                draft = work_out(item.account, Month(item.run.period), item.bill_date, library)
            pipe.send((item.pk, draft))
            pipe.recv()


@contextmanager
def drafts_ahead(pks: Sequence[int], library: Library) -> Iterator[Callable[[RunItem], Draft | None]]:
    """Gives a function from a run's item to its draft, if a child has one. Ask in the order of `pks`."""
    children = min(os.cpu_count() or 1, MOST_CHILDREN)
    if len(pks) < FEWEST_ACCOUNTS or children < 2 or connection.in_atomic_block or sys.platform != "linux":
        yield lambda item: None
        return
    items = RunItem.objects.select_related("run", "account__tariff", "account__carrier").in_bulk(pks)
    importlib.import_module("duckdb")  # once, for all the children
    connection.close()  # a connection must not be carried over a fork
    context, ends, pipe_of = multiprocessing.get_context("fork"), list[Connection](), dict[int, Connection]()
    for at in range(children):
        ours, theirs = context.Pipe()
        ends.append(ours)
        share = [items[pk] for pk in pks[at::children] if pk in items]
        context.Process(target=_work_out_each, args=(share, library, theirs, ends), daemon=True).start()
        theirs.close()
        pipe_of |= {item.pk: ours for item in share}

    def take(item: RunItem) -> Draft | None:
        with suppress(EOFError, OSError):
            while pipe := pipe_of.get(item.pk):
                pk, draft = pipe.recv()
                del pipe_of[pk]  # one before this item was taken by another process
                pipe.send(None)
                if pk == item.pk and draft and draft.invoice.bill_date == item.bill_date:
                    return draft
        return None

    try:
        yield take
    finally:
        for end in ends:
            end.close()
