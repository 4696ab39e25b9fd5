"""Notes, attachments, and the upload page for every kind of setup table."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import PermissionDenied
from django.forms import BaseForm
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from common import storage
from common.forms import NoteForm
from common.importing import Kind, Report, import_tables, kinds
from common.models import Note, Record
from common.notes import add_note
from common.pages.actions import ActionPage
from common.pages.base import FilePage, SignedInPage, download, link, permission_for, sheet_download, url_for
from common.pages.panels import Alert, Panel
from common.pages.uploads import kept_upload
from common.reading.table import read_table
from common.sheets import Link, Sheet


class NoteAdd(ActionPage):
    permission = "common.add_note"
    form_class = NoteForm
    title = "Add a note to {record}"
    done = "The note was added."

    def make_form(self, *data: Any) -> Any:
        model = get_object_or_404(ContentType, pk=self.kwargs["kind"]).model_class()
        if not model or not issubclass(model, Record):
            raise Http404
        if not self.user.has_perm(permission_for("view", model)):
            raise PermissionDenied
        self.record = get_object_or_404(model, pk=self.kwargs["pk"])
        return super().make_form(*data)

    def perform(self, form: BaseForm) -> None:
        add_note(self.record, form.cleaned_data["text"], form.cleaned_data["attachment"], self.user)


class AttachmentDownload(FilePage):
    """The file attached to a note."""

    model = Note

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        if not self.record.file:
            raise Http404
        if not self.user.has_perm(permission_for("view", self.record.content_type.model_class())):
            raise PermissionDenied
        return download(storage.read(self.record.file), self.record.file_name, "application/octet-stream")


class ImportIndex(SignedInPage):
    title = "Import tables"
    intro = "Import CSV or Excel files in the order below. A row for a record that already exists updates that record."

    def get(self, request: HttpRequest) -> HttpResponseBase:
        rows = [
            [link(_words(kind).capitalize(), "import_table", name), ", ".join(kind.required), ", ".join(kind.optional)]
            for name, kind in kinds().items()
            if self.user.has_perm(kind.permission)
        ]
        headers = ["Table", "Required columns", "Optional columns"]
        return self.respond(panels=[Sheet("", headers, rows, empty="Your role may not import tables.")])


def _words(kind: Kind) -> str:
    return kind.name.replace("_", " ")


class ImportForm(forms.Form):
    file = forms.FileField(
        required=False,
        help_text="Choose a CSV or Excel (.xlsx) file of up to 200 MB. If any row is rejected, nothing is imported.",
    )
    correct = forms.BooleanField(
        required=False,
        label="These are corrections",
        help_text="Select this if the old values were always wrong. Issued invoices change only when you re-rate them.",
    )
    kept = forms.CharField(required=False, widget=forms.HiddenInput)


class ImportTable(ActionPage):
    form_class = ImportForm
    submit = "Import"
    previews = True
    preview_writes = False  # a dry run rolls itself back
    atomic = False

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        if kwargs["kind"] not in kinds():
            raise Http404
        return user.has_perm(kinds()[kwargs["kind"]].permission)

    @property
    def kind(self) -> Kind:
        return kinds()[self.kwargs["kind"]]

    def heading(self) -> str:
        return f"Import {_words(self.kind)}"

    def buttons(self) -> Iterable[Link]:
        yield link("CSV template", "import_table", self.kind.name, template="csv")
        yield link("Excel template", "import_table", self.kind.name, template="xlsx")

    def adjust(self, form: BaseForm) -> None:
        self.intro = f"Required columns: {', '.join(self.kind.required)}."
        if self.kind.optional:
            self.intro += f" Optional columns: {', '.join(self.kind.optional)}."
        if not self.kind.corrects:
            del form.fields["correct"]

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if (extension := request.GET.get("template", "")) in ("csv", "xlsx"):
            return sheet_download([[*self.kind.required, *self.kind.optional]], self.kind.name, extension)
        return super().get(request)

    def load(self, form: BaseForm, name: str, *, dry_run: bool) -> Report:
        tables = [(storage.local_path(name), self.kind)]
        return import_tables(tables, dry_run=dry_run, correct=form.cleaned_data.get("correct", False), user=self.user)

    def preview(self, form: BaseForm) -> Iterable[Panel]:
        kind, name = self.kind, kept_upload(form)
        report = self.load(form, name, dry_run=True)
        yield Alert(f"{report.lines[0]}, if you press Import. Nothing has been changed yet.", "info")
        yield from map(Alert, report.warnings)
        rows, _ = read_table(storage.local_path(name), kind.required, kind.optional, foreign=bool(kind.load_all))
        columns = [column for column in [*kind.required, *kind.optional] if rows and column in rows[0].cells]
        cells = [[str(row.line), *(row.cells.get(column) for column in columns)] for row in rows[:20]]
        yield Sheet("The first rows", ["Line", *columns], cells)

    def perform(self, form: BaseForm) -> str:
        report = self.load(form, kept_upload(form), dry_run=False)
        self.done = f"{report.lines[0]}."
        for warning in report.warnings:
            messages.warning(self.request, warning)
        return url_for("import_index")
