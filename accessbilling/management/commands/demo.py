"""Fill an empty installation with the demo."""

import secrets
from typing import Any

from auditlog.context import set_actor
from django.contrib.auth.models import User
from django.core.management import CommandParser, call_command

from accessbilling.demo.story import Story
from common import commands
from common.errors import Refused
from common.money import dollars
from customers.models import Account, Company, Office
from customers.models.company import today
from invoicing.models import Invoice
from tariffs.models import Tariff
from usage.models import Batch


class Command(commands.Command):
    help = "Fill an empty installation with made-up companies, and bill them."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-pdf", action="store_true", help="make each PDF only when it is first asked for")

    def handle(self, *, no_pdf: bool, **options: Any) -> None:
        if not commands.database_is_current():
            self.warn(["Making the database"])
            call_command("migrate", verbosity=0)
        if any(model.objects.exists() for model in (Company, Tariff, Office, Account, Batch, User)):
            raise Refused(
                "This installation already holds data. Point ACCESSBILLING_HOME at a new folder for the demo."
            )
        password = secrets.token_urlsafe(12)
        user = User.objects.create_superuser("demo", password=password)
        with set_actor(user):
            for step in Story(today(), user, pdf=not no_pdf).tell():
                self.warn([step])
        self.stdout.write(f"\n{'Invoice':<12}{'Period':<9}{'Account':<35}{'New charges':>12}{'Balance due':>13}")
        for invoice in Invoice.objects.select_related("account").order_by("period", "account__ban"):
            figures = f"{dollars(invoice.total):>12}{dollars(invoice.balance_due):>13}"
            account = f"{invoice.account.ban} {invoice.account.name}"
            self.stdout.write(f"{invoice.number or 'draft':<12}{invoice.period:<9}{account:<35}{figures}")
        self.stdout.write(
            "\nThe company, its calls, and the mirrored and interstate rates are made-up examples.\n"
            "The command `serve` shows it at http://127.0.0.1:8000/\n"
            f"Sign in as demo with the password {password}"
        )
