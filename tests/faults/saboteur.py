"""Run the product with a fault planted in it: python -m tests.faults.saboteur PLAN COMMAND [ARGUMENT...]

PLAN is a JSON object with any of:

    kill_at   be killed outright at this step; a step is a write to the database, a commit, or a write to the store
    count_to  write the number of steps to this file
    pause_at  the dotted name of a function before whose first call to make `gate`.paused and wait for `gate`.open
    without   a key of GUARDS: take that guard out
    twice     send every message twice
    tries     how often a long transaction may be started
    today     the date as the scheduler sees it

COMMAND is one of the product's, or `celery`.
"""

import atexit
import itertools
import json
import os
import pkgutil
import signal
import sys
import time
from contextlib import suppress
from datetime import date
from pathlib import Path
from unittest import mock

import django


def unlocked_counter(name, how_many, first=1):
    """The last number plus one, with nothing locked."""
    from invoicing.models import Invoice

    last = Invoice.objects.exclude(status="draft").count()
    return range(last + 1, last + 1 + how_many)


GUARDS = {
    "the second look for duplicates": {
        "usage.services.loading._require_unchanged": lambda *args: None,
        "usage.services.loading._require_same_reading": lambda *args: None,
    },
    "the look for an issued invoice": {
        "invoicing.services.issuing.billed_through": lambda *args: {},
        "common.jobs.still_held": lambda jobs: {job.pk for job in jobs},
    },
    "the locked counter": {
        "common.models.Counter.take_several": unlocked_counter,
        "common.models.Counter.hold": lambda name: None,
    },
    "the claim": {"common.jobs.claim": lambda *args: True},
}


def wrap(name, before=lambda *args: None, after=lambda *args: None):
    original = pkgutil.resolve_name(name)

    def wrapper(*args, **kwargs):
        before(*args)
        result = original(*args, **kwargs)
        after(*args)
        return result

    mock.patch(name, wrapper).start()


def count_steps(plan):
    steps = itertools.count(1)

    def step(*args):
        if next(steps) == plan.get("kill_at"):
            os.kill(os.getpid(), signal.SIGKILL)

    def step_if_writing(cursor, sql, *args):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            step()

    for method in ("execute", "executemany"):
        wrap(f"django.db.backends.utils.CursorWrapper.{method}", step_if_writing)
    wrap("django.db.backends.base.base.BaseDatabaseWrapper.commit", step, step)
    wrap("os.fsync", step)
    wrap("common.storage.put", step, step)
    if "count_to" in plan:
        atexit.register(lambda: Path(plan["count_to"]).write_text(str(next(steps) - 1)))


def pause(gate):
    with suppress(FileExistsError):
        Path(f"{gate}.paused").touch(exist_ok=False)
        deadline = time.monotonic() + 300
        while not Path(f"{gate}.open").exists() and time.monotonic() < deadline:
            time.sleep(0.05)


def plant(plan):
    if "kill_at" in plan or "count_to" in plan:
        count_steps(plan)
    for name, stand_in in GUARDS[plan["without"]].items() if plan.get("without") else []:
        mock.patch(name, stand_in).start()
    if "pause_at" in plan:
        wrap(plan["pause_at"], lambda *args: pause(plan["gate"]))
    if plan.get("twice"):
        wrap("common.jobs.deliver", pkgutil.resolve_name("common.jobs.deliver"))
    if "tries" in plan:
        mock.patch("common.rehearsal.MOST_TRIES", plan["tries"]).start()
    if "today" in plan:
        mock.patch("invoicing.tasks.today", return_value=date.fromisoformat(plan["today"])).start()


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "accessbilling.settings"
    django.setup()
    plant(json.loads(sys.argv.pop(1)))
    if sys.argv[1] == "celery":
        sys.argv[1:2] = ["--quiet", "--app", "accessbilling.celery"]
        pkgutil.resolve_name("celery.__main__:main")()
    else:
        pkgutil.resolve_name("accessbilling.cli:main")()
