"""Print a tariff as YAML."""

from typing import Any

from django.core.management import CommandParser

from common import commands
from common.saving import finder
from tariffs.files import dump_tariff
from tariffs.models import Tariff


class Command(commands.Command):
    help = "Write a tariff as YAML that load_tariff reads."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME")

    def handle(self, *, name: str, **_: Any) -> None:
        self.stdout.write(dump_tariff(finder(Tariff, "slug")(name)), ending="")
