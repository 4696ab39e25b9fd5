"""Re-rate the issued invoices of some periods."""

from datetime import date
from typing import Any

from django.core.management import CommandParser

from common import commands
from common.dates import Month
from common.errors import Refused
from common.money import count, dollars, total
from common.reading import cells
from common.saving import finder
from customers.models import Account
from customers.models.company import today
from invoicing.drafting.rerating import issued_between
from invoicing.drafting.restating import Rerating
from invoicing.rules.lines import in_trade_words
from invoicing.services.rerating import find_reratings, post_reratings, require_priced


class Command(commands.Command):
    help = "Re-rate issued invoices from today's facts, all or nothing. Exits 3 if anything waits for a manager."

    def add_arguments(self, parser: CommandParser) -> None:
        month = commands.argument(cells.month)
        parser.add_argument(
            "--from", required=True, dest="first", type=month, metavar="YYYY-MM", help="the first period"
        )
        parser.add_argument(
            "--to", dest="last", type=month, metavar="YYYY-MM", help="the last period; by default the latest"
        )
        parser.add_argument("--account", action="append", dest="bans", metavar="BAN", help="may be repeated")
        parser.add_argument("--date", type=commands.argument(cells.day), dest="day", help="by default today")
        parser.add_argument("--reason", required=True, help="kept in the history")
        parser.add_argument("--dry-run", action="store_true", help="print the differences, and post nothing")

    def show(self, rerating: Rerating) -> None:
        invoice = rerating.invoice
        self.stdout.write(f"{invoice} {invoice.account.ban} {invoice.period}: {dollars(rerating.difference)}")
        for change in rerating.changes:
            figures = f": {change.now}, was {change.was}" if change.now else ""
            self.stdout.write(f"  {dollars(change.difference):>12}  {in_trade_words(change.what).label}{figures}")
        if rerating.moves:
            self.stdout.write(f"  {rerating.moves_in_words}")
        self.warn(
            f"{invoice}: {dollars(one.difference)} for {one.what} is older than the back-billing limit, and left out."
            for one in rerating.barred
        )

    def handle(
        self,
        *,
        first: Month,
        last: Month | None,
        bans: list[str] | None,
        day: date | None,
        reason: str,
        dry_run: bool,
        **_: Any,
    ) -> None:
        if last and last < first:
            raise Refused(f"--to {last} is before --from {first}.")
        if not 0 < len(reason.strip()) <= 200:
            raise Refused("Give a reason of up to 200 characters.")
        accounts = [finder(Account, "ban")(ban) for ban in bans or ()]
        day = day or today()
        reratings = find_reratings(issued_between(first, last, accounts), day)
        require_priced(reratings)
        posted = [] if dry_run else post_reratings(reratings, day, reason.strip())
        for rerating in reratings.found:
            self.show(rerating)
        self.warn(f"{invoice} was skipped, since a settlement bars its correction." for invoice in reratings.settled)
        amount = dollars(total(one.difference for one in reratings.to_post))
        done = "Nothing was posted." if not posted else "The differences go on the next bills."
        self.stdout.write(
            f"{len(reratings.to_post):,} of {count(reratings.checked, 'invoice')} differ, by {amount}. {done}"
        )
        waiting = [one for one in posted if one.status != "posted"]
        self.warn(
            f"The credit on {one.invoice} is over the approval limit, and waits for a manager." for one in waiting
        )
        if waiting:
            self.needs_a_person()
