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
    upload = Upload.objects.create(
        name=name[-255:], stored=stored, layout=layout, feed=feed, office=office, requested_by=user
    )
    jobs.send(Upload, upload.pk)
    return upload


def load_upload(upload: Upload) -> None:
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


def load_again(batch: Batch, user: User | None = None, office: Office | None = None) -> Upload:
    """Read the original once more, after a layout or map was fixed. What is stored comes out as duplicates."""
    if not batch.original or batch.status == "purged":
        raise Refused("Its original is not kept.")
    return queue_upload(
        batch.name,
        batch.original,
        layout=None if batch.feed else batch.layout,
        feed=batch.feed,
        office=office or batch.office,
        user=user,
    )


def inbox_of(feed: Feed) -> Path:
    return settings.HOME / "inbox" / feed.name


def collect_inboxes() -> None:
    """Queue each file that has stopped growing. A crash before it is removed only loads it as duplicates."""
    for feed in Feed.objects.filter(inbox=True):
        inbox_of(feed).mkdir(parents=True, exist_ok=True)
        for path in sorted(inbox_of(feed).iterdir()):
            try:
                unfinished = path.name.startswith(".") or path.name.endswith(UNFINISHED)
                if (
                    unfinished
                    or path.is_symlink()
                    or not path.is_file()
                    or time.time() - path.stat().st_mtime < QUIET_SECONDS
                ):
                    continue
                with path.open("rb") as stream:
                    stored = keep_original(stream, name_of(path))
                with transaction.atomic():
                    queue_upload(name_of(path), stored, feed=feed)
                path.unlink()
            except OSError as error:
                log.warning("%s could not be collected: %s", path, error)
