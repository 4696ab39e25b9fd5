"""Storing a company's logo for its invoices."""

import hashlib
import io

from django.core.files.uploadedfile import UploadedFile

from common import storage
from common.errors import Refused

MOST_BYTES = 2 * 2**20
MOST_PIXELS = 25_000_000
PRINTED_SIZE = (660, 165)  # 2.2 by 0.55 inches at 300 dots an inch


def store_logo(upload: UploadedFile) -> str:
    """It is named after its content, so an issued invoice keeps the logo that it was drafted with."""
    from PIL import Image

    if (upload.size or 0) > MOST_BYTES:
        raise Refused(f"{upload.name} is over 2 MB. Choose a smaller picture.", "new_logo")
    png = io.BytesIO()
    try:
        with Image.open(upload, formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > MOST_PIXELS:
                raise Refused(f"{upload.name} has over 25 million pixels. Choose a smaller picture.", "new_logo")
            small = image.convert("RGBA")
            small.thumbnail(PRINTED_SIZE)
            small.save(png, "PNG")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Refused(f"{upload.name} cannot be read as a PNG or JPEG picture.", "new_logo") from None
    png.seek(0)
    return storage.put(f"logos/{hashlib.sha256(png.getvalue()).hexdigest()}.png", png)
