"""Saving a layout, and a feed that uses it, from a person's choice of columns."""

from collections import Counter
from collections.abc import Mapping

from django.db import transaction

from common.errors import Refused
from common.reading.header import bare_name
from common.saving import save_record
from usage.models import Feed, Layout, LayoutColumn
from usage.reading.guessing import Sample
from usage.reading.profile import NEEDS, is_complete

LONGEST_HEADING = 60


def _can_go_by_headings(sample: Sample, columns: Mapping[str, int]) -> bool:
    """Headings still find their columns when a later file has them in another order."""
    names = Counter(map(bare_name, sample.headings))
    used = [sample.headings[at] for at in columns.values()]
    return all(0 < len(heading) <= LONGEST_HEADING and names[bare_name(heading)] == 1 for heading in used)


@transaction.atomic
def add_layout(layout: Layout, feed: Feed, sample: Sample, columns: Mapping[str, int]) -> Feed:
    """`columns` has each field's place in the sample, from 0. The layout and the feed both take the feed's name."""
    if "start" not in columns and "answer" in columns:
        columns = {"start": columns["answer"], **columns}
    if not is_complete(set(columns)):
        raise Refused(f"A layout {NEEDS}.")
    if Feed.objects.filter(name=feed.name).exists() or Layout.objects.filter(slug=feed.name).exists():
        raise Refused("A feed or layout already has this name. Enter another.", "name")
    by_heading = _can_go_by_headings(sample, columns)
    layout.slug = layout.name = feed.name
    layout.style = "header" if by_heading else "positions"
    layout.delimiter = sample.delimiter.replace("\t", "t")
    if not by_heading:
        layout.skip_lines = sample.lines_above + (1 if sample.has_headings else 0)
    if "time" in columns:  # the reader joins the two columns with nothing between them
        layout.time_format = layout.time_format.replace(" %H", "%H").replace(" %I", "%I")
    feed.layout = save_record(layout)
    for field, at in columns.items():
        heading = sample.headings[at] if by_heading else ""
        save_record(LayoutColumn(layout=layout, field=field, header=heading, position=at + 1))
    return save_record(feed)
