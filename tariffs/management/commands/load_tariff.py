"""Load shipped tariffs or tariff files."""

from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from common import commands
from common.money import count
from tariffs.files import load_shipped, load_tariff_file, shipped_names
from tariffs.idle import idle_parts


class Command(commands.Command):
    help = "Load shipped tariffs or tariff files, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("names", nargs="+", metavar="NAME_OR_FILE", help=", ".join(shipped_names()))
        parser.add_argument("--correct", action="store_true", help="supersede rates that a bill used")

    def handle(self, *, names: list[str], correct: bool, **_: Any) -> None:
        tariffs = []
        with transaction.atomic():
            for name in names:
                is_file = Path(name).is_file()
                tariffs += load_tariff_file(Path(name), correct=correct) if is_file else load_shipped(name)
        for tariff in tariffs:
            elements = count(tariff.elements.count(), "element")
            rates = count(tariff.rates.count(), "rate")
            self.stdout.write(f"{tariff.slug}: {elements}, {rates}")
            for text in idle_parts(tariff):
                self.stderr.write(f"Warning: {tariff.slug}: {text}")
