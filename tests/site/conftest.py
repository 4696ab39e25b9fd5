"""Tests of the whole site share one store: the demo with few calls, and one record of each kind that it lacks."""

from dataclasses import replace

import pytest
import time_machine
from django.contrib.auth.models import User
from django.db import transaction
from django.test import override_settings

from accessbilling.demo import tables, traffic
from customers.models.company import today
from tests.site.pages import HOSTILE
from tests.site.records import billing, calls, cash, claims, operations, tariffs
from tests.support.books import manage

NOW = "2026-06-19 15:00 +0000"


def add_the_rest():
    for area in (tariffs, calls, operations, cash, claims, billing):
        area.add(today(), User.objects.get())


@pytest.fixture(scope="package")
def demo(django_db_setup, django_db_blocker, tmp_path_factory):
    """Gives what the command printed."""
    home = tmp_path_factory.mktemp("demo")
    with (
        override_settings(HOME=home, MEDIA_ROOT=home / "files"),
        time_machine.travel(NOW),
        django_db_blocker.unblock(),
        transaction.atomic(),
    ):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(traffic, "CARRIERS", [replace(one, calls_a_day=12) for one in tables.CARRIERS])
            patch.setattr(traffic, "AURORA_INDIANA", replace(tables.AURORA_INDIANA, calls_a_day=12))
            patch.setattr(tables, "CARRIERS", [replace(one, name=HOSTILE + one.name) for one in tables.CARRIERS])
            printed = manage("demo", "--no-pdf").out
        add_the_rest()
        yield printed
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def own_files(demo, db):
    """In place of the empty folder that other tests get."""
