"""Worksheets for the accountant. None of them is a filing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms

from common.dates import Month
from common.money import ZERO, total
from common.pages.base import link
from common.pages.panels import Alert, Panel
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Carrier
from customers.models.company import today
from reports import worksheets
from reports.names import JURISDICTIONS, as_exported, element_names, named_element
from reports.postings import booked_in
from reports.views.companies import CompanyForm
from reports.views.monthly import MonthsForm, sum_columns

NOT_A_FILING = "This is a worksheet, not a filing. Have your accountant check it before you use its figures."


def _across(amounts: Mapping[str, Decimal]) -> list[Decimal]:
    return [*(amounts.get(name, ZERO) for name in JURISDICTIONS), total(amounts.values())]


def _by_account(found: Mapping[tuple[str, str], Mapping[str, Decimal]], heading: str, note: str) -> Sheet:
    sums: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for (account, _), amounts in found.items():
        for jurisdiction, amount in amounts.items():
            sums[account][jurisdiction] += amount
    rows: list[list[Any]] = [[account, *_across(amounts)] for account, amounts in sums.items()]
    headers = [heading, *JURISDICTIONS.values(), "Total"]
    return Sheet("", headers, rows, sum_columns(rows, len(headers)), "There is no revenue in these months.", note)


def _by_element(found: Mapping[tuple[str, str], Mapping[str, Decimal]], heading: str) -> Sheet:
    names = element_names()
    rows = [
        [account, names.get(code) or named_element(code, names) or "No element", *_across(amounts)]
        for (account, code), amounts in found.items()
    ]
    return Sheet(
        "By element", [heading, "Element", *JURISDICTIONS.values(), "Total"], rows, empty="None.", rows_at_first=12
    )


class Worksheet(ReportPage):
    permission = "invoicing.view_invoice"

    def tables(self, **options: Any) -> Iterable[Sheet]:
        raise NotImplementedError

    def report(self, **options: Any) -> Iterator[Panel]:
        yield Alert(NOT_A_FILING, "info")
        yield from self.tables(**options)
        if self.exporting:
            yield Sheet(NOT_A_FILING, [], [])


class Part32(Worksheet):
    title = "Revenue by Part 32 account"
    intro = "This is the journal's revenue for these months, with its accruals and corrections, and without taxes."
    form_class = MonthsForm

    def defaults(self) -> dict[str, Any]:
        return {"first": Month(f"{today().year}-01"), "last": Month.of(today())}

    def buttons(self) -> Iterable[Link]:
        yield link("Mappings", "ledgermapping_list", chart="part32")

    def tables(self, **options: Any) -> Iterator[Sheet]:
        entries = booked_in(options["first"], options["last"], options.get("company"))
        found = worksheets.revenue_by_account(entries, "part32")
        yield _by_account(
            found, "Account", "A row without an account number is not mapped yet. Select Mappings to assign one."
        )
        yield _by_element(found, "Account")


class YearForm(CompanyForm):
    year = forms.IntegerField(min_value=1990, max_value=2190)


class Form499(Worksheet):
    title = "Revenue for Form 499-A"
    intro = "This is a calendar year's revenue by bill date, without taxes. A credit counts in the year of its date."
    form_class = YearForm

    def defaults(self) -> dict[str, Any]:
        return {"year": today().year}

    def buttons(self) -> Iterable[Link]:
        yield link("Mappings", "ledgermapping_list", chart="form499")

    def tables(self, **options: Any) -> Iterator[Sheet]:
        year = options["year"]
        entries = booked_in(Month(f"{year}-01"), Month(f"{year}-12"), options.get("company")).exclude(kind="accrual")
        found = worksheets.revenue_by_account(entries, "form499")
        note = (
            "The line numbers have not been checked against the form. VoIP is intrastate traffic billed at interstate "
            "rates. Interstate includes international calls, and is only what this system charged for."
        )
        yield _by_account(found, "Line", note)
        yield _by_element(found, "Line")


class TariffYearForm(CompanyForm):
    year = forms.IntegerField(label="Year starting July 1", min_value=1990, max_value=2190)


class TariffYear(Worksheet):
    title = "Billed and collected, by tariff year"
    intro = "This is the access billed for the year from July 1, with its corrections, and the part paid so far."
    form_class = TariffYearForm

    def defaults(self) -> dict[str, Any]:
        return {"year": today().year if today().month >= 7 else today().year - 1}

    def tables(self, **options: Any) -> Iterator[Sheet]:
        found, names = worksheets.billed_and_collected(options["year"], options.get("company")), element_names()
        rows: list[list[Any]] = []
        for key, one in found.items():
            counted = key.unit in worksheets.COUNTED
            element = names.get(key.element) or named_element(key.element, names)
            about = [as_exported(key.jurisdiction), as_exported(key.direction), element]
            demand = [as_exported(key.unit), one.quantity, one.quantity_paid] if counted else ["", None, None]
            rows.append([*about, *demand, one.amount, one.amount_paid])
        headers = ["Jurisdiction", "Direction", "Element", "Unit", "Units billed", "Units paid", "Billed", "Collected"]
        totals = ["Total", *[""] * 5, total(row[-2] for row in rows), total(row[-1] for row in rows)]
        note = (
            "A payment names no line, so each line counts as paid in the same share as its invoice. "
            "Interruption credits, and credits on an invoice as a whole, do not reduce the amount billed."
        )
        yield Sheet("", headers, rows, totals, "Nothing was billed for this year.", note, rows_at_first=15)


class CarrierMinutes(Worksheet):
    title = "Minutes by carrier"
    intro = "These are the access minutes on issued invoices, by the period in which the calls were made."
    form_class = MonthsForm

    def defaults(self) -> dict[str, Any]:
        last = Month.of(today()).plus(-1)
        return {"first": last.plus(-11), "last": last}

    def tables(self, **options: Any) -> Iterator[Sheet]:
        found = worksheets.minutes_by_carrier(options["first"], options["last"], options.get("company"))
        carriers = Carrier.objects.in_bulk()
        rows: list[list[Any]] = []
        for pk, jurisdiction in {key[:2] for key in found}:
            both = [found.get((pk, jurisdiction, direction), ZERO) for direction in ("originating", "terminating")]
            rows.append([carriers.get(pk, "No carrier"), as_exported(jurisdiction), *both, total(both)])
        rows.sort(key=lambda row: (str(row[0]), row[1]))
        totals = ["Total", "", *(total(row[at] for row in rows) for at in (2, 3, 4))]
        headers = ["Carrier", "Jurisdiction", "Originating", "Terminating", "Total"]
        yield Sheet("", headers, rows, totals, "No access minutes were billed for these periods.")
