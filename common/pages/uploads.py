"""Keeping a form's file from its preview to its import, since a browser forgets the chosen file."""

from typing import Any

from django.core import signing
from django.utils.crypto import get_random_string

from common import storage
from common.errors import Refused


def kept_upload(form: Any) -> str:
    """The stored name of the form's `file`, or of the one that its hidden field `kept` stands for."""
    if upload := form.cleaned_data["file"]:
        name = storage.put(f"previews/{get_random_string(24)}/{storage.short_name(upload.name)}", upload)
        form.data = form.data.copy()
        form.data["kept"] = signing.dumps(name)
        return name
    try:
        return signing.loads(form.cleaned_data["kept"], max_age=12 * 3600)
    except signing.BadSignature:
        raise Refused("Choose a file.", "file") from None
