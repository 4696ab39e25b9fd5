"""The scheduled work on orders and filings."""

from celery import shared_task

from customers.models.company import today
from customers.services.filings import send_reminders
from customers.services.order_changes import keep_order_deadlines


@shared_task(name="customers.keep_deadlines")
def keep_deadlines() -> None:
    keep_order_deadlines(today())
    send_reminders(today())
