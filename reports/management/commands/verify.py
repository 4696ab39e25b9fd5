"""Prove that calls, invoices and ledger agree."""

from typing import Any

from django.core.management import CommandParser

from common import commands
from common.money import dollars
from invoicing.services.findings import restate_invoices
from reports.verifying import verify


class Command(commands.Command):
    help = "Prove that call records, invoices and ledger agree. Exits 3 with a list if not."

    def add_arguments(self, parser: CommandParser) -> None:
        words = "also calculate each issued invoice again from today's facts, and list those that differ"
        parser.add_argument("--restate", action="store_true", help=words)

    def handle(self, *, restate: bool = False, **_: Any) -> None:
        problems = list(verify())
        self.stdout.write("\n".join(problems) or "Call records, invoices and ledger agree.")
        findings = restate_invoices() if restate else []
        for finding in findings:
            self.stdout.write(f"To correct by {dollars(finding.amount)}: {finding}")
        if restate and not findings:
            self.stdout.write("Every issued invoice equals what today's facts give.")
        if problems or findings:
            self.needs_a_person()
