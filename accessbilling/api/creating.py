"""Making an endpoint that takes a post for a new record."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Model
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accessbilling.api.protocol import KEY, post_once
from accessbilling.api.reading import Reading, serializer_for
from common.pages.base import Page


def new(model: type[Model], fields: Sequence[str], name: str = "", **nested: Any) -> type[serializers.Serializer]:
    """A serializer for a post. Uniqueness and all other rules are the service's to check.

    A model's second serializer needs a `name` of its own for the schema.
    """
    options = {"model": model, "fields": [*fields, *nested], "validators": []}
    if "reference" in fields:
        options["extra_kwargs"] = {"reference": {"required": False}}
    name = name or f"New{model.__name__}"
    return type(name, (serializers.ModelSerializer,), {"Meta": type("Meta", (), options), **nested})


def creating(
    page: type[Page],
    form: type[serializers.Serializer],
    model: type[Model],
    save: Callable[[dict[str, Any], User], Model],
    answer: type[serializers.Serializer] | None = None,
    records: Callable[[], int] = lambda: 1,
) -> Any:
    """A viewset whose post calls `save(values, user)`, for those who may open `page`.

    The answer is the record, with `warnings` if saving it raised any. `records` says about how many it may save.
    """

    @extend_schema(request=form, responses={201: answer or serializer_for(model)}, parameters=[KEY])
    def create(self: Reading, request: Request) -> Response:
        def work(values: dict[str, Any]) -> dict[str, Any]:
            record = save(dict(values), request.user)
            shown = self.shown(record)
            if warnings := getattr(record, "warnings", ()):
                shown["warnings"] = list(warnings)
            return shown

        return post_once(request, form, work, records=records())

    return type("Creating", (Reading,), {"create": create, "pages": {"create": page}})
