"""The form that asks "change or correction?", and the timeline on a record's page."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db import models
from django.db.models import QuerySet

from common import dated
from common.dates import DAY, Month
from common.errors import Refused
from common.pages.actions import EditPage
from common.pages.base import link
from common.pages.panels import Panel
from common.pages.values import label_of, value_of
from common.saving import lock, save_record
from common.sheets import Sheet
from common.timeline import Cycle, Timeline

MOST_INVOICES = 24
MEANINGS = {
    "change": "A change. The new values are true from a date on, and issued invoices stay as they are.",
    "correction": "A correction. The old values were always wrong, and re-rating corrects the issued invoices.",
}


def _first_day(starts: date, cycle: Cycle | None) -> date | str:
    if starts == date.min:
        return "The beginning"
    return cycle.first(Month.of(starts)) if cycle else starts


def _last_day(ends: date, cycle: Cycle | None) -> date | str:
    if ends == date.max:
        return "No end"
    return cycle.last(Month.of(ends)) if cycle else ends


def timeline_sheet(timeline: Timeline[Any], fields: Sequence[str], edit_page: str, cycle: Cycle | None = None) -> Sheet:
    """A row for each set of values, with a link to edit it. With a cycle, they change between its periods."""
    rows = []
    for starts, version in timeline:
        ends = min(timeline.until(starts), getattr(version, "ends", None) or date.max)
        first, last = _first_day(starts, cycle), _last_day(ends, cycle)
        edit = link("Edit", edit_page, version, tone="action", on=starts if isinstance(version, dated.Dated) else None)
        rows.append([first, last, *(value_of(version, name) for name in fields), edit])
    model = type(timeline.values[0])
    return Sheet("Timeline", ["From", "Through", *(label_of(model, name) for name in fields), "Action"], rows)


def affected_sheet(invoices: QuerySet) -> Iterator[Sheet]:
    """The issued invoices that a correction would reach, if there are any."""
    shown = list(invoices.select_related("account")[:MOST_INVOICES])
    if not shown:
        return
    rows = [[invoice, invoice.account, invoice.period, invoice.total] for invoice in shown]
    note = "They stay as issued until you re-rate them. The re-rating page shows each difference first."
    if len(shown) == MOST_INVOICES:
        note += f" These are the oldest of {invoices.count():,}."
    headers = ["Invoice", "Account", "Period", "Charges as issued"]
    yield Sheet("Issued invoices that used these values", headers, rows, note=note, rows_at_first=5)


class AskingEditPage(EditPage):
    """Edits one set of a record's values. Once a bill has used them, it asks whether they change or were wrong."""

    panels_first = False
    dated_fields: ClassVar[Sequence[str]]

    def days(self) -> tuple[date, date]:
        """The first and last day of the values that are being edited."""
        raise NotImplementedError

    def change(self, form: Any, starts: date) -> Any:
        raise NotImplementedError

    def correct(self, form: Any) -> Any:
        raise NotImplementedError

    def starts_field(self) -> forms.Field:
        return forms.DateField(
            label="Changes from",
            required=False,
            help_text="For a change, enter the first day on which the new values apply.",
        )

    def starts_of(self, form: Any) -> date | None:
        return form.cleaned_data["changes_from"]

    def affected(self) -> QuerySet:
        return dated.invoices_using(self.record, *self.days())

    def adjust(self, form: Any) -> None:
        if not self.record:
            return
        names = ", ".join(str(form[name].label) for name in self.dated_fields if name in form.fields)
        form.fields["meaning"] = forms.ChoiceField(
            label="Is this a change or a correction?",
            choices=MEANINGS.items(),
            widget=forms.RadioSelect,
            required=False,
            help_text=f"Answer if you edit any of these: {names}.",
        )
        form.fields["changes_from"] = self.starts_field()

    def panels(self) -> Iterable[Panel]:
        return affected_sheet(self.affected()) if self.record else []

    def save_undated(self, form: Any) -> Any:
        """A new record, or an edit that moves no dated value."""
        return save_record(form.instance)

    def save(self, form: Any) -> Any:
        if not self.record or not set(form.changed_data) & set(self.dated_fields):
            return self.save_undated(form)
        meaning, starts = form.cleaned_data["meaning"], self.starts_of(form)
        if not meaning and (form.cleaned_data["changes_from"] or self.affected().exists()):
            raise Refused("Say whether this is a change from a date or a correction.", "meaning")
        if meaning == "change":
            if not starts:
                raise Refused("Enter the date from which the change counts.", "changes_from")
            if starts < self.days()[0]:
                raise Refused(f"The values that you are editing only start on {self.days()[0]}.", "changes_from")
            return self.change(form, starts)
        for warning in dated.correction_warning(self.record, *self.days()):
            messages.warning(self.request, warning)
        return self.correct(form)


class DatedEditPage(AskingEditPage):
    """For a `Dated` record. `?on=DAY` edits the values of that day, and the latest are the default."""

    def day(self) -> date:
        try:
            return date.fromisoformat(self.request.GET.get("on") or date.max.isoformat())
        except ValueError:
            raise BadRequest from None

    def days(self) -> tuple[date, date]:
        timeline = self.record.timeline()
        return timeline.since(self.day()), timeline.until(self.day())

    def edited(self) -> models.Model:
        return self.model._default_manager.get(pk=self.record.pk).timeline().on(self.day())

    def new_values(self, form: Any) -> dict[str, Any]:
        return {name: form.cleaned_data[name] for name in self.model.dated_fields if name in form.changed_data}

    def save_undated(self, form: Any) -> Any:
        """The form may hold an earlier day's values, which must not become the latest."""
        if self.record:
            for name, value in dated.values_of(lock(self.record)).items():
                setattr(form.instance, name, value)
        return self.save_record(form)

    def save_record(self, form: Any) -> Any:
        return save_record(form.instance)

    def change(self, form: Any, starts: date) -> Any:
        dated.change(self.record, starts, **self.new_values(form))
        return self.save_undated(form)

    def correct(self, form: Any) -> Any:
        dated.correct(self.record, self.day(), **self.new_values(form))
        return self.save_undated(form)


class RowEditPage(AskingEditPage):
    """For a record that has a row for each `starts`, and a `timeline()` of those rows. A change adds a row."""

    def days(self) -> tuple[date, date]:
        starts = self.record.starts or date.min
        return starts, self.record.timeline().until(starts)

    def change(self, form: Any, starts: date) -> Any:
        if starts == self.record.starts:
            raise Refused(
                f"These values start on {starts}. Choose {starts + DAY} or later, or correct them.", "meaning"
            )
        row = form.instance
        row.pk, row.starts, row._state.adding = None, starts, True
        return self.save_undated(form)

    def correct(self, form: Any) -> Any:
        return self.save_undated(form)
