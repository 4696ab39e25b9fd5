"""The command `move_to_postgresql`."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser, call_command

from accessbilling.environment import sqlite_file
from accessbilling.moving.move import move_to_postgresql
from common import commands


class Command(commands.Command):
    help = "Move the installation from SQLite to the empty PostgreSQL database that DATABASE_URL names, and verify it."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--from", type=Path, dest="source", metavar="FILE", help="the SQLite file, if it is not the home's own"
        )

    def handle(self, *, source: Path | None, **_: Any) -> None:
        with self.progress("Copying tables") as progress:
            move = move_to_postgresql(source or sqlite_file(settings.HOME), progress)
        if move.rows is None:
            self.stdout.write("PostgreSQL already held the same records, so only the last step was left.")
        else:
            self.stdout.write(f"Copied {move.rows:,} rows to PostgreSQL, and compared the records with the originals.")
        self.warn(f"The table {table} is not accessbilling's, and was not copied." for table in move.left_behind)
        self.stdout.write(f"The SQLite database is out of use, and is kept as {move.kept_as}.")
        self.stdout.write("Set DATABASE_URL for the service and every scheduled command, and back up with pg_dump.")
        call_command("verify", stdout=self.stdout, stderr=self.stderr)
