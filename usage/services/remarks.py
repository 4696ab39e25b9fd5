"""What a person is told about a call file that has just been read."""

from collections.abc import Iterator, Sequence

from common.dates import DAY
from common.money import count
from customers.models.company import today
from usage.directory import office_names
from usage.models import Batch, Part
from usage.reading.repeats import Outcome
from usage.reading.sequence import pack_warnings, sequence_warnings
from usage.reading.settling import Settled
from usage.reading.stage import VERY_LONG_HOURS, Staged, days_of

# Percents of a file's numbers. Between the two, it is unusual at twice the feed's own share.
USUAL_UNREAD, ALWAYS_UNUSUAL = 5, 25
FILES_COMPARED = 50
MANY_CALLS = 10


def _unread_warning(batch: Batch, earlier: Sequence[Batch]) -> Iterator[str]:
    numbers = 2 * (batch.read - batch.rejected)  # a calling and a called one
    numbers_before = 2 * sum(other.read - other.rejected for other in earlier)
    unread_before = sum(other.unread for other in earlier)
    percent = 100 * batch.unread // max(numbers, 1)
    as_before = numbers_before and batch.unread * numbers_before <= 2 * unread_before * numbers
    if percent >= ALWAYS_UNUSUAL or (percent >= USUAL_UNREAD and not as_before):
        yield (
            f"{percent}% of its telephone numbers cannot be read, so the jurisdiction of those calls is undetermined; "
            "check the layout and the feed's prefixes"
        )


def _estimate_warnings(parts: Sequence[Part]) -> Iterator[str]:
    estimates = Part.objects.filter(month__in={part.month for part in parts}, batch__estimate=True)
    estimates = estimates.exclude(batch__status="withdrawn").select_related("batch")
    if not estimates:
        return
    names = office_names()  # a call may name its office by an alias or a recording point

    def office_days(part: Part) -> set[tuple[str, str, str]]:
        return {(part.month, names.get(office, office), day) for office, days in part.days.items() for day in days}

    recorded = {day for part in parts for day in office_days(part)}
    for estimate in estimates:
        if recorded & office_days(estimate):
            yield f"its calls replace {estimate.batch}; if that was billed, the next bill credits it"


def _warnings(batch: Batch, staged: Staged, settled: Settled, earlier: Sequence[Batch]) -> Iterator[str]:
    yield from staged.shape.warnings + staged.findings.warnings + pack_warnings(staged.packs)
    yield from sequence_warnings(batch.name, [other.name for other in earlier])
    yield from _unread_warning(batch, earlier)
    if very_long := staged.counts["very_long"]:
        yield f"{count(very_long, 'call')} lasted over {VERY_LONG_HOURS} hours; check the switch"
    if staged.counts["call"] >= MANY_CALLS and not staged.counts["blocks_with_a_second"]:
        yield "no call lasted a second; check the column that the layout takes the length from, and its unit"
    tomorrow = today() + DAY
    ahead = sum(calls for day, calls in days_of(staged.pieces).items() if day > tomorrow)
    if ahead:
        yield f"{count(ahead, 'call')} started in the future; check the switch's clock and the layout"
    if merged := settled.outcomes[Outcome.MERGED]:
        yield f"{count(merged, 'record')} overlapped or continued another with its call ID; each call is billed once"
    if rest := settled.outcomes[Outcome.REST]:
        yield f"{count(rest, 'call')} turned out longer than was billed; the next bill takes the rest"
    if not batch.read and not batch.passed_over:
        yield "the file holds no call records"


def earlier_files(batch: Batch) -> list[Batch]:
    """The latest files of its feed, or with none of its layout, newest first."""
    alike = Batch.objects.filter(feed=batch.feed, layout=batch.layout).exclude(status="withdrawn")
    return list(alike.only("name", "read", "rejected", "unread")[:FILES_COMPARED])


def add_remarks(
    batch: Batch, staged: Staged, settled: Settled, parts: Sequence[Part], earlier: Sequence[Batch]
) -> None:
    """Fill in the unsaved file's warnings, and what a person must review."""
    batch.unread = staged.counts["unread"]
    batch.unread_examples = "\n".join(staged.unread)
    batch.warnings = "\n".join([*_warnings(batch, staged, settled, earlier), *_estimate_warnings(parts)])
    review = staged.findings.review[:10]
    if batch.passed_over and not batch.read:
        review.append(f"the file has {count(batch.passed_over, 'row')} but no calls; check its layout")
    batch.review = "\n".join(review)
