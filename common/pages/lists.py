"""The one list view: filters, sorting, paging, chosen columns and export."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar

import django_tables2 as tables
from django import forms
from django.db import models
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.text import capfirst, slugify
from django_filters import FilterSet

from common import sheets
from common.codes import label_of_text
from common.forms import use_native_pickers
from common.models import ColumnChoice
from common.pages.base import Page, link, link_if_routed, sheet_download
from common.pages.filters import Narrowing, build_filterset, path_to_company
from common.pages.panels import Panel
from common.pages.values import field_at, fields_along, label_of, value_of
from common.sheets import Link, Sheet

PAGE_SIZE = 50
PANEL_SIZE = 12


class ValueColumn(tables.Column):
    """Its heading and sorting. The cells are drawn as a Sheet's are, which is several times as fast."""

    def __init__(self, page: type["ListPage"], path: str) -> None:
        field = field_at(page.model, path)
        numeric = isinstance(field, models.DecimalField | models.IntegerField) or path in page.numbers
        super().__init__(
            verbose_name=page.label(path),
            accessor="pk",
            orderable=bool(field and field.concrete and not field.many_to_many) or path in page.numbers,
            order_by=(path, "pk"),
            attrs={"cell": {"class": "num"}} if numeric else None,
        )
        self.numeric = numeric


def _set_by_links(filters: forms.Form) -> list[tuple[Any, models.Model]]:
    """The filters that have no box of their own, such as by invoice, each with its record."""
    records = ((field.label, filters.cleaned_data.get(field.name)) for field in filters.hidden_fields())
    return [(label, record) for label, record in records if record]


class ListPage(Page):
    """Columns are field paths or attributes. The first one links to the record."""

    template_name = "common/list.html"
    columns: ClassVar[Sequence[str]]
    more_columns: ClassVar[Sequence[str]] = ()  # hidden until a user chooses them
    labels: ClassVar[Mapping[str, str]] = {}
    export_labels: ClassVar[Mapping[str, str]] = {}  # where a released export's heading is not the page's
    also_exported: ClassVar[Sequence[str]] = ()  # with the usual columns, since a released export had them
    numbers: ClassVar[Sequence[str]] = ()  # numeric annotations of rows()
    filters: ClassVar[Sequence[str]] = ()
    search: ClassVar[Sequence[str]] = ()
    subsets: ClassVar[Mapping[str, Narrowing]] = {}
    empty = "There is nothing here yet."
    import_kind = ""

    @classmethod
    def all_columns(cls) -> list[str]:
        return [*cls.columns, *cls.more_columns]

    @classmethod
    def rows(cls) -> models.QuerySet:
        rows = cls.model._default_manager.all()
        for path in cls.all_columns():
            links = [field for field in fields_along(cls.model, path) if field.is_relation]
            if joined := "__".join(field.name for field in links):
                many = links[-1].one_to_many or links[-1].many_to_many
                rows = rows.prefetch_related(joined) if many else rows.select_related(joined)
        return rows

    @classmethod
    def label(cls, path: str) -> str:
        return cls.labels.get(path) or label_of(cls.model, path)

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        value = value_of(record, path)
        if path == cls.columns[0] and hasattr(record, "get_absolute_url"):
            text = value if isinstance(value, str) else str(record if value is None else value)
            return Link(label_of_text(text), record.get_absolute_url())
        return value

    @classmethod
    @cache
    def filterset_class(cls) -> type[FilterSet]:
        paths = filter(None, [*cls.filters, path_to_company(cls.model)])
        return build_filterset(cls.model, {path: cls.label(path) for path in paths}, cls.search, cls.subsets)

    @classmethod
    @cache
    def table_class(cls) -> type[tables.Table]:
        columns = {path: ValueColumn(cls, path) for path in cls.all_columns()}
        return type(f"{cls.model.__name__}Table", (tables.Table,), columns)

    @classmethod
    def sheet(cls, title: str, records: Iterable[Any], without: Iterable[str] = ()) -> Sheet:
        paths = [cls.columns[0], *(path for path in cls.columns[1:] if path not in without)]
        rows = [[cls.cell(record, path) for path in paths] for record in records]
        return Sheet(title, [cls.label(path) for path in paths], rows, empty="There are none.")

    @classmethod
    def panel(cls, title: str, *links: Link, **filters: Any) -> Sheet:
        """The first rows of this list for another record's page, with a link to the rest."""
        paths = {path.split("__")[-1]: path for path in cls.filters}
        by_path = {paths[name]: value for name, value in filters.items()}
        records = list(cls.rows().filter(**by_path)[: PANEL_SIZE + 1])
        sheet = cls.sheet(title, records[:PANEL_SIZE], without=by_path)
        sheet.links = links
        if len(records) > PANEL_SIZE:
            sheet.links = [*links, link("Show all", f"{cls.model._meta.model_name}_list", **filters)]
        return sheet

    def heading(self) -> str:
        return self.title or str(capfirst(self.model._meta.verbose_name_plural))

    def buttons(self) -> Iterable[Link]:
        if self.import_kind:
            yield link("Import", "import_table", self.import_kind)
        meta = self.model._meta
        yield from link_if_routed(f"Add {meta.verbose_name}", f"{meta.model_name}_add", tone="primary")

    def top(self) -> Iterable[Panel]:
        """Panels above the list."""
        return []

    def shown_columns(self) -> list[str]:
        choice = ColumnChoice.objects.filter(user=self.user, table=type(self).__name__).first()
        wanted = choice.columns if choice else self.columns
        return [path for path in self.all_columns() if path in wanted or path == self.columns[0]]

    def filterset(self) -> FilterSet:
        filterset = self.filterset_class()(self.request.GET, self.rows())
        company = filterset.form.fields.get("company")
        if company and not company.queryset[1:].exists():  # there is only one to choose
            company.widget = forms.HiddenInput()
        use_native_pickers(filterset.form)
        return filterset

    def sorted_table(self, filterset: FilterSet, shown: Sequence[str]) -> tables.Table:
        rows = filterset.qs if filterset.is_valid() else filterset.qs.none()
        table = self.table_class()(rows, exclude=[path for path in self.all_columns() if path not in shown])
        tables.RequestConfig(self.request, paginate=False).configure(table)
        return table

    def export(self, records: Iterable[models.Model], shown: list[str], extension: str) -> HttpResponseBase:
        paths = [*shown, *self.also_exported] if shown == list(self.columns) else shown
        headings = [self.export_labels.get(path) or self.label(path) for path in paths]
        values = [[value_of(record, path) for path in paths] for record in records]
        return sheet_download([headings, *values], slugify(self.heading()), extension)

    def get(self, request: HttpRequest) -> HttpResponseBase:
        filterset, shown = self.filterset(), self.shown_columns()
        table = self.sorted_table(filterset, shown)
        extension = request.GET.get("export", "")
        if extension in sheets.CONTENT_TYPES:
            return self.export(table.data, shown, extension)
        table.paginate(per_page=PAGE_SIZE)
        table.page = table.paginator.get_page(request.GET.get("page", ""))
        filtered = any(request.GET.get(name) for name in filterset.filters)
        table.empty_text = "Nothing matches these filters." if filtered else self.empty
        body = Sheet("", shown, [[self.cell(row.record, path) for path in shown] for row in table.page])
        body.numeric = [table.base_columns[path].numeric for path in shown]
        return self.respond(
            table=table,
            body=body,
            column_choices=[(path, self.label(path), path in shown) for path in self.all_columns()[1:]],
            panels=self.top(),
            form=filterset.form,
            filtered=filtered,
            narrowed=_set_by_links(filterset.form),
        )

    def post(self, request: HttpRequest) -> HttpResponseBase:
        """Keep this user's choice of columns."""
        table = type(self).__name__
        if "reset" in request.POST:
            ColumnChoice.objects.filter(user=self.user, table=table).delete()
        else:
            chosen = {"columns": request.POST.getlist("column")}
            ColumnChoice.objects.update_or_create(chosen, user=self.user, table=table)
        return redirect(request.get_full_path())
