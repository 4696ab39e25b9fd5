from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from django import forms
from django.http.response import HttpResponseBase
from django.utils import timezone

from common.dates import Month
from common.fields import MonthInput, choices
from common.money import ZERO, total
from common.pages.base import download, link, sheet_download
from common.pages.lists import ListPage
from common.pages.panels import Alert, Chart
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Account, Carrier
from customers.models.company import today
from invoicing.exports import journal_iif, journal_rows
from invoicing.models import Entry, Invoice, LedgerName, MonthTotal
from invoicing.services import accruals, aging, ledger

MOST_SERIES = 7


def sum_columns(rows: list[list[Any]], width: int) -> list[Any]:
    return ["Total", *(total(row[at] or ZERO for row in rows) for at in range(1, width))]


def by_month(
    title: str, heading: str, cells: Iterable[tuple[str, str, Decimal]], unit: str = "$"
) -> tuple[Chart, Sheet]:
    """A stacked chart and a table, from amounts by month and label. The largest come first."""
    table: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for month, label, amount in cells:
        if amount:
            table[label][month] += amount
    months = sorted({month for amounts in table.values() for month in amounts})
    rows: list[list[Any]] = [
        [label, *(amounts[m] for m in months), total(amounts.values())] for label, amounts in table.items()
    ]
    rows.sort(key=lambda row: -row[-1])
    series: Mapping[str, Any] = {row[0]: row[1:-1] for row in rows[:MOST_SERIES]}
    if rest := rows[MOST_SERIES:]:
        series = {**series, "All others": sum_columns(rest, len(months) + 1)[1:]}
    sheet = Sheet(
        "", [heading, *months, "Total"], rows, sum_columns(rows, len(months) + 2), "Nothing was issued in these months."
    )
    return Chart(title, months, series, unit=unit), sheet


def monthly_totals(dimension: str, first: str, last: str) -> Iterator[tuple[str, str, Decimal]]:
    rows = MonthTotal.objects.filter(dimension=dimension, period__range=(first, last))
    for month, label, amount in rows.values_list("period", "label", "amount"):
        words = label if dimension == "office" else label.replace("_", " ").capitalize().replace("Voip", "VoIP")
        yield month, words or "No jurisdiction", amount


class MonthsForm(forms.Form):
    first = MonthInput(label="From")
    last = MonthInput(label="To")


class MonthsReport(ReportPage):
    permission = "invoicing.view_invoice"
    form_class = MonthsForm

    def defaults(self) -> dict[str, Any]:
        latest = MonthTotal.objects.filter(dimension="kind").order_by("period").values_list("period", flat=True).last()
        last = Month(latest or Month.of(today()))
        return {"first": last.plus(-5), "last": last, "by": "kind"}


class RevenueForm(MonthsForm):
    by = forms.ChoiceField(choices=choices("carrier", "element", "jurisdiction", kind="Kind of charge"))


class Revenue(MonthsReport):
    title = "Revenue"
    intro = "What issued invoices charged, by period, taxes and credits included."
    form_class = RevenueForm

    def report(self, **options: Any) -> Iterable[Any]:
        first, last, by = options.values()
        cells = monthly_totals(by, first, last)
        if by == "carrier":
            names = {str(pk): name for pk, name in Carrier.objects.values_list("pk", "name")}
            cells = ((month, names.get(pk, "Retail customers"), amount) for month, pk, amount in cells)
        return by_month("Revenue by month", by.capitalize(), cells)


class Minutes(MonthsReport):
    title = "Minutes by office"
    intro = "Access minutes on issued invoices, by the period that billed them."

    def report(self, **options: Any) -> Iterable[Any]:
        return by_month("Minutes by month", "Office", monthly_totals("office", options["first"], options["last"]), "")


class Unbilled(ReportPage):
    permission = "invoicing.view_invoice"
    title = "Usage earned and not yet billed"
    intro = "Calls that wait for a bill, at the rates and factors known today."

    def report(self, **options: Any) -> Iterator[Any]:
        live = self.exporting or accruals.are_few()
        found = accruals.price_now() if live else accruals.last_kept()
        if not found:
            self.busy = True
            yield Alert("A worker is pricing the waiting calls. They will show here when it is done.", "info")
            return
        if not live:
            again = "" if found.fresh else " A worker is pricing them again."
            when = f"{timezone.localtime(found.priced_at):%Y-%m-%d %H:%M}"
            yield Alert(f"As priced at {when}.{again} An export prices them afresh, which takes a while.", "info")
        page, largest = self.paged(found.rows), found.rows[:20]
        accounts = Account.objects.only("ban", "name").in_bulk({row[0] for row in [*page, *largest]})
        if largest:
            yield Chart("Earned", [accounts.get(row[0]) for row in largest], {"Earned": [row[2] for row in largest]})
        rows = [[accounts.get(pk), *figures] for pk, *figures in page]
        totals = ["Total", sum(row[1] for row in found.rows), total(row[2] for row in found.rows), ""]
        yield Sheet("", ["Account", "Calls", "Earned", "Not priced"], rows, totals, "All calls are billed.", page=page)


class AgingForm(forms.Form):
    as_of = forms.DateField()


class Aging(ReportPage):
    model = Invoice
    title = "Aging"
    intro = "What was unpaid on a day, by days past due. Credit counts as current."
    form_class = AgingForm

    def defaults(self) -> dict[str, Any]:
        return {"as_of": today()}

    def report(self, **options: Any) -> Iterator[Any]:
        found = aging.Aging(options["as_of"])
        page = self.paged(found.accounts().only("ban", "name"))
        named = [*found.of(list(page)).items(), ("Total", found.totals())]
        *rows, totals = [[name, *sums[:-1], total(sums[:-1]), sums[-1]] for name, sums in named]
        if rows:
            yield Chart("Days past due", aging.BUCKETS, {"Open": totals[1:-2]})
        headers = ["Account", *aging.BUCKETS, "Total", "In dispute"]
        yield Sheet("", headers, rows, totals, "Nothing was open on that day.", page=page)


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
        names, sums = dict(LedgerName.objects.values_list("code", "name")), ledger.balances(entries)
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
