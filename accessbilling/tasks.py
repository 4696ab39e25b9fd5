"""Housekeeping tasks, and the signs of life of the worker and the scheduler."""

from contextlib import suppress
from typing import Any

from celery import shared_task
from celery.signals import after_task_publish, beat_init, task_failure, task_postrun
from django.core.cache import cache
from django.core.management import call_command
from django.db import DatabaseError, connection

from accessbilling.celery import app
from accessbilling.models import Heartbeat
from accessbilling.single_sign_on import forget_old_sign_ons
from common import jobs, storage
from common.mail import tell_admins
from usage.services.batches import remove_abandoned

SWEEP = "accessbilling.sweep"
DAY = 24 * 3600


@shared_task(name=SWEEP)
def sweep() -> None:
    jobs.sweep()


@shared_task(name="accessbilling.tidy")
def tidy() -> None:
    remove_abandoned()
    storage.remove_leftovers()
    forget_old_sign_ons()
    call_command("clearsessions")


@beat_init.connect
def sweep_at_once(**kwargs: Any) -> None:
    """Work that waited while all was stopped starts now, and the health check turns green."""
    jobs.wake()
    jobs.deliver(SWEEP)


@after_task_publish.connect(sender=SWEEP)
def scheduler_is_alive(**kwargs: Any) -> None:
    """Only the scheduler sends the sweep."""
    with suppress(DatabaseError):
        Heartbeat.beat("beat")
    connection.close()


@task_postrun.connect
def worker_is_alive(task: Any, **kwargs: Any) -> None:
    """After any task, since a long run keeps the sweep waiting in the queue."""
    if not task.request.is_eager:
        with suppress(DatabaseError):
            Heartbeat.beat("worker")


@task_failure.connect
def report_scheduled_failure(sender: Any, exception: Exception, **kwargs: Any) -> None:
    """Once a day, since it is tried again every minute or so."""
    for name, entry in app.conf.beat_schedule.items():
        with suppress(DatabaseError):
            if entry["task"] == sender.name and cache.add(f"failed:{sender.name}", True, DAY):
                cause = f"{type(exception).__name__}: {exception}"
                tell_admins(f"The scheduled task '{name}' failed", f"{cause}\n\nIt will be tried again.")
