"""The workers' tasks for call files."""

from celery import shared_task

from common import jobs
from usage.models import Upload
from usage.services import maps, uploads


@shared_task(name=Upload.task)
def load_upload(pk: int) -> None:
    jobs.perform(Upload, pk, uploads.load_upload)


@shared_task(name="usage.collect_inboxes")
def collect_inboxes() -> None:
    uploads.collect_inboxes()
    maps.follow_maps()
