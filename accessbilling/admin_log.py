"""The admin's audit log, in the same words as the History tab of each record."""

from copy import copy
from typing import NamedTuple

from auditlog import admin as auditlog_admin
from auditlog.filters import ResourceTypeFilter
from auditlog.models import LogEntry
from django.contrib import admin
from django.contrib.contenttypes.models import ContentType
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator, capfirst

from common.pages.details import history_sheet

ACTIONS = {
    LogEntry.Action.CREATE: "Added",
    LogEntry.Action.UPDATE: "Changed",
    LogEntry.Action.DELETE: "Deleted",
    LogEntry.Action.ACCESS: "Other",  # the entry's text says what was done
}

admin.site.unregister(LogEntry)


class Change(NamedTuple):
    field: str
    before: str
    after: str


def _changes(entry: LogEntry) -> list[Change]:
    as_update = copy(entry)
    as_update.action = LogEntry.Action.UPDATE  # for which a history has a row for each field
    changes = (Change(*row[2:]) for row in history_sheet([as_update]).rows)
    return [change for change in changes if change.before or change.after]


def _kind_name(kind: ContentType) -> str:
    return str(capfirst(kind.name))


class ActionFilter(admin.SimpleListFilter):
    title = "action"
    parameter_name = "action"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        return [(str(action), words) for action, words in ACTIONS.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        chosen = [action for action in ACTIONS if self.value() in (None, str(action))]
        return queryset.filter(action__in=chosen)


class KindFilter(ResourceTypeFilter):
    title = "kind of record"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        logged = ContentType.objects.filter(pk__in=LogEntry.objects.values("content_type"))
        return [(str(kind.pk), _kind_name(kind)) for kind in sorted(logged, key=_kind_name)]


@admin.register(LogEntry)
class AuditLogAdmin(auditlog_admin.LogEntryAdmin):
    list_display = ["when", "who", "kind", "record", "what"]
    list_filter = [ActionFilter, KindFilter]
    list_per_page = 50
    readonly_fields = ["when", "who", "kind", "record", "what", "values"]
    fieldsets = [(None, {"fields": readonly_fields})]

    @admin.display(ordering="timestamp")
    def when(self, entry: LogEntry) -> str:
        return f"{timezone.localtime(entry.timestamp):%Y-%m-%d %H:%M:%S}"

    def who(self, entry: LogEntry) -> str:
        return str(entry.actor or entry.actor_email or "system")

    def kind(self, entry: LogEntry) -> str:
        return _kind_name(entry.content_type)

    def record(self, entry: LogEntry) -> str:
        return entry.object_repr

    def what(self, entry: LogEntry) -> str:
        if entry.action != LogEntry.Action.UPDATE:
            return entry.changes_text or ACTIONS[entry.action]
        fields = ", ".join(change.field for change in _changes(entry))
        return Truncator(f"Changed: {fields}").chars(80)

    def values(self, entry: LogEntry) -> str:
        rows = format_html_join("", "<tr><td>{}</td><td>{}</td><td>{}</td></tr>", _changes(entry))
        if not rows:
            return "None were recorded."
        return format_html("<table><tr><th>Field</th><th>Before</th><th>After</th></tr>{}</table>", rows)
