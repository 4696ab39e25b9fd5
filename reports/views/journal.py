"""The journal for the general ledger, and the list of ledger entries."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.utils import timezone

from common.dates import Month
from common.money import ZERO
from common.pages.base import download, link, sheet_download
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Company
from customers.models.company import today
from invoicing.models import Closing, Entry
from reports.journal import journal_iif, journal_rows, net_postings
from reports.postings import of_company
from reports.views.companies import CompanyForm
from reports.views.monthly import sum_columns


class DaysForm(CompanyForm):
    first = forms.DateField(label="From")
    last = forms.DateField(label="To")


def _by_company(entries: QuerySet[Entry]) -> Sheet:
    nets = {company: net_postings(of_company(entries, company)) for company in Company.objects.all()}
    names = sorted({name for net in nets.values() for name in net})
    rows: list[list[Any]] = [[name, *(net.get(name, ZERO) for net in nets.values())] for name in names]
    headers = ["Account", *map(str, nets)]
    return Sheet("By company", headers, rows, empty="Nothing is posted on these days.", note="Debits are positive.")


class Journal(ReportPage):
    model = Entry
    title = "Journal for the general ledger"
    intro = "The exports hold every posting of these days. IIF is for QuickBooks Desktop."
    form_class = DaysForm
    exports = ("csv", "xlsx", "iif")

    def defaults(self) -> dict[str, Any]:
        return {"first": Month.of(today()).first, "last": today()}

    def buttons(self) -> Iterable[Link]:
        yield link("Ledger entries", "entry_list")
        yield link("Ledger names", "ledgername_list")
        yield link("Close a month", "closing_add")

    def entries(self, options: dict[str, Any]) -> QuerySet[Entry]:
        booked = Entry.objects.filter(booked__range=(options["first"], options["last"]))
        return of_company(booked, options.get("company"))

    def report(self, **options: Any) -> Iterator[Panel]:
        entries = self.entries(options)
        rows = [[name, max(net, ZERO), max(ZERO - net, ZERO)] for name, net in net_postings(entries).items()]
        headers = ["Account", "Debit", "Credit"]
        yield Sheet("Net postings", headers, rows, sum_columns(rows, 3), "Nothing is posted on these days.")
        if Company.several() and not options.get("company"):
            yield _by_company(entries)
        if options["last"] < Closing.first_open_day():
            yield Alert("These days are closed, so this journal does not change.", "success")
        elif entries.filter(posted__gt=timezone.make_aware(datetime.combine(options["last"], time.max))).exists():
            yield Alert("Some of these were posted after the last day, so an earlier export of it lacks them.", "info")

    def export(self, extension: str, options: dict[str, Any]) -> HttpResponseBase:
        entries = self.entries(options)
        name = f"journal-{options['first']}-{options['last']}"
        if extension == "iif":
            return download(journal_iif(entries).encode("cp1252", "replace"), f"{name}.iif", "text/plain")
        return sheet_download(journal_rows(entries), name, extension)


class EntryList(ListPage):
    model = Entry
    columns = ("memo", "date", "account", "kind", "debit", "credit", "amount")
    more_columns = ("booked", "journal", "element", "jurisdiction", "posted")
    filters = ("account", "kind", "date", "booked")
    empty = "Nothing is posted yet."
