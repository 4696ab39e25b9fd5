"""The command `restore`."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser, call_command

from accessbilling.backups import restore
from common import commands


class Command(commands.Command):
    help = "Restore a backup into an unused ACCESSBILLING_HOME, upgrade it and verify it."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **_: Any) -> None:
        self.warn(restore(file))
        self.stdout.write(f"Restored to {settings.HOME}.")
        call_command("verify", stdout=self.stdout, stderr=self.stderr)
