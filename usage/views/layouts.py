"""Layouts: their list and pages, the preview of a file, and the page that makes one from a file's own columns."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from django import forms
from django.core import signing
from django.core.files.storage import default_storage
from django.db import transaction
from django.forms import BaseForm
from django.utils.crypto import get_random_string
from django.utils.html import format_html
from django.utils.text import slugify

from common import storage
from common.errors import Refused
from common.forms import use_native_pickers
from common.pages.actions import ActionPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.values import label_of, value_of
from common.sheets import Link, Sheet
from usage.models import Feed, Layout, Upload
from usage.models.feeds import DECODED, FIELDS
from usage.reading.guessing import Sample, guess_columns, guess_options, sample_of
from usage.reading.preview import preview_rows
from usage.reading.profile import Profile, profile_for
from usage.services.batches import log_export
from usage.services.layouts import add_layout
from usage.services.uploads import keep_original, queue_upload
from usage.views.files import SourceForm

LAYOUT_OPTIONS = ("length_unit", "time_format", "originating", "terminating", "answered_codes")
FEED_OPTIONS = ("time_zone", "cic", "office", "direction", "routing")
RARE_FIELDS = ("record_type", "damage", "conversation", "node", "in_ocn")  # they need the full form's options
COLUMN_CHOICES = [("", "Not used"), *((name, label) for name, label in FIELDS if name not in RARE_FIELDS)]
UNUSED_OPTIONS = {
    "fixed": ("delimiter", "backslash"),
    "header": ("delimiter", "skip_lines", "record_length"),
    "positions": ("record_length",),
}
KEPT_SECONDS = 12 * 3600
ALL_TANDEM = (
    "No column is marked as Routing, so every call will be billed as tandem-routed, with any tandem switching and "
    "transport charges. If that is wrong, mark the routing column, or set Default routing to Direct. "
    "If it depends on the trunk, add trunk maps to the new feed before you bill."
)


def calls_as_read(path: Path, profile: Profile) -> Sheet:
    note = f"Days and times are in your company's time zone. A time with no offset was read as {profile.zone} time."
    with storage.scratch() as folder:
        headers, rows = preview_rows(path, profile, folder)
    return Sheet("The first calls as they are read", headers, rows, note=note)


class LayoutList(ListPage):
    model = Layout
    title = "File layouts"
    columns = ("slug", "name", "style", "notes")

    def buttons(self) -> Iterable[Link]:
        yield link("Add in admin", "admin:usage_layout_add")
        yield link("My file has other columns", "layout_from_file", tone="primary")


class LayoutDetail(DetailPage):
    model = Layout
    title = "{record.name}"
    fields = ("slug", "style")

    def more_facts(self) -> Iterator[tuple[str, object]]:
        if self.record.style in DECODED:
            yield label_of(Layout, "notes"), self.record.notes
            return
        left_out = ("id", "name", *self.fields, *UNUSED_OPTIONS[self.record.style])
        for field in Layout._meta.concrete_fields:
            if field.name not in left_out:
                yield label_of(Layout, field.name), value_of(self.record, field.name)

    def actions(self) -> Iterable[Link]:
        yield link("Preview a file", "layout_preview", layout=self.record)
        yield link("Edit in admin", "admin:usage_layout_change", self.record, tone="primary")

    def panels(self) -> Iterator[Panel]:
        rows = [[str(column), column.header, column.position, column.width] for column in self.record.columns.all()]
        title = "Columns of a decoded record" if self.record.style in DECODED else "Columns"
        yield Sheet(title, ["Field", "Header", "Position", "Width"], rows)


class PreviewForm(SourceForm):
    file = forms.FileField(help_text="Nothing is loaded or kept.")
    field_order = ["file", "feed", "layout"]


class LayoutPreview(ActionPage):
    permission = "usage.view_layout"
    title = "See how a file is read"
    form_class = PreviewForm
    previews = True
    submit = ""

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        values = form.cleaned_data
        with storage.scratch() as folder:
            with (folder / "calls").open("wb") as copy:
                copy.writelines(values["file"].chunks())
            yield calls_as_read(folder / "calls", profile_for(values["layout"], values["feed"], values["office"]))


class ColumnsForm(forms.Form):
    """At first only a file. Once there is a sample of it, a field for each of its columns."""

    file = forms.FileField(
        required=False, help_text="Choose an Excel file, or a text file separated by commas, semicolons, tabs or bars."
    )
    kept = forms.CharField(required=False, widget=forms.HiddenInput)

    def add_columns(self, sample: Sample) -> None:
        self.fields["file"].label = "Another file"
        self.fields["file"].help_text = "Leave it empty to continue with this file."
        self.fields["name"] = forms.SlugField(
            max_length=50, help_text="Enter a short name with no spaces, for the new layout and its feed."
        )
        self.fields["has_headings"] = forms.BooleanField(label="The first row holds headings", required=False)
        for at, heading in enumerate(sample.headings):
            distinct = list(dict.fromkeys(sample.values(at)))
            examples = ", ".join(value[:30] for value in distinct[:2])
            self.fields[f"column_{at}"] = forms.ChoiceField(
                label=f"Column {at + 1}: {heading[:60]}" if heading else f"Column {at + 1}",
                choices=COLUMN_CHOICES,
                required=False,
                help_text=format_html("{}", examples),
            )
        self.fields |= forms.fields_for_model(Layout, LAYOUT_OPTIONS) | forms.fields_for_model(Feed, FEED_OPTIONS)
        for name, words in (("cic", "CIC"), ("office", "office"), ("direction", "direction"), ("routing", "routing")):
            self.fields[name].label = f"Default {words}"
            self.fields[name].help_text = f"This is used for every call whose row has no {words}."
        self.fields["routing"].help_text += " If you leave it blank, those calls are billed as tandem-routed."

    def lacks_routing(self) -> bool:
        """Whether neither a column nor the default gives the routing. The form need not be valid."""
        chosen = [value for name, value in self.data.items() if name.startswith("column_")]
        return "routing" not in chosen and not self.data.get("routing")

    def columns(self) -> dict[str, int]:
        """Each chosen field's column, from 0."""
        found: dict[str, int] = {}
        for name, field in self.cleaned_data.items():
            if name.startswith("column_") and field:
                if field in found:
                    raise Refused(f"Column {found[field] + 1} already holds this. Choose each field only once.", name)
                found[field] = int(name.removeprefix("column_"))
        return found


class LayoutFromFile(ActionPage):
    permission = "usage.add_feed"
    title = "My file has other columns"
    intro = (
        "Choose a file and press Preview. Check what each column holds, and preview again until the calls read right."
    )
    form_class = ColumnsForm
    previews = True
    submit = ""
    done = "The layout and its feed are saved, and the file is queued. Choose this feed for the next such file."
    atomic = False
    sample: Sample | None = None
    problems: Sequence[str] = ["Choose a file."]  # why there is no sample
    lacks_routing = False

    def guesses(self, sample: Sample) -> dict[str, str]:
        columns = guess_columns(sample)
        stem = self.name.partition(".")[0]
        name = slugify(re.sub(r"[0-9]+", "", stem))[:50] or "switch"
        given = {"name": name, "has_headings": "on" if sample.has_headings else ""}
        return given | {f"column_{at}": field for field, at in columns.items()} | guess_options(sample, columns)

    def start_from(self, stored: str, name: str) -> dict[str, str]:
        """The form's first values for a file in the store."""
        self.stored, self.name = stored, name
        self.sample = sample_of(storage.local_path(stored))
        return {"kept": signing.dumps([stored, name], salt=self.title), **self.guesses(self.sample)}

    def read_sample(self, data: Mapping[str, str], files: Mapping[str, Any]) -> Mapping[str, str]:
        """Gives the form's data. A browser forgets the chosen file after a preview, so it is kept meanwhile."""
        if upload := files.get("file"):
            stored = storage.put(f"previews/{get_random_string(24)}/{storage.plain_name(upload.name)}", upload)
            return self.start_from(stored, upload.name)
        try:
            self.stored, self.name = signing.loads(data.get("kept", ""), salt=self.title, max_age=KEPT_SECONDS)
        except signing.BadSignature:
            return data
        self.sample = replace(sample_of(storage.local_path(self.stored)), has_headings=bool(data.get("has_headings")))
        return data

    def refused_file(self) -> dict[str, str] | None:
        """The form's data for an upload that could not be loaded, if the address names one."""
        named = self.request.GET.get("upload", "")[:18]
        upload = Upload.objects.filter(pk=named, job="failed").first() if named.isdecimal() else None
        if not (upload and self.user.has_perm("usage.view_calls") and default_storage.exists(upload.stored)):
            return None
        log_export(self.user, f"The first rows of {upload}")
        return self.start_from(upload.stored, upload.name)

    def make_form(self, *sent: Any) -> ColumnsForm:
        try:
            form = ColumnsForm(self.read_sample(*sent) if sent else self.refused_file())
        except Refused as refusal:
            self.problems = refusal.messages
            return ColumnsForm({})
        if self.sample:
            form.add_columns(self.sample)
            use_native_pickers(form)
            self.lacks_routing = form.lacks_routing()
            if "preview" in self.request.POST or not self.request.FILES:  # a new file's guesses are seen first
                self.submit = "Save and load the file"
        return form

    def panels(self) -> Iterator[Panel]:
        if self.sample:
            headers = [f"{at}. {heading}".rstrip(". ") for at, heading in enumerate(self.sample.headings, 1)]
            yield Sheet(f"The first rows of {self.name}", headers, self.sample.records[:5])
        if self.lacks_routing:
            yield Alert(ALL_TANDEM)

    def save(self, form: ColumnsForm) -> Feed:
        if not self.sample:
            raise Refused(self.problems, "file")
        values = form.cleaned_data
        layout = Layout(**{name: values[name] for name in LAYOUT_OPTIONS})
        feed = Feed(**{name: values[name] for name in ("name", *FEED_OPTIONS)})
        return add_layout(layout, feed, self.sample, form.columns())

    def preview(self, form: ColumnsForm) -> Iterator[Panel]:
        feed = self.save(form)
        if self.lacks_routing:  # again, since the page opens at the preview
            yield Alert(ALL_TANDEM)
        yield calls_as_read(storage.local_path(self.stored), profile_for(None, feed))

    def perform(self, form: ColumnsForm) -> Upload:
        with storage.local_path(self.stored).open("rb") as file:
            original = keep_original(file, self.name)
        with transaction.atomic():
            return queue_upload(self.name, original, feed=self.save(form), user=self.user)
