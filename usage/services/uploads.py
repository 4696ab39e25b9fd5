"""Files that reach the workers from the web, the API or an inbox folder."""

import logging
import time
import uuid
from pathlib import Path
from typing import IO

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction

from common import jobs, storage
from common.errors import Refused
from common.mail import tell_admins
from common.reading.codepage import name_of
from customers.models import Office
from usage.models import Batch, Feed, Layout, Upload
from usage.services.loading import Source, load_calls

log = logging.getLogger(__name__)
QUIET_SECONDS = 60
UNFINISHED = (".part", ".partial", ".tmp", ".filepart", ".crdownload")


def keep_original(stream: IO[bytes], name: str) -> str:
    """Put a received file in the store, and give its name there."""
    return storage.put(f"uploads/{uuid.uuid4().hex}/{storage.plain_name(name)}", stream)


def queue_upload(
    name: str,
    stored: str,
    *,
    layout: Layout | None = None,
    feed: Feed | None = None,
    office: Office | None = None,
    user: User | None = None,
) -> Upload:
    """Ask a worker to load a file. `stored` is what `keep_original` gave."""
    upload = Upload.objects.create(
        name=name[-255:], stored=stored, layout=layout, feed=feed, office=office, requested_by=user
    )
    jobs.send(Upload, upload.pk)
    return upload


def load_upload(upload: Upload) -> None:
    """The worker's job. A file from an inbox has no user to see it fail, so the admins are told."""

    def finish(batches: list[Batch]) -> None:
        if not Upload.objects.filter(pk=upload.pk, batch=None).update(batch=batches[0]):
            raise Refused("Another worker loaded this file meanwhile.")

    if upload.batch_id:
        return
    source = Source(storage.local_path(upload.stored), upload.name, upload.stored)
    try:
        load_calls(
            [source],
            layout=upload.layout,
            feed=upload.feed,
            office=upload.office,
            user=upload.requested_by,
            finish=finish,
        )
    except Refused as refusal:
        if Upload.objects.filter(pk=upload.pk).exclude(batch=None).exists():
            return
        if not upload.requested_by:
            tell_admins(f"{upload.name} could not be loaded", str(refusal))
        raise


def require_failed(upload: Upload) -> None:
    if upload.batch_id:
        raise Refused("This file is already loaded, so there is nothing to try again.")
    if upload.job != "failed":
        raise Refused("This file is still waiting or being read. You can try it again only if it fails.")


def retry_upload(upload: Upload) -> None:
    require_failed(upload)
    jobs.enqueue(Upload.objects.filter(pk=upload.pk, job="failed"))


def require_original(batch: Batch) -> None:
    if batch.estimate:
        raise Refused("This is an estimate, so it has no original file.")
    if not batch.has_original:
        raise Refused("The original file was deleted when its retention period ended.")


def load_again(
    batch: Batch, user: User | None = None, office: Office | None = None, layout: Layout | None = None
) -> Upload:
    """Read the original once more, after a layout or map was fixed. What is stored comes out as duplicates.

    Without a `layout`, it takes the one that its feed has now, or with no feed the one that it had.
    """
    require_original(batch)
    if not layout and not batch.feed:
        layout = batch.layout
    return queue_upload(
        batch.name,
        batch.original,
        layout=layout,
        feed=batch.feed,
        office=office or batch.office,
        user=user,
    )


def inbox_of(feed: Feed) -> Path:
    return settings.HOME / "inbox" / feed.name


def _is_finished(path: Path) -> bool:
    if path.name.startswith(".") or path.name.endswith(UNFINISHED):
        return False
    if path.is_symlink() or not path.is_file():
        return False
    return time.time() - path.stat().st_mtime >= QUIET_SECONDS


def collect_inboxes() -> None:
    """Queue each file that has stopped growing. A crash before it is removed only loads it as duplicates."""
    for feed in Feed.objects.filter(inbox=True):
        inbox_of(feed).mkdir(parents=True, exist_ok=True)
        for path in sorted(inbox_of(feed).iterdir()):
            try:
                if not _is_finished(path):
                    continue
                with path.open("rb") as stream:
                    stored = keep_original(stream, name_of(path))
                with transaction.atomic():
                    queue_upload(name_of(path), stored, feed=feed)
                path.unlink()
            except OSError as error:
                log.warning("%s could not be collected: %s", path, error)
