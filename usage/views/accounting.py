"""The pages that say where every call record stands."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any

from django import forms
from django.forms import BaseForm
from django.utils import timezone

from common.codes import in_words
from common.dates import Month
from common.errors import Refused
from common.fields import MonthInput
from common.money import count
from common.pages.actions import ActionPage
from common.pages.base import link
from common.pages.panels import Alert, Custom, Panel
from common.pages.reports import ReportPage
from common.reading import cells
from common.sheets import Link, Sheet
from customers.models import Account, Office
from customers.models.company import today
from usage import accounting, coverage
from usage.directory import tallies_naming
from usage.models import Batch, Part
from usage.records import CallSet
from usage.services.batches import log_export
from usage.services.estimates import estimate_day
from usage.sorting import sets_of, sort_calls
from usage.store.calls import HEADERS, search_calls

MOST_SHOWN, MOST_EXPORTED = 200, 100_000


class Statement(ReportPage):
    model = Batch
    title = "Record statement"
    intro = (
        "Each call record is counted under one status. A record with no readable date counts in the "
        "month of most of its file's calls."
    )

    def report(self, **options: Any) -> Iterator[Panel]:
        rows = []
        for month, counts in accounting.monthly_statement().items():
            by_state = [counts[state] for state in accounting.STATES]
            unaccounted = counts["read"] - sum(by_state)
            rows.append([month, counts["read"], *by_state, unaccounted])
        states = [state.replace("_", " ").capitalize() for state in accounting.STATES]
        yield Sheet("", ["Month", "Read", *states, "Unaccounted"], rows, empty="No calls are loaded yet.")


class MonthForm(forms.Form):
    month = MonthInput()


def latest_month() -> Month:
    """The newest month with calls that is not in the future."""
    now = Month.of(today())
    with_calls = Part.objects.filter(month__lte=now).exclude(first_day=None)
    latest = with_calls.order_by("month").values_list("month", flat=True).last()
    return Month(latest or now)


class Calendar(ReportPage):
    model = Batch
    title = "Usage calendar"
    intro = (
        "This shows which days each office has calls for. Point at a day to see its count. "
        "A thin day has under 40% of the office's usual calls for a weekday or weekend."
    )
    form_class = MonthForm
    exports = ()

    def defaults(self) -> dict[str, Any]:
        return {"month": latest_month()}

    def buttons(self) -> Iterable[Link]:
        yield link("Estimate a lost day", "estimate")

    def report(self, **options: Any) -> Iterator[Panel]:
        offices = coverage.calendar(options["month"], today())
        if not offices:
            yield Alert("No access calls are loaded for this month or the one before.", "info")
            return
        yield Custom("usage/calendar.html", {"offices": offices, "days": next(iter(offices.values()))})
        ids = dict(Office.objects.values_list("clli", "pk"))
        rows = [
            [
                office,
                one.day,
                one.state.capitalize(),
                one.calls,
                None if one.calls else link("Estimate", "estimate", tone="action", office=ids.get(office), day=one.day),
            ]
            for office, days in offices.items()
            for one in days
            if one.state in ("thin", "missing")
        ]
        yield Sheet(
            "Days to look into",
            ["Office", "Day", "State", "Calls", "If lost"],
            rows,
            empty="No day is thin or missing.",
        )


class EstimateForm(forms.Form):
    office = forms.ModelChoiceField(Office.objects.all())
    day = forms.DateField()


class Estimate(ActionPage):
    permission = "usage.change_batch"
    title = "Estimate a day whose recordings were lost"
    intro = (
        "Use this only if the tariff allows it. Each carrier is billed its average for the same weekday in the four "
        "weeks before, on lines marked as estimated."
    )
    form_class = EstimateForm
    submit = "Estimate"
    done = "The estimate will be on the next bills."
    atomic = False

    def perform(self, form: BaseForm) -> Batch:
        return estimate_day(**form.cleaned_data, user=self.user)


class SearchForm(forms.Form):
    number = forms.CharField(label="Telephone number", required=False)
    account = forms.ModelChoiceField(Account.objects.all(), required=False, empty_label="All")
    first = forms.DateField(label="From")
    last = forms.DateField(label="To")
    limit = forms.IntegerField(required=False, min_value=1, max_value=MOST_EXPORTED, widget=forms.HiddenInput)

    def clean_number(self) -> str:
        try:
            return self.cleaned_data["number"] and cells.phone(self.cleaned_data["number"])
        except Refused as refusal:
            raise forms.ValidationError(refusal.messages) from None


SHOWN = ("Day", "Time", "Seconds", "Calling", "Called", "CIC or number", "Office", "Traffic", "File and line")


def _shown(call: dict[str, Any]) -> list[Any]:
    start = timezone.localtime(datetime.fromisoformat(call["start"]))
    is_access = call["service"] == "access"
    traffic = f"{call['direction']}, {call['routing']}" if is_access else in_words(call["service"])
    payer = call["billed_number"] or call["cic"] or call["ocn"]
    facts = call["seconds"], call["calling"], call["called"], payer, call["office"], traffic
    return [start.date(), f"{start:%H:%M:%S}", *facts, f"{call['file']}:{call['line']}"]


def _calls_of(account: Account, first: date, last: date) -> list[CallSet]:
    named = tallies_naming([account.pk]).filter(first_day__lte=last, last_day__gte=first)
    return [one for one, verdict in sort_calls(sets_of(named)) if verdict.account == account.pk]


class CallSearch(ReportPage):
    permission = "usage.view_calls"
    title = "Find calls"
    intro = (
        "The page shows the first 200 calls. An export has the first 100,000, with every field. Each search is logged."
    )
    form_class = SearchForm
    submit = "Search"
    waits = True

    def defaults(self) -> dict[str, Any]:
        month = latest_month()
        return {"first": month.first, "last": month.last}

    def report(self, **options: Any) -> Iterator[Panel]:
        if options["first"] > options["last"]:
            raise Refused("Enter a date on or after the From date.", "last")
        account, exporting = options["account"], self.exporting
        among = _calls_of(account, options["first"], options["last"]) if account else None
        most = options["limit"] or (MOST_EXPORTED if exporting else MOST_SHOWN)
        found = search_calls(options["first"], options["last"], options["number"], among, most + 1)
        rows = found[:most]
        if len(found) > most:
            yield Alert(f"These are only the first {most:,}. Choose fewer days, an account or a number.", "info")
        asked = ", ".join(f"{name} {value}" for name, value in options.items() if value)
        log_export(self.user, f"{'Export' if exporting else 'Search'} of {count(len(rows), 'call')}: {asked}")
        if exporting:
            yield Sheet("", HEADERS, rows)
        else:
            shown = [_shown(dict(zip(HEADERS, row, strict=True))) for row in rows]
            yield Sheet("", SHOWN, shown, empty="No call matches.")
