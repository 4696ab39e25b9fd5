"""Rendering a template as PDF."""

import io
import threading
from collections.abc import Mapping
from typing import Any

from django.template.loader import render_to_string

_thread = threading.local()


def _fonts() -> Any:
    """Looking for the machine's fonts takes as long as a page, and one thread's cannot be shared with another."""
    from weasyprint.text.fonts import FontConfiguration

    if not hasattr(_thread, "fonts"):
        _thread.fonts = FontConfiguration()
    return _thread.fonts


def render_pdf(template: str, context: Mapping[str, Any]) -> bytes:
    from weasyprint import HTML, URLFetcher

    # By default WeasyPrint would fetch any file or address that reached the page.
    page = HTML(string=render_to_string(template, context), url_fetcher=URLFetcher(allowed_protocols=["data"]))
    return page.write_pdf(font_config=_fonts())


def joined(first: bytes, second: bytes) -> bytes:
    """One document, with the first one's title and the bookmarks of both."""
    from pypdf import PdfWriter

    writer, out = PdfWriter(clone_from=io.BytesIO(first)), io.BytesIO()
    writer.append(io.BytesIO(second))
    writer.write(out)
    return out.getvalue()
