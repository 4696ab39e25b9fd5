"""A record's page: its facts, what it touches, its notes and its history."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, ClassVar

from auditlog.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db.models import BooleanField
from django.http import HttpRequest, HttpResponse
from django.utils.text import capfirst

from common.notes import notes_on
from common.pages.base import Page, link, link_if_routed
from common.pages.panels import Facts, Panel
from common.pages.values import field_at, label_of, value_of
from common.sheets import Link, Sheet

ON_SETUP_TAB = 40  # extensions from this order on, if the page has that tab
Extension = Callable[[Any], Iterable[Panel | Link]]
_EXTENSIONS: dict[type, list[tuple[int, str, Extension]]] = defaultdict(list)


def extends(model: type, permission: str, order: int = 50) -> Callable[[Extension], Extension]:
    """Let a higher app add buttons (Links) and panels to a lower app's page."""

    def register(extension: Extension) -> Extension:
        _EXTENSIONS[model].append((order, permission, extension))
        return extension

    return register


def _changes(model: Any, entry: LogEntry) -> Iterator[tuple[str, Any]]:
    """In the words of the record's page. The log also lists rows that point at the record, which say nothing."""
    for name, change in (entry.changes_dict or {}).items():
        field = field_at(model, name)
        if isinstance(change, list):
            if field and not field.concrete:
                continue
            words = {"True": "Yes", "False": "No"} if isinstance(field, BooleanField) else {}
            words |= {str(value): str(label) for value, label in getattr(field, "flatchoices", [])}
            change = [words.get(value, value) for value in change]
        elif "objects" in change:
            change = ["", f"{change['operation']}: {', '.join(change['objects'])}"]
        yield label_of(model, name), change


def history_sheet(entries: Iterable[LogEntry], *, named: bool = False) -> Sheet:
    """`named` says in each row which record it is about."""
    rows = []
    for entry in entries:
        who, model = entry.actor or entry.actor_email or "system", entry.content_type.model_class()
        changes = dict(_changes(model, entry))
        about = f"{entry.object_repr}: " if named else ""
        if entry.action == LogEntry.Action.UPDATE:
            for label, pair in changes.items():
                before, after = ("" if value == "None" else value for value in pair)
                rows.append([entry.timestamp, who, about + label, before, after])
        else:
            what = entry.changes_text or ("Added" if entry.action == LogEntry.Action.CREATE else "Deleted")
            first = [f"{label}: {new}" for label, (_, new) in changes.items() if new not in ("", "None")]
            rows.append([entry.timestamp, who, about + what, "", "; ".join(sorted(first))])
    return Sheet("History", ["When", "Who", "What", "Before", "After"], rows, empty="There are no changes yet.")


class DetailPage(Page):
    template_name = "common/detail.html"
    fields: ClassVar[Sequence[str]] = ()
    setup_tab = ""  # the title of a second tab, for a record that has too many panels for one

    def heading(self) -> str:
        return super().heading() or str(self.record)

    def editable(self) -> bool:
        return True

    def actions(self) -> Iterable[Link]:
        return []

    def top(self) -> Iterable[Panel]:
        """Panels above the record's facts."""
        return []

    def more_facts(self) -> Iterable[tuple[str, Any]]:
        return []

    def panels(self) -> Iterable[Panel]:
        return []

    def busy(self) -> bool:
        """Whether a worker is at it, so that the page should refresh itself."""
        return False

    def buttons(self) -> Iterable[Link]:
        yield from self.actions()
        yield from (item for item in self.extra if isinstance(item, Link))
        if self.editable():
            name = self.model._meta.model_name
            yield from link_if_routed("Edit", f"{name}_edit", self.record)
            yield from link_if_routed("Delete", f"{name}_delete", self.record, tone="danger")

    def history(self) -> Sheet:
        return history_sheet(LogEntry.objects.get_for_object(self.record).select_related("actor", "content_type"))

    def extensions(self, *, of_setup: bool) -> Iterator[Panel | Link]:
        for order, needs, extend in sorted(_EXTENSIONS[self.model], key=lambda item: item[0]):
            is_of_setup = bool(self.setup_tab) and order >= ON_SETUP_TAB
            if is_of_setup == of_setup and self.user.has_perm(needs):
                yield from extend(self.record)

    def details(self) -> list[Panel]:
        facts = [(label_of(self.model, path), value_of(self.record, path)) for path in self.fields]
        known = [fact for fact in [*facts, *self.more_facts()] if fact[1] not in (None, "")]
        added = [item for item in self.extra if not isinstance(item, Link)]
        return [*self.top(), Facts("", known), *self.panels(), *added]

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.extra = list(self.extensions(of_setup=False))
        tabs = {"": "Details", "setup": self.setup_tab, "history": "History"}
        tab = request.GET.get("tab", "")
        panels: Sequence[Panel | Link]
        if tab == "history":
            panels = [self.history()]
        elif tab == "setup" and self.setup_tab:
            panels = list(self.extensions(of_setup=True))
        else:
            tab, panels = "", self.details()
        meta = self.model._meta
        parent = next(link_if_routed(str(capfirst(meta.verbose_name_plural)), f"{meta.model_name}_list"), None)
        kind = ContentType.objects.get_for_model(self.model)
        return self.respond(
            parent=parent,
            panels=panels,
            tabs=tabs,
            tab=tab,
            busy=self.busy(),
            notes=notes_on(self.record),
            note_links=[link("Add a note or file", "note_add", kind, self.record)],
        )
