"""The close_books command."""

from typing import Any

from django.core.management import CommandParser

from common import commands
from common.dates import Month
from common.reading import cells
from invoicing.services.closing import close_books
from reports.checklist import problems_of, still_to_do, ties


class Command(commands.Command):
    help = "Close a calendar month and all before it. Exits 3 if the books do not tie, or calls could not be accrued."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=commands.argument(cells.month), metavar="YYYY-MM")

    def handle(self, *, month: Month, **_: Any) -> None:
        closed = close_books(month)
        if not closed:
            self.stdout.write(f"{month.label} was already closed.")
            return
        for closing in closed:
            self.stdout.write(f"{Month(closing.month).label} is closed.")
        for tie in ties(month):
            self.stdout.write(f"  {tie}")
        problems = [words for closing in closed for words in problems_of(closing)]
        self.warn(f"Still to do, which will show in a later month: {item}." for item in still_to_do(month))
        self.warn(problems)
        if problems:
            self.needs_a_person()
