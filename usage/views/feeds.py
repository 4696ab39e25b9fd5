"""Feeds, and the dated maps that label their calls."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from auditlog.models import LogEntry
from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.forms import BaseForm, ModelForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link
from common.pages.dated import RowEditPage, timeline_sheet
from common.pages.details import DetailPage, history_sheet
from common.pages.lists import ListPage
from common.pages.panels import Panel
from common.pages.values import label_of, value_of
from common.sheets import Link, Sheet
from usage.models import Feed, FeedMap
from usage.services.maps import follow_maps_if_few, invoices_behind, remove_map, require_unused, save_map
from usage.services.uploads import inbox_of
from usage.views.files import BatchList

LABELS = ("cic", "ocn", "office", "direction", "routing")
FEED_FIELDS = ("name", "layout", "time_zone", "encoding", "inbox", *LABELS, "strip_prefixes", "timing")
MAP_VALUES = (*LABELS, "service", "ignore")
MAP_FIELDS = ("key", "value", *MAP_VALUES)


class FeedList(ListPage):
    model = Feed
    columns, more_columns = FEED_FIELDS[:5], FEED_FIELDS[5:]
    import_kind = "feeds"
    search = ("name",)
    empty = "There are no feeds yet. The standard CSV and EMI need none, but a switch's own files do."


class FeedDetail(DetailPage):
    model = Feed
    title = "Feed {record}"
    fields = FEED_FIELDS[1:]

    def actions(self) -> Iterable[Link]:
        yield link("Preview a file", "layout_preview", feed=self.record)
        yield link("Upload calls", "upload_add", feed=self.record)

    def more_facts(self) -> Iterator[tuple[str, str]]:
        if self.record.inbox:
            yield "Inbox folder", str(inbox_of(self.record))

    def history(self) -> Sheet:
        own = LogEntry.objects.get_for_object(self.record)
        maps = LogEntry.objects.get_for_objects(self.record.maps.all())
        entries = LogEntry.objects.filter(Q(pk__in=own.values("pk")) | Q(pk__in=maps.values("pk")))
        return history_sheet(entries.select_related("actor", "content_type"), named=True)

    def map_rows(self) -> Iterator[list[object]]:
        for row, _, last in self.record.dated_maps():
            days = [row.starts or "The beginning", "No end" if last == date.max else last]
            values = [value_of(row, name) for name in MAP_VALUES]
            edit = link("Edit", "feedmap_edit", row, tone="action")
            delete = link("Delete", "feedmap_delete", row, tone="action")
            yield [value_of(row, "key"), row.value, *days, *values, edit, delete]

    def panels(self) -> Iterator[Panel]:
        labels = [label_of(FeedMap, name) for name in MAP_VALUES]
        headers = ["Field to match", "Value", "From", "Through", *labels, "Edit", "Delete"]
        links = [link("Import", "import_table", "trunks"), link("Add a map", "feed_map", self.record)]
        note = "A value in the call record is used first, then a trunk map, and then the feed's default."
        yield Sheet("Trunk maps", headers, list(self.map_rows()), empty="There are no maps.", note=note, links=links)
        yield BatchList.panel("Files", feed=self.record)


class FeedEdit(EditPage):
    model = Feed
    fields = FEED_FIELDS
    intro = (
        "CIC, OCN, office, direction and routing apply where neither the record nor a map gives them. "
        "An edit applies to files loaded from now on."
    )


class MapPage(ActionPage):
    """Once the map is saved, the calls that are already loaded follow it."""

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        response = super().post(request, **kwargs)
        if isinstance(response, HttpResponseRedirect):
            for remark in follow_maps_if_few():
                messages.info(request, remark)
        return response


class MapAdd(MapPage):
    model = Feed
    permission = "usage.change_feed"
    title = "Add a map to {record}"
    intro = (
        "A map gives the carrier, office or routing of a trunk's calls. "
        "It also applies to unbilled calls that are already loaded."
    )
    form_class = forms.modelform_factory(FeedMap, fields=(*MAP_FIELDS, "starts"))
    done = "The map is saved."

    def initial(self) -> dict[str, Any]:
        return {"key": "trunk"}

    def form_options(self) -> dict[str, Any]:
        return {"instance": FeedMap(feed=self.record)}

    def perform(self, form: ModelForm) -> None:
        save_map(form.instance)


class MapEdit(MapPage, RowEditPage):
    model = FeedMap
    permission = "usage.change_feed"
    fields = dated_fields = MAP_VALUES

    def affected(self) -> QuerySet:
        return super().affected().filter(number__in=invoices_behind(self.record))

    def panels(self) -> Iterable[Panel]:
        return [timeline_sheet(self.record.timeline(), MAP_VALUES, "feedmap_edit"), *super().panels()]

    def save_undated(self, form: ModelForm) -> FeedMap:
        return save_map(form.instance) if form.instance.pk is None else self.record

    def correct(self, form: ModelForm) -> FeedMap:
        return save_map(form.instance, correct=True)


class MapDelete(MapPage, DeletePage):
    model = FeedMap
    intro = "Unbilled calls that are already loaded are read again without this map."

    def check_possible(self) -> None:
        require_unused(self.record)

    def perform(self, form: BaseForm) -> Feed:
        remove_map(self.record)
        return self.record.feed


class MapList(ListPage):
    model = FeedMap
    permission = "usage.view_feed"
    title = "Trunk maps"
    columns = ("value", "feed", "key", "starts", *MAP_VALUES)
    labels = {"value": "Trunk or value", "key": "Matches"}
    filters = ("feed",)
    search = ("value", "cic", "ocn")
    import_kind = "trunks"
    empty = "There are no maps yet. Add one on a feed's page, or import a table."
