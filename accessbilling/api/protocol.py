"""What every endpoint shares: permissions, paging, exact numbers and idempotent posts."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeVar

from auditlog.context import set_actor
from drf_spectacular.utils import OpenApiParameter
from rest_framework import exceptions, pagination, parsers, permissions, serializers
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from common.errors import Refused
from common.fields import plausible_year
from common.once import KeyReused, earlier_result, once, request_digest
from common.pages.base import Page

P = TypeVar("P", bound=Page)
BYTES_IN_A_LINE = 100
MONTH = r"^(19|20)[0-9]{2}-(0[1-9]|1[0-2])\Z"
KEY = OpenApiParameter(
    "Idempotency-Key",
    location="header",
    required=True,
    description="Any text of your own. A post sent again with the same key gets the first answer and does nothing.",
)


class SamePermissionAsPage(permissions.BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        """A view without a page opens one itself, which then checks."""
        page_of_action = getattr(view, "pages", {}).get(getattr(view, "action", None))
        page = page_of_action or getattr(view, "page", None)
        return request.user.is_authenticated and (page is None or page.allows(request.user))


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class ExactJSONParser(parsers.JSONParser):
    """Reads 10.10 as a decimal, never as a float."""

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            data = json.load(stream, parse_float=Decimal)
        except (ValueError, RecursionError) as error:
            raise exceptions.ParseError(f"The body is not JSON: {error}") from None
        if not isinstance(data, dict):
            raise exceptions.ParseError("The body must be one JSON object.")
        return data


@contextmanager
def refusal_as_400() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise exceptions.ValidationError({refusal.field or "non_field_errors": refusal.messages}) from None


def open_page(page_class: type[P], request: Request, **kwargs: Any) -> P:
    """The site's page for this request, with its permission checked and its record found."""
    page = page_class()
    page.setup(request, **kwargs)
    page.admit(request.user, **kwargs)
    return page


def lines_uploaded(request: Request) -> int:
    """Roughly, by the size of the files."""
    return sum(file.size // BYTES_IN_A_LINE for file in request.FILES.values())


@refusal_as_400()
def post_once(
    request: Request, form: Any, work: Callable[[dict[str, Any]], Any], status: int = 201, *, records: int = 1
) -> Response:
    """Check the body with the serializer `form`, and do the work once for each key.

    `records` is about the most that it may save.
    """
    key = request.headers.get(KEY.name, "")
    if not 0 < len(key) <= 200:
        raise exceptions.ValidationError({KEY.name: ["Send this header, with up to 200 characters."]})
    digest = request_digest(request.path, dict(request.data.items()))

    def answer() -> Any:
        return json.loads(JSONRenderer().render(work(checked.validated_data)))

    try:
        if earlier := earlier_result(request.user, key, digest):
            return Response(earlier, status)
        checked = form(data=request.data)
        if unknown := sorted(set(request.data) - set(checked.fields)):
            raise exceptions.ValidationError({name: ["There is no such field."] for name in unknown})
        for field in checked.fields.values():
            if isinstance(field, serializers.DateField | serializers.DateTimeField):
                field.validators.append(plausible_year)
        checked.is_valid(raise_exception=True)
        with set_actor(request.user):
            return Response(once(request.user, key, digest, answer, records), status)
    except KeyReused as refusal:
        return Response({"detail": str(refusal)}, 409)
