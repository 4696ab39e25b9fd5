"""Rendering a template as PDF."""

from collections.abc import Mapping
from typing import Any

from django.template.loader import render_to_string


def render_pdf(template: str, context: Mapping[str, Any]) -> bytes:
    from weasyprint import HTML, URLFetcher

    # By default WeasyPrint would fetch any file or address that reached the page.
    page = HTML(string=render_to_string(template, context), url_fetcher=URLFetcher(allowed_protocols=["data"]))
    return page.write_pdf()
