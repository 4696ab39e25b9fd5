"""This app's background tasks."""

from celery import shared_task

from common import jobs
from customers.models.company import today
from disputes.models import Notice
from disputes.services import collections, retention


@shared_task(name=Notice.task)
def mail_notice(pk: int) -> None:
    jobs.perform(Notice, pk, collections.mail_notice)


@shared_task(name="disputes.purge_old_calls")
def purge_old_calls() -> None:
    retention.purge_old_calls(today())
