import json
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from common import commands
from common.money import count
from common.reading.codepage import name_of
from common.saving import finder
from usage.accounting import unbillable
from usage.models import Batch, Feed, Layout, Tally
from usage.services.batches import rejects_of
from usage.services.loading import Source, load_calls

COUNTS = ("read", "accepted", "duplicate", "suspended", "rejected")
MOST_SHOWN = 100


class Command(commands.Command):
    help = "Load call records. Exits 3 if any was rejected or suspended."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--format", dest="layout", help="a layout: csv (the default), emi, asterisk and others")
        parser.add_argument("--feed", help="the feed whose layout, time zone and maps apply")
        parser.add_argument("--json", action="store_true", dest="as_json", help="print the counts as one object")

    def explain(self, batch: Batch) -> None:
        self.warn(f"{batch}: {warning}" for warning in batch.warnings.splitlines())
        self.warn(f"{batch}: line {r.line}: {r.cause}" for r in islice(rejects_of(batch), MOST_SHOWN))
        if batch.rejected > MOST_SHOWN:
            self.warn([f"{batch}: the file's page has the other {batch.rejected - MOST_SHOWN:,} rejected rows"])
        held: dict[str, int] = {}
        for row in unbillable(Tally.objects.filter(part__batch=batch)):
            why = f"{row.verdict.state.replace('_', ' ')}: {row.verdict.cause} ({row.verdict.subject})"
            held[why] = held.get(why, 0) + row.calls
        self.warn(f"{batch}: {count(calls, 'call')} {why}" for why, calls in islice(held.items(), MOST_SHOWN))

    def handle(self, *, files: list[Path], layout: str | None, feed: str | None, as_json: bool, **_: Any) -> None:
        with self.progress("Reading calls") as progress:
            batches = load_calls(
                [Source(path, name_of(path)) for path in files],
                layout=finder(Layout, "slug")(layout) if layout else None,
                feed=finder(Feed, "name")(feed) if feed else None,
                progress=progress,
            )
        for batch in batches:
            self.explain(batch)
            if not as_json:
                self.stdout.write(f"{batch}: " + ", ".join(f"{getattr(batch, name):,} {name}" for name in COUNTS))
        totals = {name: sum(getattr(batch, name) for batch in batches) for name in COUNTS}
        if as_json:
            self.stdout.write(json.dumps(totals))
        if totals["suspended"] or totals["rejected"]:
            self.needs_a_person()
