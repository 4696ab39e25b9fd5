"""What happens to a call file once it is loaded: review, withdrawal and retention."""

from collections.abc import Collection, Iterator
from datetime import date

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from common import storage
from common.dates import Month
from common.errors import Refused
from common.saving import lock, update
from usage.models import Batch, CallExport, Part, Tally, Upload
from usage.reading.stage import Reject
from usage.services.loading import REJECTS
from usage.services.manifest import lock_store
from usage.services.uploads import load_again


def require_withdrawable(batch: Batch) -> None:
    if batch.status != "loaded":
        raise Refused(f"{batch} is already {batch.status}.")
    if billed := Tally.objects.filter(part__batch=batch).exclude(invoice_number="").first():
        raise Refused(f"This file's calls were billed ({billed.invoice_number}), so it can no longer be withdrawn.")


@transaction.atomic
def withdraw_batch(batch: Batch, user: User | None = None) -> list[Upload]:
    """Take back a file that is not yet billed. Other files that repeated its calls are read again."""
    lock_store()
    require_withdrawable(lock(batch))
    update(batch, status="withdrawn")
    months = batch.parts.exclude(first_day=None).values_list("month", flat=True)
    near = {Month(month).plus(shift) for month in months for shift in (-1, 0, 1)}
    repeating = Part.objects.filter(batch__status="loaded", duplicate__gt=0)
    later = Q(batch__gt=batch.pk, month__in=set(months))
    superseded = Q(month__in=near) & ~Q(replaced=[])  # a longer record took the place of one of theirs
    others = Batch.objects.filter(pk__in=repeating.filter(later | superseded).values("batch"))
    return [load_again(other, user, layout=other.layout) for other in others.order_by("pk")]


def to_review(batches: QuerySet[Batch]) -> QuerySet[Batch]:
    """The loaded files that need a person."""
    return batches.filter(Q(doubtful__gt=0) | ~Q(review=""), status="loaded")


def mark_reviewed(batch: Batch) -> None:
    """A person has looked into what the file's page asked for. The history keeps the text."""
    update(batch, review="")


def rejects_of(batch: Batch) -> Iterator[Reject]:
    """The file's rejected rows, for as long as its records are kept."""
    if batch.rejected and batch.status != "purged":
        with storage.local_path(f"{batch.folder}/{REJECTS}").open(encoding="utf-8", newline="\n") as lines:
            for line in lines:
                number, cause, text = line.removesuffix("\n").split("\t", 2)
                yield Reject(int(number), cause, text)


def remove_abandoned() -> None:
    """What a killed load had put in the store. The scratch folder that it left names its folders there."""
    for scratch in storage.old_scratch_folders():
        for folder in (f"calls/{path.name}" for path in scratch.glob("calls/*")):
            if not Batch.objects.filter(folder=folder).exists():
                storage.remove_folder(folder)


def log_export(user: User, what: str) -> None:
    """Record that a user saw or downloaded call records, which are private."""
    CallExport.objects.create(user=user, what=what[:400])


def purge_calls(before: date, spared_invoices: Collection[str]) -> int:
    """Delete the records of files that are wholly older, billed and undisputed. Their daily sums stay."""
    old = Batch.objects.filter(status="loaded", estimate=False, doubtful=0, loaded__date__lt=before)
    old = old.exclude(parts__last_day__gte=before)
    unsettled = Tally.objects.filter(Q(invoice_number="", written_off="") | Q(invoice_number__in=spared_invoices))
    old = old.exclude(pk__in=unsettled.values("part__batch"))
    batches = list(old)
    for batch in batches:
        names = [name for part in batch.parts.all() for name in (*part.files, *part.replaced)]
        names += [f"{batch.folder}/{REJECTS}", batch.doubts]
        with transaction.atomic():
            update(batch, status="purged", unread_examples="", doubts="")
            batch.parts.update(files=[], replaced=[])
        if not Batch.objects.filter(original=batch.original).exclude(status="purged").exists():
            names.append(batch.original)
        for name in filter(None, names):
            default_storage.delete(name)
    return len(batches)
