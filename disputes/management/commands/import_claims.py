"""The `import_claims` command."""

from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandParser

from common import commands
from common.reading import cells
from common.saving import finder
from disputes.models import ClaimLayout
from disputes.services.claim_files import import_claims


class Command(commands.Command):
    help = "Enter the claims in a carrier's own spreadsheet, by a layout whose columns you chose on the site."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--layout", required=True, help="the layout's name")
        parser.add_argument("--number", default="", help="the carrier's claim number, for rows that have none")
        parser.add_argument(
            "--received", type=commands.argument(cells.day), help="the date received, for rows that have none"
        )
        parser.add_argument("--override", default="", help="why you accept claims that the tariff bars")
        parser.add_argument("--user", help="the user name of whoever counts as having entered them")
        parser.add_argument("--dry-run", action="store_true", help="check the file and change nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        done = import_claims(
            options["file"],
            finder(ClaimLayout, "name")(options["layout"]),
            number=options["number"],
            received=options["received"],
            override=options["override"],
            user=finder(User, "username")(options["user"]) if options["user"] else None,
            dry_run=options["dry_run"],
        )
        self.warn(done.warnings)
        self.stdout.write(f"{done.summary}." + (" Nothing was changed." if options["dry_run"] else ""))
