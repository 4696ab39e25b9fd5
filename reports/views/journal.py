from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import Any

from django import forms
from django.http.response import HttpResponseBase
from django.utils import timezone

from common.dates import Month
from common.money import ZERO
from common.pages.base import download, link, sheet_download
from common.pages.lists import ListPage
from common.pages.panels import Alert
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models.company import today
from invoicing.books.balances import balances
from invoicing.models import Entry, LedgerName
from reports.journal import journal_iif, journal_rows
from reports.views.monthly import sum_columns


class DaysForm(forms.Form):
    first = forms.DateField(label="From")
    last = forms.DateField(label="To")


class Journal(ReportPage):
    model = Entry
    title = "Journal for the general ledger"
    intro = "The exports hold every posting of these days. IIF is for QuickBooks Desktop."
    form_class = DaysForm
    exports = ("csv", "xlsx", "iif")

    def defaults(self) -> dict[str, Any]:
        return {"first": Month.of(today()).first, "last": today()}

    def buttons(self) -> Iterable[Link]:
        return [link("Ledger entries", "entry_list"), link("Account names", "ledgername_list")]

    def report(self, **options: Any) -> Iterator[Any]:
        entries = Entry.objects.filter(date__range=(options["first"], options["last"]))
        names, sums = dict(LedgerName.objects.values_list("code", "name")), balances(entries)
        rows = [
            [name, max(sums[code], ZERO), max(ZERO - sums[code], ZERO)] for code, name in names.items() if sums[code]
        ]
        yield Sheet(
            "Net postings",
            ["Account", "Debit", "Credit"],
            rows,
            sum_columns(rows, 3),
            "Nothing is posted on these days.",
        )
        if entries.filter(posted__gt=timezone.make_aware(datetime.combine(options["last"], time.max))).exists():
            yield Alert("Some of these were posted after the last day, so an earlier export of it lacks them.", "info")

    def export(self, extension: str, options: dict[str, Any]) -> HttpResponseBase:
        entries = Entry.objects.filter(date__range=(options["first"], options["last"]))
        name = f"journal-{options['first']}-{options['last']}"
        if extension == "iif":
            return download(journal_iif(entries).encode("cp1252", "replace"), f"{name}.iif", "text/plain")
        return sheet_download(journal_rows(entries), name, extension)


class EntryList(ListPage):
    model = Entry
    columns = ("memo", "date", "account", "kind", "debit", "credit", "amount")
    more_columns = ("journal", "posted")
    filters = ("account", "kind", "date")
    empty = "Nothing is posted yet."
