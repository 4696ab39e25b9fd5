"""The filters of a list, made from its field names. The API uses the same ones."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import django_filters
from django import forms
from django.db import models
from django.db.models import Q, QuerySet

from common.fields import MonthField, MonthInput
from common.pages.values import field_at

Narrowing = Callable[[QuerySet], QuerySet]


class MonthFilter(django_filters.Filter):
    field_class = MonthInput


def matching(rows: QuerySet, fields: Sequence[str], text: str) -> QuerySet:
    tests = (Q(**{f"{field}__icontains": text.strip()}) for field in fields)
    return rows.filter(pk__in=rows.model._default_manager.filter(reduce(operator.or_, tests)).values("pk"))


def _filters_for(model: type[models.Model], path: str, label: str) -> dict[str, django_filters.Filter]:
    field, name = field_at(model, path), path.split("__")[-1]
    if isinstance(field, models.DateField):
        day = f"{path}__date" if isinstance(field, models.DateTimeField) else path
        return {
            f"{name}_from": django_filters.DateFilter(day, "gte", label=f"{label} from"),
            f"{name}_to": django_filters.DateFilter(day, "lte", label=f"{label} to"),
        }
    if field.is_relation:
        rows = field.related_model._default_manager.all()
        # Other filters, such as by invoice or service, are set by links.
        widget = forms.Select if getattr(field.related_model, "offered_as_filter", False) else forms.HiddenInput
        choice = django_filters.ModelChoiceFilter(path, queryset=rows, label=label, empty_label="All", widget=widget)
        return {name: choice}
    if field.choices:
        return {name: django_filters.ChoiceFilter(path, choices=field.choices, label=label, empty_label="All")}
    if isinstance(field, MonthField):
        return {name: MonthFilter(path, label=label)}
    return {name: django_filters.CharFilter(path, "iexact", label=label)}


def path_to_company(model: type[models.Model]) -> str:
    """How a model's rows lead to the company that bills, or blank if they do not."""
    paths = ("company", "account__company", "invoice__account__company", "factor__account__company")
    return next((path for path in paths if getattr(field_at(model, path), "is_relation", False)), "")


def build_filterset(
    model: type[models.Model], labels: Mapping[str, str], search: Sequence[str], subsets: Mapping[str, Narrowing]
) -> type[django_filters.FilterSet]:
    declared: dict[str, django_filters.Filter] = {}
    if search:
        declared["q"] = django_filters.CharFilter(
            label="Search", method=lambda rows, name, text: matching(rows, search, text)
        )
    for path, label in labels.items():
        declared |= _filters_for(model, path, label)
    if subsets:
        declared["only"] = django_filters.ChoiceFilter(
            label="Show",
            empty_label="All",
            choices=[(name, name.replace("_", " ").capitalize()) for name in subsets],
            method=lambda rows, name, subset: subsets[subset](rows),
        )
    meta = type("Meta", (), {"model": model, "fields": []})
    return type(f"{model.__name__}Filter", (django_filters.FilterSet,), {**declared, "Meta": meta})
