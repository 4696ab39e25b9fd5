"""Answering a request that is too large."""

from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from rest_framework.response import Response
from rest_framework.views import exception_handler


def _limit_passed(error: Exception) -> str:
    if isinstance(error, RequestDataTooBig):
        return f"{settings.DATA_UPLOAD_MAX_MEMORY_SIZE:,} bytes, not counting uploaded files"
    if isinstance(error, TooManyFieldsSent):
        return f"{settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields"
    if isinstance(error, TooManyFilesSent):
        return f"{settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files"
    return ""


def answer_in_json(error: Exception, context: dict[str, Any]) -> Response | None:
    """Django would answer a request that is past one of its limits with an HTML page."""
    if limit := _limit_passed(error):
        return Response({"detail": f"The request is too large. The limit is {limit}."}, 413)
    return exception_handler(error, context)
