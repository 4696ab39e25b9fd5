"""What happens to calls once they are loaded: claims, withdrawal and retention."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction

from common import storage
from common.errors import Refused
from common.saving import lock, update
from usage.models import Batch, CallExport, Tally, Upload
from usage.reading.stage import Reject
from usage.services.loading import REJECTS
from usage.services.manifest import lock_store
from usage.services.uploads import load_again


@transaction.atomic
def withdraw_batch(batch: Batch, user: Any = None) -> list[Upload]:
    """Take back a file that is not yet billed. Later files that repeated its calls are read again."""
    lock_store()
    if lock(batch).status != "loaded":
        raise Refused(f"{batch} is already {batch.status}.")
    if billed := Tally.objects.filter(part__batch=batch).exclude(invoice_number="").first():
        raise Refused(f"Its calls were billed ({billed.invoice_number}), so it can no longer be withdrawn.")
    update(batch, status="withdrawn")
    months = batch.parts.exclude(first_day=None).values("month")
    later = Batch.objects.filter(pk__gt=batch.pk, status="loaded", parts__month__in=months, parts__duplicate__gt=0)
    return [load_again(other, user) for other in later.distinct().order_by("pk")]


def rejects_of(batch: Batch) -> Iterator[Reject]:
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


def log_export(user: Any, what: str) -> None:
    CallExport.objects.create(user=user, what=what[:400])


def purge_calls(before: date, spared_invoices: Collection[str]) -> int:
    """Delete the records of files that are wholly older, billed and undisputed. Their daily sums stay."""

    old = Batch.objects.filter(status="loaded", estimate=False, loaded__date__lt=before)
    old = old.exclude(parts__last_day__gte=before).exclude(parts__tallies__invoice_number__in=["", *spared_invoices])
    batches = list(old)
    for batch in batches:
        names = [name for part in batch.parts.all() for name in part.files] + [f"{batch.folder}/{REJECTS}"]
        with transaction.atomic():
            update(batch, status="purged")
            batch.parts.update(files=[])
        if not Batch.objects.filter(original=batch.original).exclude(status="purged").exists():
            names.append(batch.original)
        for name in filter(None, names):
            default_storage.delete(name)
    return len(batches)
