"""The command `backup`."""

from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from accessbilling.backups import back_up
from common import commands


class Command(commands.Command):
    help = "Write the embedded installation, with its secret key, to one zip file. Safe while it is being served."
    needs_database = False  # a database of an older version is just what should be backed up before `migrate`

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **_: Any) -> None:
        back_up(file)
        self.stdout.write(f"Backed up to {file} ({file.stat().st_size / 1e6:,.1f} MB).")
