"""Load setup tables."""

from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from common import commands
from common.importing import import_tables, kinds, tables_in


class Command(commands.Command):
    help = "Load setup tables, all or nothing. A file's name says what it holds, as in offices.csv."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files or folders")
        parser.add_argument("--kind", choices=list(kinds()), help="what the files hold")
        parser.add_argument("--dry-run", action="store_true", help="check and count, but change nothing")
        parser.add_argument("--correct", action="store_true", help="supersede rates that a bill used")

    def handle(self, *, paths: list[Path], kind: str | None, dry_run: bool, correct: bool, **_: Any) -> None:
        tables = tables_in(paths, kinds()[kind] if kind else None)
        report = import_tables(tables, dry_run=dry_run, correct=correct)
        self.warn(report.warnings)
        self.stdout.write("\n".join(report.lines))
        if dry_run:
            self.stdout.write("Dry run: nothing was changed.")
