"""Revenue and minutes by month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import F, QuerySet

from common.codes import Named, label_of_text
from common.dates import Month
from common.fields import MonthInput, choices
from common.money import ZERO, total
from common.pages.panels import Alert, Chart, Panel
from common.pages.reports import ReportPage
from common.sheets import Sheet
from customers.models import Carrier, Company
from customers.models.company import today
from invoicing.models import MonthTotal
from reports.names import JURISDICTIONS, as_exported, element_names, named_element
from reports.views.companies import CompanyForm

MOST_SERIES = 8  # in a chart, counting "All others"
Cell = tuple[str, str, Decimal]  # month, label and amount


def sum_columns(rows: list[list[Any]], width: int) -> list[Any]:
    """A row of totals for the first `width` columns, of which the first holds the labels."""
    return ["Total", *(total(row[at] or ZERO for row in rows) for at in range(1, width))]


def _rows(cells: Iterable[Cell], months: Sequence[str]) -> list[list[Any]]:
    """For each label, its amount in each month and its total. The largest come first."""
    table: dict[str, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(months, ZERO))
    for month, label, amount in cells:
        table[label][month] += amount
    largest_first = sorted(table, key=lambda label: -total(table[label].values()))
    return [[label, *table[label].values(), total(table[label].values())] for label in largest_first]


def _series(cells: Iterable[Cell], months: Sequence[str]) -> dict[str, list[Decimal]]:
    rows = _rows(((month, label_of_text(label), amount) for month, label, amount in cells), months)
    named = len(rows) if len(rows) <= MOST_SERIES else MOST_SERIES - 1
    series = {label: amounts for label, *amounts, _ in rows[:named]}
    if rest := rows[named:]:
        series["All others"] = sum_columns(rest, len(months) + 1)[1:]
    return series


def by_month(title: str, heading: str, cells: Iterable[Cell], unit: str = "$") -> tuple[Chart, Sheet]:
    """A stacked chart and a table, from amounts by month and label."""
    cells = [(month, label, amount) for month, label, amount in cells if amount]
    months = sorted({month for month, _, _ in cells})
    headers, rows = [heading, *months, "Total"], _rows(cells, months)
    sheet = Sheet("", headers, rows, sum_columns(rows, len(headers)), "Nothing was issued in these months.")
    return Chart(title, months, _series(cells, months), unit=unit), sheet


def _totals(dimension: str, first: str, last: str, company: Company | None) -> QuerySet[MonthTotal]:
    rows = MonthTotal.objects.filter(dimension=dimension, month__range=(first, last))
    return rows.filter(company=company.pk) if company else rows


def _label(dimension: str, code: str, elements: dict[str, str]) -> str:
    if not code:
        return Named(JURISDICTIONS[""], f"No {dimension}")
    if dimension == "element":
        return named_element(code, elements)
    return code if dimension in ("office", "carrier") else as_exported(code)


def monthly_totals(dimension: str, first: str, last: str, company: Company | None = None) -> Iterator[Cell]:
    """What was issued by kind, element, jurisdiction or carrier's id, or the minutes by office."""
    elements = element_names() if dimension == "element" else {}
    for month, code, amount in _totals(dimension, first, last, company).values_list("month", "label", "amount"):
        yield month, _label(dimension, code, elements), amount


def late_notice(first: str, last: str, company: Company | None) -> Iterator[Alert]:
    late = _totals("kind", first, last, company).filter(month__gt=F("period")).exclude(amount=0)
    for period, month in late.order_by("period", "month").values_list("period", "month").distinct():
        yield Alert(
            f"{Month(month).label} includes what was billed or canceled for {Month(period).label} after it was closed.",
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
        "This is what issued invoices charged in each period, including taxes and credits. "
        "A correction shows under the element and jurisdiction that it corrects."
    )
    form_class = RevenueForm

    def report(self, **options: Any) -> Iterable[Panel]:
        by = options["by"]
        months = (options["first"], options["last"], options.get("company"))
        cells = monthly_totals(by, *months)
        if by == "carrier":
            names = {str(pk): name for pk, name in Carrier.objects.values_list("pk", "name")}
            cells = ((month, names.get(pk, "Retail customers"), amount) for month, pk, amount in cells)
        return [*by_month("Revenue by month", by.capitalize(), cells), *late_notice(*months)]


class Minutes(MonthsReport):
    title = "Minutes by office"
    intro = "These are the access minutes on issued invoices, by the period that billed them."

    def report(self, **options: Any) -> Iterable[Panel]:
        months = (options["first"], options["last"], options.get("company"))
        return [*by_month("Minutes by month", "Office", monthly_totals("office", *months), ""), *late_notice(*months)]
