"""The export_journal command."""

from typing import Any

from django.core.management import CommandParser

from common import commands
from common.dates import Month
from common.reading import cells
from common.saving import finder
from common.sheets import csv_text
from customers.models import Company
from reports.journal import journal_iif, journal_rows
from reports.postings import booked_in


class Command(commands.Command):
    help = "Print a calendar month's postings for the general ledger."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--period", required=True, type=commands.argument(cells.month), metavar="YYYY-MM")
        parser.add_argument("--format", choices=["csv", "iif"], default="csv")
        parser.add_argument("--company", metavar="OCN", help="Only this company's postings.")

    def handle(self, *, period: str, format: str, company: str | None, **_: Any) -> None:
        entries = booked_in(Month(period), Month(period), finder(Company, "ocn")(company) if company else None)
        if format == "csv":
            self.stdout.write(csv_text(journal_rows(entries)), ending="")
        elif binary := getattr(self.stdout, "buffer", None):  # QuickBooks reads Windows-1252
            binary.write(journal_iif(entries).encode("cp1252", "replace"))
        else:
            self.stdout.write(journal_iif(entries), ending="")
