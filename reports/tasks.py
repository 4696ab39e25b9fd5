"""Celery tasks that prepare reports."""

from celery import shared_task

from reports import accruals


@shared_task(name=accruals.TASK)
def price_waiting_calls() -> None:
    accruals.price_and_keep()
