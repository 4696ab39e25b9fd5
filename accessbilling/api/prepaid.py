"""Prepaid calls through the API. Each reading is logged."""

from typing import Any

from rest_framework.request import Request

from accessbilling.api.reading import Reading
from usage.services.batches import log_export


class CardEvents(Reading):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        log_export(request.user, f"Prepaid calls and events: {request.get_full_path()}")
