"""The `accessbilling` command, which manage.py also runs."""

import atexit
import gc
import io
import os
import sys


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "accessbilling.settings")
    # Searching Django's own objects for garbage, as they load and again at exit, takes a quarter of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # under cron the locale may be ASCII
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    from django.core.management import execute_from_command_line

    execute_from_command_line()
