"""A page that calculates something from the options in its URL, and exports it."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.text import slugify

from common import sheets
from common.errors import Refused
from common.forms import use_native_pickers
from common.pages.base import Page, sheet_download
from common.pages.lists import PAGE_SIZE
from common.pages.panels import Panel


class ReportPage(Page):
    template_name = "common/report.html"
    form_class: ClassVar[Any] = forms.Form
    submit = "Show"
    exports: ClassVar[tuple[str, ...]] = ("csv", "xlsx")
    waits = False  # whether it shows nothing until the form is sent
    exporting = False
    busy = False  # whether a worker is at it, so that the page should refresh itself

    def form_type(self) -> Any:
        return self.form_class

    def defaults(self) -> dict[str, Any]:
        return {}

    def report(self, **options: Any) -> Iterable[Panel]:
        raise NotImplementedError

    def paged(self, rows: Any) -> Any:
        """The page of a long table that the URL asks for, or all of it in an export."""
        if self.exporting:
            return Paginator(rows, max(len(rows), 1)).page(1)
        return Paginator(rows, PAGE_SIZE).get_page(self.request.GET.get("page"))

    def whole(self, options: dict[str, Any]) -> list[Panel]:
        """The report with all of its rows, for an export or the API."""
        self.exporting = True
        return list(self.report(**options))

    def asked(self) -> dict[str, Any]:
        """What the URL gives, over the defaults."""
        return {name: getattr(value, "pk", value) for name, value in self.defaults().items()} | self.request.GET.dict()

    def export(self, extension: str, options: dict[str, Any]) -> HttpResponseBase:
        """All of the report's tables, one below the other."""
        rows: list[Sequence[Any]] = []
        for panel in self.whole(options):
            if not isinstance(panel, sheets.Sheet):
                continue
            if rows:
                rows += [[], [panel.title]]
            rows += panel.all_rows()
        return sheet_download(rows, slugify(self.heading()), extension)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        unsent = self.waits and not request.GET
        form = self.form_type()(initial=self.asked()) if unsent else self.form_type()(self.asked())
        use_native_pickers(form)
        panels: list[Panel] = []
        try:
            if form.is_valid():
                if (extension := request.GET.get("export", "")) in self.exports:
                    return self.export(extension, form.cleaned_data)
                panels = list(self.report(**form.cleaned_data))
        except Refused as refusal:
            form.add_error(refusal.field if refusal.field in form.fields else None, refusal.messages)
        return self.respond(form=form, panels=panels, page=self, busy=self.busy)
