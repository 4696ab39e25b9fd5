"""Posts for feeds, held records and suspense. Each sends a page's own form, so it has that page's rules and preview."""

from typing import Any

from django import forms
from django.urls import URLPattern, path
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accessbilling.api.protocol import KEY, open_page, post_once
from accessbilling.api.tables import Report, report_json
from common.pages.actions import ActionPage, EditPage
from common.pages.panels import Alert
from common.pages.routes import PAGES
from usage.services.maps import follow_maps_if_few
from usage.views.feeds import MapPage

ADDRESSES = (
    "feeds/add/",
    "feeds/<int:pk>/map/",
    "call-files/<int:pk>/doubts/",
    "call-files/<int:pk>/reviewed/",
    *(f"usage/suspense/{fix}/" for fix in ("payer", "trunk", "office", "write-off", "restore")),
)


def _field(field: forms.Field) -> serializers.Field:
    """The form checks the value. This only names it in the schema."""
    kinds = {forms.BooleanField: serializers.BooleanField, forms.ModelChoiceField: serializers.IntegerField}
    kind = next((kind for base, kind in kinds.items() if isinstance(field, base)), serializers.CharField)
    return kind(required=field.required, help_text=field.help_text or field.label)


def _body(name: str, page: type[ActionPage]) -> Any:
    form = forms.modelform_factory(page.model, fields=page.fields) if issubclass(page, EditPage) else page.form_class
    fields = {key: _field(field) for key, field in form().fields.items()}
    if page.previews:
        fields["preview"] = serializers.BooleanField(required=False, help_text="Show the outcome and change nothing.")
    return type(f"Post{name.title().replace('_', '')}", (serializers.Serializer,), fields)


def _send(page: ActionPage, values: dict[str, Any]) -> dict[str, Any]:
    form = page.make_form(values)
    if not form.is_valid():
        raise exceptions.ValidationError(form.errors)
    if not values.get("preview"):
        page.perform(form)
        return report_json([Alert(page.done)])
    return report_json(page.previewed(form))


def _endpoint(address: str) -> URLPattern:
    page = PAGES[address]
    assert issubclass(page, ActionPage)
    parts = [part for part in address.split("/") if part and not part.startswith("<")]
    name = "_".join(parts).replace("-", "_")
    body = _body(name, page)

    @extend_schema(
        operation_id=name, request=body, responses=Report, parameters=[KEY], tags=parts[:1], description=page.intro
    )
    def post(self: APIView, request: Request, **kwargs: Any) -> Response:
        opened = open_page(page, request, **kwargs)
        response = post_once(request, body, lambda values: _send(opened, dict(values)), 200)
        if isinstance(opened, MapPage):
            follow_maps_if_few()
        return response

    view: Any = type("Endpoint", (APIView,), {"post": post})
    return path(address, view.as_view(), name=f"api_{name}")


def call_routes() -> list[URLPattern]:
    return list(map(_endpoint, ADDRESSES))
