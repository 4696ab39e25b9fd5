"""What all commands share: exit codes, messages and progress."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from common.errors import Refused

T = TypeVar("T")
Progress = Callable[[int, int], None]
NOT_CURRENT = "The database is new or from an older version. Run `migrate` first."


def argument(parse: Callable[[str], T]) -> Callable[[str], T]:
    def convert(text: str) -> T:
        try:
            return parse(text)
        except Refused as refusal:
            raise argparse.ArgumentTypeError(str(refusal)) from None

    return convert


def database_is_current() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


class Command(BaseCommand):
    """Exit codes: 0 done, 1 refused, 3 done but something needs a person, 4 a disk or a server failed."""

    requires_system_checks = []  # they load every page of the site
    needs_database = True

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        if parser.called_from_command_line:
            parser.error = lambda message: parser.exit(1, f"{parser.format_usage()}{message}\n")  # type: ignore[method-assign]
        return parser

    def run_from_argv(self, argv: list[str]) -> None:
        try:
            super().run_from_argv(argv)
        except (OSError, OperationalError) as error:
            if "--traceback" in argv:
                raise
            source = "The database failed" if isinstance(error, OperationalError) else "Failed"
            self.warn([f"{source}: {str(error).strip()}", "Fix that, then run the command again."])
            raise SystemExit(4) from None

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database and not database_is_current():
                raise Refused(NOT_CURRENT)
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(f"nothing was changed.\n{refusal}") from None

    def warn(self, messages: Iterable[str]) -> None:
        for message in messages:
            self.stderr.write(message, lambda text: text or "")

    def needs_a_person(self) -> NoReturn:
        raise SystemExit(3)

    @contextmanager
    def progress(self, label: str) -> Iterator[Progress]:
        """A bar on a terminal, and nothing in a pipe."""
        if not self.stderr.isatty():
            yield lambda done, whole: None
            return
        from rich import console, progress

        columns = (*progress.Progress.get_default_columns()[1:], progress.TextColumn(label, markup=False))
        with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, whole: bar.update(task, completed=done, total=whole)
