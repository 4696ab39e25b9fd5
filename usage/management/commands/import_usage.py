"""Load call files, and say what became of their records."""

import json
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from common import commands
from common.money import count
from common.reading.codepage import name_of
from common.saving import finder
from customers.models import Office
from usage.accounting import unbillable
from usage.models import Batch, Feed, Layout, Tally
from usage.services.batches import rejects_of
from usage.services.doubts import doubts_of
from usage.services.loading import Source, load_calls

COUNTS = ("read", "accepted", "duplicate", "suspended", "rejected")
MOST_SHOWN = 100


class Command(commands.Command):
    help = "Load call records. Exits 3 if any was rejected, suspended or held, or a file needs review."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--format", dest="layout", help="a layout: csv (the default), emi, ama, asterisk and others"
        )
        parser.add_argument("--feed", help="the feed whose layout, time zone and maps apply")
        parser.add_argument("--office", metavar="CLLI", help="the office of the records that name none")
        parser.add_argument("--json", action="store_true", dest="as_json", help="print the counts as one object")

    def explain(self, batch: Batch) -> None:
        """Warn of the file's records that will not be billed, and of anything odd about it."""
        self.warn(f"{batch}: {warning}" for warning in [*batch.review.splitlines(), *batch.warnings.splitlines()])
        if batch.unread:
            examples = ", ".join(map(repr, batch.unread_examples.splitlines()))
            self.warn([f"{batch}: {count(batch.unread, 'telephone number')} could not be read, such as {examples}"])
        if batch.doubtful:
            self.warn([f"{batch}: {count(batch.doubtful, 'record')} held as doubtful; decide on the file's page"])
            self.warn(f"{batch}: line {doubt.line}: {doubt.cause}" for doubt in doubts_of(batch, MOST_SHOWN))
        self.warn(f"{batch}: line {r.line}: {r.cause}" for r in islice(rejects_of(batch), MOST_SHOWN))
        if batch.rejected > MOST_SHOWN:
            self.warn([f"{batch}: the file's page has the other {batch.rejected - MOST_SHOWN:,} rejected rows"])
        held: Counter[str] = Counter()
        parts = list(batch.parts.values_list("pk", flat=True))
        for row in unbillable(Tally.objects.filter(part__in=parts)):
            why = f"{row.verdict.state.replace('_', ' ')}: {row.verdict.cause} ({row.verdict.subject})"
            held[why] += row.calls
        self.warn(f"{batch}: {count(calls, 'call')} {why}" for why, calls in islice(held.items(), MOST_SHOWN))

    def handle(
        self,
        *,
        files: list[Path],
        layout: str | None,
        feed: str | None,
        as_json: bool,
        office: str | None = None,
        **_: Any,
    ) -> None:
        with self.progress("Reading calls") as progress:
            batches = load_calls(
                [Source(path, name_of(path)) for path in files],
                layout=finder(Layout, "slug")(layout) if layout else None,
                feed=finder(Feed, "name")(feed) if feed else None,
                office=finder(Office, "clli")(office) if office else None,
                progress=progress,
            )
        for batch in batches:
            self.explain(batch)
            if not as_json:
                self.stdout.write(f"{batch}: " + ", ".join(f"{getattr(batch, name):,} {name}" for name in COUNTS))
        totals = {name: sum(getattr(batch, name) for batch in batches) for name in COUNTS}
        if doubtful := sum(batch.doubtful for batch in batches):
            totals["doubtful"] = doubtful
        if as_json:
            self.stdout.write(json.dumps(totals))
        if totals["suspended"] or totals["rejected"] or doubtful or any(batch.review for batch in batches):
            self.needs_a_person()
