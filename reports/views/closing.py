"""Closing a month, its checklist, and reopening it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.forms import BaseForm
from django.http import HttpResponse

from common.dates import Month
from common.fields import MonthInput
from common.forms import reason_field
from common.money import total
from common.pages.actions import ActionPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Company
from customers.models.company import today
from invoicing.forms import ConfirmInput, confirm
from invoicing.models import Closing
from invoicing.services.closing import check_reopenable, close_books, months_to_close, reopen_books
from reports.checklist import revenue_steps, still_to_do, ties
from reports.views.companies import CompanyForm


def next_to_close() -> Month:
    latest, last_ended = Closing.latest(), Month.of(today()).plus(-1)
    return min(Month(latest.month).plus(1), last_ended) if latest else last_ended


def checklist(month: Month, company: Company | None = None) -> Iterator[Panel]:
    found = ties(month, company)
    if any(tie.difference for tie in found):
        yield Alert(f"The books of {month.label} do not tie. Have your administrator run the verify command.", "danger")
    else:
        yield Alert(f"The books of {month.label} tie.", "success")
    is_open = month.last >= Closing.first_open_day()
    to_do = list(still_to_do(month)) if is_open else []
    if to_do:
        yield Alert("If the month is closed first, these will show in a later month:", links=to_do)
    rows = [[tie.what, tie.first, tie.against, tie.second, tie.difference] for tie in found]
    yield Sheet("Reconciliation", ["Item", "Amount", "Must equal", "Amount", "Difference"], rows)
    steps = revenue_steps(month, company)
    totals = ["Revenue in the journal", total(amount for _, amount in steps)]
    note = "The journal goes by bill date and the revenue report by period. Accruals move usage to its own month."
    yield Sheet("Revenue of the month", ["From", "Amount"], steps, totals, note=note)


class ChecklistForm(CompanyForm):
    month = MonthInput()


class Checklist(ReportPage):
    permission = "invoicing.view_entry"
    title = "Closing checklist"
    intro = "This ties receivables to the aging, and revenue to the journal."
    form_class = ChecklistForm

    def defaults(self) -> dict[str, Any]:
        return {"month": next_to_close()}

    def buttons(self) -> Iterable[Link]:
        yield link("Closed months", "closing_list")
        yield link("Close this month", "closing_add", tone="primary", month=self.asked()["month"])

    def report(self, **options: Any) -> Iterable[Panel]:
        return checklist(options["month"], options.get("company"))


class ClosingList(ListPage):
    model = Closing
    columns = ("month", "status", "closed_at", "closed_by", "reason")
    filters = ("status",)
    intro = "A closed month's journal, aging and revenue never change."
    empty = "No month is closed yet."

    def buttons(self) -> Iterable[Link]:
        yield link("Checklist", "closing_checklist")
        yield link("Close a month", "closing_add", tone="primary")


class ClosingDetail(DetailPage):
    model = Closing
    fields = ClosingList.columns

    def actions(self) -> Iterable[Link]:
        month = Month(self.record.month)
        yield link("Aging", "aging", as_of=month.last)
        yield link("Journal", "journal", first=month.first, last=month.last, tone="primary")
        if self.record == Closing.latest():
            yield link("Reopen", "closing_reopen", self.record, tone="danger")
        elif self.record.status != "closed":
            yield link("Close it again", "closing_add", month=month)

    def top(self) -> Iterator[Panel]:
        if self.record.unpriced:
            yield Alert(f"These calls could not be priced, so the accrual leaves them out.\n{self.record.unpriced}")

    def panels(self) -> Iterable[Panel]:
        return checklist(Month(self.record.month))


class CloseForm(forms.Form):
    month = MonthInput(help_text="All months before it are closed too.")
    anyway = ConfirmInput("Close it although it does not tie")

    def clean(self) -> None:
        month = self.cleaned_data.get("month")
        if not month or month.last >= today():  # closing refuses that
            return
        months = months_to_close(month)
        untied = [one.label for one in months if any(tie.difference for tie in ties(one))]
        if not months:
            self.add_error("month", f"{month.label} is already closed.")
        elif untied:
            confirm(self, "anyway", f"The books do not tie for {', '.join(untied)}.")


class Close(ActionPage):
    permission = "invoicing.close_books"
    title = "Close a month"
    intro = (
        "Closing posts the month's accruals and locks its journal, aging and revenue. A later entry "
        "for that month is booked on the first open day."
    )
    form_class = CloseForm
    submit = "Close the month"
    previews = True
    panels_first = False
    atomic = False

    def initial(self) -> dict[str, Any]:
        return {"month": next_to_close()}

    def show(self, form: BaseForm, key: str, preview: Sequence[Panel] = ()) -> HttpResponse:
        """The checklist always stands below the form."""
        try:
            month = form.fields["month"].clean(form["month"].value())
        except forms.ValidationError:
            return super().show(form, key)
        return self.respond(form=form, page=self, key=key, panels=list(checklist(month)))

    def perform(self, form: BaseForm) -> Closing:
        month = form.cleaned_data["month"]
        close_books(month, self.user)
        self.done = f"{month.label} is closed."
        return Closing.objects.get(month=month)


class ReopenForm(forms.Form):
    reason = reason_field()


class Reopen(ActionPage):
    model = Closing
    permission = "invoicing.close_books"
    title = "Reopen {record.month.label}?"
    intro = (
        "Entries for this month that were made after it closed move back into it. Then export the "
        "journals of this month and the next again."
    )
    form_class = ReopenForm
    submit = "Reopen"
    tone = "danger"
    done = "The month is open again."

    def check_possible(self) -> None:
        check_reopenable(self.record)

    def perform(self, form: BaseForm) -> None:
        reopen_books(self.record, form.cleaned_data["reason"])
