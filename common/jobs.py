"""Running a Job at most once at a time, and until it is done.

A worker claims a job by a conditional UPDATE, so a second delivery finds nothing to claim. It shows
signs of life while it works, and the sweeper queues again whatever has gone quiet: a job whose worker
died, or whose message the broker lost. Celery's late acknowledgment is therefore not needed.
"""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, TypeVar

from auditlog.context import set_actor
from django.apps import apps
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from common.commands import Progress
from common.errors import Refused
from common.mail import tell_admins
from common.models import Job

log = logging.getLogger(__name__)
J = TypeVar("J", bound=Job)
MOST_ATTEMPTS = 3
IDS_IN_A_QUERY = 10_000


@lru_cache(1)
def _warn_of_broker(error: str, minute: int) -> None:
    log.warning("Jobs will wait until `serve` runs, since the broker does not answer: %s", error)


def deliver(task: str, *args: int) -> None:
    from kombu.exceptions import KombuError

    try:
        import_string(settings.JOB_APP).signature(task, args=args).delay()
    except (KombuError, OSError) as error:
        _warn_of_broker(str(error), minute=int(time.time() / 60))


def send(model: type[Job], pk: int) -> None:
    transaction.on_commit(lambda: deliver(model.task, pk))


def lock_in_order(jobs: QuerySet[J]) -> list[int]:
    """Two transactions that took the same rows in different orders would wait for each other forever."""
    return list(jobs.order_by("pk").select_for_update(of=["self"], no_key=True).values_list("pk", flat=True))


@transaction.atomic
def _update(jobs: QuerySet[J], **values: Any) -> int:
    lock_in_order(jobs)
    return jobs.update(**values)


def still_held(jobs: Sequence[Job]) -> set[int]:
    """The ids of those that nobody has started again. They stay so until the transaction ends."""
    rows = type(jobs[0])._default_manager.filter(pk__in=[job.pk for job in jobs])
    return set(lock_in_order(rows.filter(ticket__in={job.ticket for job in jobs})))


@transaction.atomic
def reset(jobs: QuerySet[J], **values: Any) -> list[int]:
    """Make jobs claimable again. The new ticket stops a worker that is still on one from finishing it."""
    locked = set(lock_in_order(jobs))
    fresh = {"job": "queued", "attempts": 0, "error": "", "ticket": uuid.uuid4(), "alive_at": timezone.now()}
    pks = [pk for pk in jobs.values_list("pk", flat=True) if pk in locked]
    for at in range(0, len(pks), IDS_IN_A_QUERY):
        jobs.model._default_manager.filter(pk__in=pks[at : at + IDS_IN_A_QUERY]).update(**fresh, **values)
    return pks


def enqueue(jobs: QuerySet[J], **values: Any) -> None:
    for pk in reset(jobs, **values):
        send(jobs.model, pk)


@contextmanager
def _signs_of_life(mine: QuerySet[J]) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(settings.JOB_STALL_SECONDS / 4):
            with suppress(DatabaseError):
                _update(mine, alive_at=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def claim(rows: QuerySet[J], ticket: uuid.UUID) -> bool:
    """Mark those that are queued as running under this ticket. Says whether there were any."""
    running = {"job": "running", "ticket": ticket, "attempts": F("attempts") + 1, "alive_at": timezone.now()}
    return bool(_update(rows.filter(job="queued"), **running))


def perform(model: type[J], pk: int, work: Callable[[J], object], *, retry: bool = True) -> None:
    """Claim the job and do it. An unexpected error is tried again by the sweeper if `retry`."""
    ticket = uuid.uuid4()
    rows = model._default_manager.filter(pk=pk)
    if not claim(rows, ticket):
        return
    mine, job = rows.filter(ticket=ticket), rows.get()
    try:
        with _signs_of_life(mine), set_actor(job.requested_by):
            work(job)
    except Refused as refusal:
        mine.update(job="failed", error=str(refusal))
    except Exception as error:
        outside = isinstance(error, OSError)  # a disk or a server, where a traceback would add nothing
        log.error("%s %s failed on attempt %s: %s", model.task, pk, job.attempts, error, exc_info=not outside)
        cause = f"{type(error).__name__}: {error}"
        if retry and job.attempts < MOST_ATTEMPTS:
            mine.update(job="queued", error=cause)
            return
        was_still_mine = mine.update(job="failed", error=cause)
        if was_still_mine and retry:  # without `retry`, a command is at hand to say so
            tell_admins(f"{job} failed", cause)
    else:
        mine.update(job="done", error="")
        log.info("%s %s done: %s", model.task, pk, job)


def _perform_together(model: type[J], pks: Sequence[int], work: Callable[[Sequence[J]], object]) -> None:
    """If anything goes wrong they are all queued again, so that each can succeed or fail by itself."""
    ticket = uuid.uuid4()
    rows = model._default_manager.filter(pk__in=pks)
    claim(rows, ticket)
    mine = rows.filter(ticket=ticket)
    claimed = mine.select_related("requested_by").in_bulk()
    in_order = (claimed[pk] for pk in pks if pk in claimed)
    try:
        with _signs_of_life(mine):
            for user, jobs in groupby(in_order, attrgetter("requested_by")):
                with set_actor(user):
                    work(list(jobs))
    except Exception as error:
        log.warning("%s failed for a group, which is now done one by one: %r", model.task, error)
        _update(mine, job="queued", attempts=F("attempts") - 1)
    else:
        _update(mine, job="done", error="")


def perform_in_groups(
    model: type[J], pks: Sequence[int], work: Callable[[Sequence[J]], object], progress: Progress, size: int
) -> None:
    """As `perform_all`, for work that is quicker in bulk and safe to do again."""
    for at in range(0, len(pks), size):
        _perform_together(model, pks[at : at + size], work)
        progress(min(at + size, len(pks)), len(pks))
    _finish(model, pks, lambda job: work([job]))


def perform_all(model: type[J], pks: Sequence[int], work: Callable[[J], object], progress: Progress) -> None:
    """Do them here and now. Any that another process has taken is waited for, or taken over if it goes quiet."""
    for done, pk in enumerate(pks, 1):
        perform(model, pk, work, retry=False)
        progress(done, len(pks))
    _finish(model, pks, work)


def _finish(model: type[J], pks: Sequence[int], work: Callable[[J], object]) -> None:
    busy = model._default_manager.filter(job__in=["queued", "running"])
    while left := set(pks) & set(busy.values_list("pk", flat=True)):
        for pk in (pk for pk in pks if pk in left):
            _quiet(model).filter(pk=pk).update(job="queued")
            perform(model, pk, work, retry=False)
        time.sleep(0.2)


def _quiet(model: type[J]) -> QuerySet[J]:
    since = timezone.now() - timedelta(seconds=settings.JOB_STALL_SECONDS)
    return model._default_manager.filter(job__in=["queued", "running"], alive_at__lt=since)


def job_models() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def wake() -> None:
    """Send every waiting job again, for a broker that has just started empty."""
    for model in job_models():
        for pk in model._default_manager.filter(job="queued").order_by("pk").values_list("pk", flat=True):
            send(model, pk)


def sweep() -> None:
    """Queue again each job that has gone quiet, or fail it if its worker has stopped too often."""
    for model in job_models():
        quiet = _quiet(model)
        for job in quiet.all():
            same = quiet.filter(pk=job.pk, ticket=job.ticket)
            if job.job == "running" and job.attempts >= MOST_ATTEMPTS:
                cause = f"Its worker stopped {job.attempts} times. See the worker's log, then try again."
                if same.update(job="failed", error=cause):
                    tell_admins(f"{job} failed", cause)
            elif same.update(job="queued", alive_at=timezone.now()):
                send(model, job.pk)
