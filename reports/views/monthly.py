"""Revenue and minutes by month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import F, QuerySet

from common.dates import Month
from common.fields import MonthInput, choices
from common.money import ZERO, total
from common.pages.panels import Alert, Chart, Panel
from common.pages.reports import ReportPage
from common.sheets import Sheet
from customers.models import Carrier, Company
from customers.models.company import today
from invoicing.models import MonthTotal
from reports.views.companies import CompanyForm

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


def in_words(code: str) -> str:
    return code.replace("_", " ").capitalize().replace("Voip", "VoIP")


def _totals(dimension: str, first: str, last: str, company: Company | None) -> QuerySet[MonthTotal]:
    rows = MonthTotal.objects.filter(dimension=dimension, month__range=(first, last))
    return rows.filter(company=company.pk) if company else rows


def monthly_totals(
    dimension: str, first: str, last: str, company: Company | None = None
) -> Iterator[tuple[str, str, Decimal]]:
    for month, label, amount in _totals(dimension, first, last, company).values_list("month", "label", "amount"):
        words = label if dimension in ("office", "carrier") else in_words(label)
        yield month, words or "No jurisdiction", amount


def late_notice(first: str, last: str, company: Company | None) -> Iterator[Alert]:
    late = _totals("kind", first, last, company).filter(month__gt=F("period")).exclude(amount=0)
    for period, month in late.order_by("period", "month").values_list("period", "month").distinct():
        yield Alert(
            f"{Month(month).label} includes what was billed or canceled for {Month(period).label} after that closed.",
            "info",
        )


class MonthsForm(CompanyForm):
    first = MonthInput(label="From")
    last = MonthInput(label="To")


class MonthsReport(ReportPage):
    permission = "invoicing.view_invoice"
    form_class = MonthsForm

    def defaults(self) -> dict[str, Any]:
        latest = MonthTotal.objects.filter(dimension="kind").order_by("month").values_list("month", flat=True).last()
        last = Month(latest or Month.of(today()))
        return {"first": last.plus(-5), "last": last, "by": "kind"}


class RevenueForm(MonthsForm):
    by = forms.ChoiceField(choices=choices("carrier", "element", "jurisdiction", kind="Kind of charge"))


class Revenue(MonthsReport):
    title = "Revenue"
    intro = (
        "What issued invoices charged, by period, taxes and credits included. "
        "A correction shows under the element and jurisdiction that it corrects."
    )
    form_class = RevenueForm

    def report(self, **options: Any) -> Iterable[Panel]:
        by, months = options["by"], (options["first"], options["last"], options.get("company"))
        cells = monthly_totals(by, *months)
        if by == "carrier":
            names = {str(pk): name for pk, name in Carrier.objects.values_list("pk", "name")}
            cells = ((month, names.get(pk, "Retail customers"), amount) for month, pk, amount in cells)
        return [*by_month("Revenue by month", by.capitalize(), cells), *late_notice(*months)]


class Minutes(MonthsReport):
    title = "Minutes by office"
    intro = "Access minutes on issued invoices, by the period that billed them."

    def report(self, **options: Any) -> Iterable[Panel]:
        months = (options["first"], options["last"], options.get("company"))
        return [*by_month("Minutes by month", "Office", monthly_totals("office", *months), ""), *late_notice(*months)]
