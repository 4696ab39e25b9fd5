"""What the site shows beside its records: reports, files, calculations, notes and history.

Each endpoint opens the page itself, so it has that page's permission, options and figures.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from django import forms
from django.urls import URLPattern, path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accessbilling.api.protocol import open_page, refusal_as_400
from accessbilling.api.tables import Report, report_json
from common.forms import check_years
from common.models import Note
from common.notes import notes_on
from common.pages.base import FilePage, Page
from common.pages.details import DetailPage
from common.pages.reports import ReportPage
from common.pages.routes import PAGES
from invoicing.views.lines import LineDetail


class Notes(serializers.ModelSerializer):
    author: Any = serializers.StringRelatedField()

    class Meta:
        model = Note
        fields = ["id", "created", "author", "text", "file_name"]


class PageView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """A file is sent as what it is, whatever the client says that it accepts."""
        return super().perform_content_negotiation(request, force=True)


def _endpoint(address: str, page: type[Page], answer: Callable[[Any], Any], words: str, **schema: Any) -> URLPattern:
    parts = [part for part in address.replace(".", "/").split("/") if part and not part.startswith("<")]
    name = "_".join(parts).replace("-", "_")

    @extend_schema(operation_id=f"{name}_read", description=words, tags=parts[:1], **schema)
    def get(self: PageView, request: Request, **kwargs: Any) -> Any:
        opened = open_page(page, request, **kwargs)
        with refusal_as_400():
            return answer(opened)

    view: Any = type("Endpoint", (PageView,), {"get": get})
    return path(address, view.as_view(), name=f"api_{name}")


def _report(page: ReportPage) -> Response:
    form = page.form_type()(page.asked())
    check_years(form)
    if unknown := sorted(set(page.request.GET) - set(form.fields)):
        raise exceptions.ValidationError({name: ["There is no such option."] for name in unknown})
    if not form.is_valid():
        raise exceptions.ValidationError(form.errors)
    return Response(report_json(page.whole(form.cleaned_data)))


def _option(name: str, field: Any) -> OpenApiParameter:
    kinds = {forms.ModelChoiceField: OpenApiTypes.INT, forms.DateField: OpenApiTypes.DATE}
    kind = next((kind for base, kind in kinds.items() if isinstance(field, base)), OpenApiTypes.STR)
    listed = isinstance(field, forms.ChoiceField) and kind == OpenApiTypes.STR
    values = [value for value, _ in field.choices if value] if listed else None
    return OpenApiParameter(name, kind, description=str(field.help_text or field.label or ""), enum=values)


def _routes_of(address: str, page: type[Page]) -> Iterator[URLPattern]:
    if issubclass(page, ReportPage):
        words = re.sub(r"{record[^}]*}", "one record", f"{page.title}. {page.intro}")
        options = [_option(name, field) for name, field in page.form_class.base_fields.items()]
        yield _endpoint(address, page, _report, words, responses=Report, parameters=options)
    elif issubclass(page, FilePage):
        file = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
        yield _endpoint(
            address, page, lambda one: one.get(one.request, **one.kwargs), page.__doc__ or "", responses=file
        )
    elif issubclass(page, DetailPage):
        yield _endpoint(
            f"{address}history/",
            page,
            lambda one: Response(report_json([one.history()])),
            "Who changed what and when, newest first.",
            responses=Report,
        )
        yield _endpoint(
            f"{address}notes/",
            page,
            lambda one: Response(Notes(notes_on(one.record), many=True).data),
            "A note that has a `file_name` has its file at `attachments/ID/`.",
            responses=Notes(many=True),
        )
    elif page is LineDetail:
        yield _endpoint(
            f"{address}working/",
            page,
            lambda one: Response(report_json(one.calculation())),
            "How the line's amount came about.",
            responses=Report,
        )
        yield _endpoint(
            f"{address}corrections/",
            page,
            lambda one: Response(report_json(one.story())),
            "Every credit and debit that names the line, and what stands billed.",
            responses=Report,
        )


def page_routes() -> list[URLPattern]:
    return [route for address, page in PAGES.items() for route in _routes_of(address, page)]
