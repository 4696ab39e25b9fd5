"""Statements of an account or a whole carrier, on the screen and as PDF."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, ClassVar

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.text import slugify

from common.codes import Named
from common.dates import us_date
from common.errors import Refused
from common.forms import check_years
from common.money import total
from common.pages.base import FilePage, link, pdf_download
from common.pages.panels import Panel
from common.pages.reports import ReportPage
from common.pdf import render_pdf
from common.sheets import Link, Sheet
from customers.models import Account, Carrier, Company
from customers.models.company import today
from invoicing.books.balances import StatementRow
from invoicing.books.replay import FOR_EVER
from invoicing.books.statements import Statement, statement_for
from invoicing.models import Invoice
from invoicing.models.ledger import CASH_KINDS
from invoicing.views.panels import name_without_invoice

TIE_NOTE = (
    "An invoice's balance due differs from the statement balance only by payments and credits "
    "that were entered after it was issued."
)


def activity_sheet(title: str, rows: Sequence[StatementRow]) -> Sheet:
    cells = [
        [row.entry.date, Link(row.entry.memo, row.entry.get_absolute_url()), row.amount, row.balance] for row in rows
    ]
    return Sheet(title, ["Date", "What", "Amount", "Balance"], cells, empty="Nothing is posted.")


def _activity(statement: Statement, first: date | None, title: str) -> Sheet:
    sheet = activity_sheet(title, statement.rows)
    if first:
        sheet.rows = [
            [first, Named("Balance brought forward", "Beginning balance"), None, statement.opening],
            *sheet.rows,
        ]
    return sheet


def _invoices(statement: Statement) -> Sheet:
    headers = ["Invoice", "Bill date", "Previous balance", "Payments", "New charges", "Balance due"]
    rows: list[list[Any]] = []
    for tie in statement.ties:
        one = tie.invoice
        figures = [one.previous_balance, one.payments, one.total, one.balance_due, tie.entered_later, tie.balance]
        rows.append([one, one.bill_date, *figures])
    note = TIE_NOTE if rows else ""
    return Sheet("Invoices", [*headers, "Entered later", "Statement balance"], rows, empty="None.", note=note)


def _still_open(statement: Statement) -> Sheet:
    items = statement.still_open
    invoices = Invoice.objects.only("number").in_bulk(item.invoice_id for item in items if item.invoice_id)
    rows = []
    for item in items:
        invoice = invoices.get(item.invoice_id) or name_without_invoice(item.open)
        rows.append([invoice, item.due_date, item.open, item.disputed])
    totals = ["Total", "", total(item.open for item in items), total(item.disputed for item in items)]
    return Sheet("Open invoices at the end", ["Invoice", "Due", "Open", "In dispute"], rows, totals, "Nothing is open.")


def _summary(statements: Sequence[Statement]) -> Sheet:
    rows: list[list[Any]] = []
    for one in statements:
        charges = total(row.amount for row in one.rows if row.entry.kind not in CASH_KINDS)
        payments = one.opening + charges - one.closing
        rows.append([one.account, one.opening, charges, payments, one.closing])
    totals = ["Total", *(total(row[at] for row in rows) for at in range(1, 5))]
    headers = ["Account", Named("Brought forward", "Beginning balance"), "Charges less credits", "Payments", "Balance"]
    return Sheet("Summary", headers, rows, totals if len(rows) > 1 else (), "It has no accounts.")


class DatesForm(forms.Form):
    first = forms.DateField(label="From", required=False)
    last = forms.DateField(label="To", required=False)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", "This is before the first day.")


def _statements(accounts: Iterable[Account], first: date | None, last: date | None) -> list[Statement]:
    return [statement_for(account, first or date.min, last or FOR_EVER) for account in accounts]


class AccountStatement(ReportPage):
    model: ClassVar[Any] = Account
    permission = "invoicing.view_invoice"
    title = "Statement of {record}"
    form_class = DatesForm

    def buttons(self) -> Iterable[Link]:
        days = {name: self.request.GET.get(name) for name in DatesForm.base_fields}
        yield link("PDF", f"{self.model._meta.model_name}_statement_pdf", self.record, tone="primary", **days)

    def report(self, **options: Any) -> Iterator[Panel]:
        [statement] = _statements([self.record], options["first"], options["last"])
        yield _activity(statement, options["first"], "Statement")
        if not self.exporting or options["first"] or options["last"]:  # a plain export stays one table
            yield _invoices(statement)
            yield _still_open(statement)


class CarrierStatement(AccountStatement):
    model = Carrier

    def report(self, **options: Any) -> Iterator[Panel]:
        statements = _statements(self.record.accounts.all(), options["first"], options["last"])
        yield _summary(statements)
        for statement in statements:
            yield _activity(statement, options["first"], str(statement.account))


def _on_paper(sheet: Sheet) -> Sheet:
    def cell(value: Any) -> Any:
        return us_date(value).replace(" ", "\N{NO-BREAK SPACE}") if isinstance(value, date) else value

    sheet.rows = [[cell(value) for value in row] for row in sheet.rows]
    return sheet


@dataclass(frozen=True)
class CompanyPart:
    """What one company is owed. Each has its own letterhead and remit-to address."""

    company: Company
    summary: Sheet
    accounts: list[tuple[Account, list[Sheet]]]
    balance: Decimal


def _company_part(company: Company, statements: list[Statement], first: date | None) -> CompanyPart:
    accounts = [
        (one.account, [_on_paper(sheet) for sheet in (_activity(one, first, ""), _invoices(one), _still_open(one))])
        for one in statements
    ]
    return CompanyPart(company, _summary(statements), accounts, total(one.closing for one in statements))


class AccountStatementPdf(FilePage):
    """The account's statement as a PDF. `first` and `last` are its days: by default, from the start to today."""

    model: ClassVar[Any] = Account
    permission = "invoicing.view_invoice"

    def accounts(self) -> list[Account]:
        return [self.record]

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        form = DatesForm(request.GET)
        check_years(form)
        if not form.is_valid():
            raise Refused(f"{form[name].label}: {errors[0]}" for name, errors in form.errors.items())
        first = form.cleaned_data["first"]
        last = form.cleaned_data["last"] or max(today(), first or date.min)
        if not (statements := _statements(self.accounts(), first, last)):
            raise Refused(f"{self.record} has no accounts.")
        companies = Company.objects.in_bulk()
        parts = [
            _company_part(companies.get(pk, Company()), list(some), first)
            for pk, some in groupby(statements, lambda one: one.account.company_id)
        ]
        context = {"name": self.record.name, "first": first, "last": last, "parts": parts}
        pdf = render_pdf("invoicing/statement_pdf.html", context)
        return pdf_download(pdf, f"statement-{slugify(str(self.record))[:60]}-{last}")


class CarrierStatementPdf(AccountStatementPdf):
    """One statement for all of the carrier's accounts, as a PDF. `first` and `last` are its days."""

    model = Carrier

    def accounts(self) -> list[Account]:
        return list(self.record.accounts.order_by("company_id", "ban"))
