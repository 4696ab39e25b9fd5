"""Whether each part of an installation answers."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from kombu import Connection

from accessbilling.models import Heartbeat
from common.jobs import job_models


def broker_answers() -> bool:
    options = {"socket_timeout": 2, "socket_connect_timeout": 2}
    with Connection(settings.CELERY_BROKER_URL, connect_timeout=2, transport_options=options) as broker:
        try:
            broker.connect()
        except broker.connection_errors:
            return False
    return True


def lately_seen() -> set[str]:
    """Which of "worker" and "beat" have shown a sign of life lately."""
    since = timezone.now() - timedelta(seconds=2 * settings.JOB_STALL_SECONDS)
    seen = set(Heartbeat.objects.filter(seen__gte=since).values_list("name", flat=True))
    # Workers that are all on long jobs finish no task, but their jobs show signs of life.
    running = (model._default_manager.filter(job="running", alive_at__gte=since) for model in job_models())
    if "worker" not in seen and any(jobs.exists() for jobs in running):
        seen.add("worker")
    return seen


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    try:
        seen = lately_seen() | {"database"}
    except DatabaseError:
        seen = set()
    parts = {name: name in seen for name in ("database", "worker", "beat")} | {"broker": broker_answers()}
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)
