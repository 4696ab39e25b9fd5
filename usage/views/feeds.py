from collections.abc import Iterable, Iterator
from typing import Any

from django import forms

from common import storage
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.values import label_of, value_of
from common.saving import save_record
from common.sheets import Link, Sheet
from usage.models import Feed, FeedMap, Layout
from usage.reading.preview import preview_rows
from usage.reading.profile import profile_for
from usage.services.uploads import inbox_of
from usage.views.files import BatchList, SourceForm

LABELS = ("cic", "ocn", "office", "direction", "routing")
FEED_FIELDS = ("name", "layout", "time_zone", "encoding", "inbox", *LABELS)
MAP_FIELDS = ("key", "value", *LABELS, "ignore")


class FeedList(ListPage):
    model = Feed
    columns, more_columns = FEED_FIELDS[:5], LABELS
    search = ("name",)
    empty = "No feeds yet. The product's own CSV and EMI need none; a switch's own files do."

    def buttons(self) -> Iterable[Link]:
        return [link("Layouts", "layout_list"), *super().buttons()]


class FeedDetail(DetailPage):
    model = Feed
    title = "Feed {record}"
    fields = FEED_FIELDS[1:]

    def actions(self) -> Iterable[Link]:
        yield link("Preview a file", "layout_preview", feed=self.record)
        yield link("Upload calls", "upload_add", feed=self.record)

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        if self.record.inbox:
            yield "Inbox folder", str(inbox_of(self.record))

    def panels(self) -> Iterator[Any]:
        rows = [
            [*(value_of(row, name) for name in MAP_FIELDS), link("Remove", "feedmap_delete", row, tone="action")]
            for row in self.record.maps.select_related("office")
        ]
        headers = ["When the", "Is", "CIC", "OCN", "Office", "Direction", "Routing", "Pass over", "Action"]
        note = "A record's own value comes first, then a map, then the feed's constant."
        yield Sheet("Maps", headers, rows, empty="None.", note=note, links=[link("Add a map", "feed_map", self.record)])
        yield BatchList.panel("Files", feed=self.record)


class FeedEdit(EditPage):
    model = Feed
    fields = FEED_FIELDS
    intro = "CIC, office, direction and routing apply where neither the record nor a map gives them."


class MapAdd(ActionPage):
    model = Feed
    permission = "usage.change_feed"
    title = "Add a map to {record}"
    form_class = forms.modelform_factory(FeedMap, fields=MAP_FIELDS)
    done = "The map applies to files loaded from now on."

    def form_options(self) -> dict[str, Any]:
        return {"instance": FeedMap(feed=self.record)}

    def perform(self, form: Any) -> None:
        save_record(form.instance)


class MapDelete(DeletePage):
    model = FeedMap

    def perform(self, form: Any) -> Feed:
        self.record.delete()
        return self.record.feed


class LayoutList(ListPage):
    model = Layout
    columns = ("slug", "name", "style", "notes")

    def buttons(self) -> Iterable[Link]:
        yield link("Add layout", "admin:usage_layout_add", tone="primary")


class LayoutDetail(DetailPage):
    model = Layout
    title = "{record.name}"
    fields = ("slug", "style")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        unused = {"fixed": ("delimiter", "backslash"), "header": ("delimiter", "skip_lines", "record_length")}
        for field in Layout._meta.concrete_fields:
            if field.name not in ("id", "name", *self.fields, *unused.get(self.record.style, ["record_length"])):
                yield label_of(Layout, field.name), value_of(self.record, field.name)

    def actions(self) -> Iterable[Link]:
        yield link("Preview a file", "layout_preview", layout=self.record)
        yield link("Edit in admin", "admin:usage_layout_change", self.record, tone="primary")

    def panels(self) -> Iterator[Any]:
        rows = [[str(column), column.header, column.position, column.width] for column in self.record.columns.all()]
        yield Sheet("Columns", ["Holds", "Header", "Position", "Width"], rows)


class PreviewForm(SourceForm):
    file = forms.FileField(help_text="Nothing is loaded or kept.")
    field_order = ["file"]


class LayoutPreview(ActionPage):
    permission = "usage.view_layout"
    title = "See how a file is read"
    form_class = PreviewForm
    previews = True
    submit = ""

    def preview(self, form: Any) -> Iterator[Any]:
        profile = profile_for(form.cleaned_data["layout"], form.cleaned_data["feed"])
        with storage.uploaded_copy(form.cleaned_data["file"]) as path, storage.scratch() as folder:
            note = f"Days and times are the company's. Those with no offset were taken to be in {profile.zone}."
            yield Sheet("The first rows", *preview_rows(path, profile, folder), note=note)
