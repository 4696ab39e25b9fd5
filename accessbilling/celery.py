"""The Celery app, and what its scheduler starts."""

import os

from celery import Celery
from celery.schedules import crontab
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "accessbilling.settings")
# The system checks load every page of the site, which a worker never serves.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("accessbilling")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
app.autodiscover_tasks()
app.conf.beat_schedule = {
    "sweep": {"task": "accessbilling.sweep", "schedule": settings.JOB_STALL_SECONDS / 4},
    "inboxes": {"task": "usage.collect_inboxes", "schedule": 60.0},
    "monthly run": {"task": "invoicing.keep_schedule", "schedule": settings.JOB_STALL_SECONDS / 2},
    "prepaid cards": {"task": "invoicing.tend_cards", "schedule": crontab(minute="5")},
    "orders and filings": {"task": "customers.keep_deadlines", "schedule": crontab(minute="15")},
    "corrections to make": {"task": "invoicing.restate_invoices", "schedule": crontab(minute="45", hour="7")},
    "retention": {"task": "disputes.purge_old_calls", "schedule": crontab(minute="25", hour="7")},
    "tidy": {"task": "accessbilling.tidy", "schedule": crontab(minute="35")},
}
