"""Print issued invoices as CSV or JSON."""

import json
from typing import Any

from django.core.management import CommandParser

from common import commands
from common.dates import Month
from common.reading import cells
from invoicing.documents.exports import invoice_json, invoices_csv
from invoicing.models import Invoice


class Command(commands.Command):
    help = "Print the issued invoices."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--period", type=commands.argument(cells.month), metavar="YYYY-MM")
        parser.add_argument("--format", required=True, choices=["json", "csv"], dest="form")

    def handle(self, *, period: Month | None, form: str, **_: Any) -> None:
        invoices = Invoice.objects.filter(status="issued")
        if period:
            invoices = invoices.filter(period=period)
        ordered = invoices.select_related("snapshot").order_by("period", "account__ban").iterator(50)
        if form == "csv":
            self.stdout.write(invoices_csv(ordered), ending="")
        else:
            self.stdout.write(json.dumps([invoice_json(invoice) for invoice in ordered], indent=1))
