"""Notes and attachments on any record."""

import uuid
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.db.models import Model, QuerySet

from common import storage
from common.errors import Refused
from common.models import Note

LARGEST_ATTACHMENT = 20 * 2**20
ATTACHMENT_HELP = "A file may be up to 20 MB."


def add_note(subject: Model, text: str = "", upload: Any = None, author: User | None = None) -> Note:
    if not text.strip() and not upload:
        raise Refused("Write a note or choose a file.", "text")
    note = Note(subject=subject, text=text, author=author)
    if upload:
        if upload.size > LARGEST_ATTACHMENT:
            raise Refused(f"{upload.name} is too large to attach. {ATTACHMENT_HELP}", "attachment")
        note.file_name = Path(upload.name).name[-255:]
        note.file = storage.put(f"attachments/{uuid.uuid4().hex}", upload)
    note.save()
    return note


def notes_on(subject: Model) -> QuerySet[Note]:
    kind = ContentType.objects.get_for_model(subject)
    return Note.objects.filter(content_type=kind, object_id=subject.pk).select_related("author")
