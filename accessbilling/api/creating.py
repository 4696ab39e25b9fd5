"""Making an endpoint that takes a post for a new record."""

from collections.abc import Callable, Sequence
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accessbilling.api.protocol import KEY, post_once
from accessbilling.api.reading import Reading, serializer_for


def new(model: Any, fields: Sequence[str], name: str = "", **nested: Any) -> Any:
    """A serializer for a post. Uniqueness and all other rules are the service's to check.

    A model's second serializer needs a `name` of its own for the schema.
    """
    options = {"model": model, "fields": [*fields, *nested], "validators": []}
    if "reference" in fields:
        options["extra_kwargs"] = {"reference": {"required": False}}
    name = name or f"New{model.__name__}"
    return type(name, (serializers.ModelSerializer,), {"Meta": type("Meta", (), options), **nested})


def creating(page: Any, form: Any, model: Any, save: Any, answer: Any = None, records: Callable[[], int] = int) -> Any:
    """A viewset whose post calls `save(values, user)`, for those who may open `page`.

    The answer is the record, with `warnings` if saving it raised any. `records` says about how many it may save.
    """

    @extend_schema(request=form, responses={201: answer or serializer_for(model)}, parameters=[KEY])
    def create(self: Reading, request: Request) -> Response:
        def work(values: dict[str, Any]) -> dict[str, Any]:
            record = save(dict(values), request.user)
            warnings = list(getattr(record, "warnings", ()))
            return self.shown(record) | ({"warnings": warnings} if warnings else {})

        return post_once(request, form, work, records=records())

    return type("Creating", (Reading,), {"create": create, "pages": {"create": page}})
