"""A read-only endpoint for each list of the site, with that list's filters and permission."""

from functools import cache
from typing import Any, ClassVar

from rest_framework import serializers, viewsets

from common.pages.lists import ListPage

# Storage names, hashes and bookkeeping: not public, so free to change.
INTERNAL = {
    "alive_at", "attempts", "changes", "code_hash", "detail", "digest", "file", "fingerprint", "folder", "group",
    "header", "key", "ledger", "original", "rate_id", "report_due", "stored", "summary", "terms", "ticket",
    "invoice.late", "invoice.services", "invoiceline.applied", "adjustment.lines", "adjustment.moves",
    "payer.listed", "company.logo", "before_suspension", "scheduled_cycles",
}  # fmt: skip
# Rows that have no list of their own come inside their record: the name there, and the relation.
PARTS = {
    "order": {"facilities": "items", "steps": "steps"},
    "contract": {"prices": "prices"},
    "feed": {"maps": "maps"},
    "tariff": {"elements": "elements"},
}
PUBLIC = {"ticket.summary", "revision.summary", "bankline.file"}


def _is_public(model: Any, name: str) -> bool:
    path = f"{model._meta.model_name}.{name}"
    return path in PUBLIC or not {name, path} & INTERNAL


@cache
def serializer_for(model: Any) -> Any:
    fields = [*model._meta.concrete_fields, *model._meta.many_to_many]
    names = [field.name for field in fields if _is_public(model, field.name)]
    extra: dict[str, Any] = {"cics": serializers.StringRelatedField(many=True)} if hasattr(model, "cics") else {}
    for name, relation in PARTS.get(model._meta.model_name, {}).items():
        source = {} if name == relation else {"source": relation}
        extra[name] = serializer_for(model._meta.get_field(relation).related_model)(many=True, **source)
    meta = type("Meta", (), {"model": model, "fields": [*names, *extra]})
    return type(f"{model.__name__}Serializer", (serializers.ModelSerializer,), {"Meta": meta, **extra})


class Reading(viewsets.ReadOnlyModelViewSet):
    page: ClassVar[type[ListPage]]
    pages: ClassVar[dict[str, Any]] = {}  # for other actions, the page whose permission they share
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> Any:
        model = self.page.model
        if getattr(self, "swagger_fake_view", False):  # the schema is made without a database
            return model._default_manager.none()
        parts = [*(field.name for field in model._meta.many_to_many), *PARTS.get(model._meta.model_name, {}).values()]
        rows = self.page.rows().prefetch_related(*parts)
        return rows.order_by(*model._meta.ordering, "pk")

    def shown(self, record: Any) -> Any:
        return serializer_for(record._meta.model)(record).data


def viewset_for(page: type[ListPage], base: type[Reading]) -> Any:
    members = {"page": page, "serializer_class": serializer_for(page.model), "filterset_class": page.filterset_class()}
    words = f"{str(page.model._meta.verbose_name_plural).capitalize()}."
    return type(f"{page.model.__name__}ViewSet", (base,), {**members, "__doc__": words})
