"""Post the payments in bank and remittance files."""

from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from common import commands
from common.money import dollars
from invoicing.services.bank import import_bank_files


class Command(commands.Command):
    help = "Post the payments in BAI2, X12 820 and NACHA files and remittance tables. Exits 3 if a line needs a person."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def handle(self, *, files: list[Path], **_: Any) -> None:
        results = import_bank_files(files)
        for loaded in results:
            self.stdout.write(loaded.summary)
            self.warn(loaded.warnings)
            self.warn(f"{loaded.name}: {dollars(one.amount)} on {one.date} waits. {one.why}" for one in loaded.waiting)
        if any(loaded.waiting for loaded in results):
            self.needs_a_person()
