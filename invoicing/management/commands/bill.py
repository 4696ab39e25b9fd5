"""Draft or issue a period's bills."""

from datetime import date
from typing import Any

from django.core.management import CommandError, CommandParser

from common import commands, jobs
from common.dates import Month
from common.money import count, dollars
from common.reading import cells
from common.saving import finder
from customers.models import Account
from invoicing.drafting.checks import federal_warnings
from invoicing.models import Document, RunItem
from invoicing.services import documents, runs
from usage.accounting import suspense_warnings

FEDERAL_SHOWN = 5  # more would bury the warnings about single bills


def _outcome(item: RunItem) -> str:
    words = f"{item.account.ban}: {item.status.lower()}"
    if not (invoice := item.invoice):
        return words
    number = f" {invoice.number}" if invoice.number else ""
    return f"{words}{number}, total {dollars(invoice.total)}, due {dollars(invoice.balance_due)}"


class Command(commands.Command):
    help = "Draft a period's bills, or issue them. Exits 3 if any is held."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--period", required=True, type=commands.argument(cells.month), metavar="YYYY-MM")
        parser.add_argument(
            "--bill-date",
            type=commands.argument(cells.day),
            help="by default each account's bill day in the next month",
        )
        parser.add_argument(
            "--account", action="append", dest="bans", metavar="BAN", help="only this one; may be repeated"
        )
        parser.add_argument("--bill-day", type=int, choices=range(1, 29), metavar="N", help="only this bill cycle")
        parser.add_argument("--issue", action="store_true", help="calculate the bills again, and issue them")
        parser.add_argument("--no-pdf", action="store_true", help="make each PDF only when it is first asked for")
        parser.add_argument("--queue", action="store_true", help="hand the work to the workers and return")

    def handle(
        self,
        *,
        period: Month,
        bill_date: date | None,
        bans: list[str] | None,
        bill_day: int | None,
        issue: bool,
        no_pdf: bool,
        queue: bool,
        **_: Any,
    ) -> None:
        accounts = [finder(Account, "ban")(ban) for ban in bans] if bans else None
        run, pks = runs.start_run(
            period, bill_date=bill_date, accounts=accounts, issue=issue, pdf=not no_pdf, queue=queue, bill_day=bill_day
        )
        if queue:
            self.stdout.write(f"{count(len(pks), 'account')} queued.")
            return
        items = run.items.filter(account__in=accounts) if accounts else run.items.all()
        if bill_day:
            items = items.filter(account__in=Account.objects.alias(day=runs.bill_day_in(period)).filter(day=bill_day))
        with self.progress("Billing") as progress:
            runs.bill_here(pks, progress)
        unmade = Document.objects.none() if no_pdf else runs.unmade_pdfs(items)
        with self.progress("Making PDFs") as progress:
            documents.store_pdfs(jobs.reset(unmade), progress)
        for item in items.select_related("account", "invoice").order_by("account__ban").iterator():
            self.stdout.write(_outcome(item))
        if not items.exists():
            self.warn([f"No account is billed for {period}: check the month in which each one's billing starts."])
        self.warn(runs.warnings(items))
        self.warn(suspense_warnings(period))
        federal = federal_warnings(period)
        self.warn(f"Federal check: {warning}" for warning in federal[:FEDERAL_SHOWN])
        if more := federal[FEDERAL_SHOWN:]:
            self.warn([f"The run's page lists {len(more):,} more from the federal checks."])
        self.warn(runs.problems(items))
        if items.filter(job="failed").exists() or unmade.exists():
            raise CommandError("some bills or PDFs failed. Run the command again to finish them.", returncode=4)
        if items.filter(job="done", outcome="held").exists():
            self.warn(["Enter what is missing, then run the bill again."])
            self.needs_a_person()
