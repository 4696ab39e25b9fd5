import json
from collections.abc import Iterable, Iterator
from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from common.errors import Refused
from common.money import ZERO, dollars
from common.pages.base import FilePage, download, link, pdf_download
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Figures
from common.sheets import CONTENT_TYPES, Link, Sheet
from invoicing.documents.exports import invoice_json, invoices_csv
from invoicing.models import Invoice, OpenItem, RunItem
from invoicing.services import documents
from invoicing.services.invoices import billed_through
from invoicing.views.lines import line_sheet
from invoicing.views.mailings import MailingList

MOST_LINES = 150


class InvoiceList(ListPage):
    model = Invoice
    columns = ("number", "account", "period", "status", "bill_date", "due_date", "total", "balance_due")
    more_columns = ("previous_balance", "payments", "issued_by", "issued_at")
    labels = {"total": "New charges"}
    filters = ("account", "period", "status", "bill_date")
    search = ("number",)
    subsets = {"unpaid": lambda rows: rows.filter(pk__in=OpenItem.objects.exclude(invoice=None).values("invoice"))}
    empty = "No invoices yet. Start a bill run."

    def buttons(self) -> Iterable[Link]:
        yield link("Start a run", "billrun_add", tone="primary")


class InvoiceDetail(DetailPage):
    model = Invoice
    fields = (
        "account",
        "period",
        "status",
        "bill_date",
        "due_date",
        "drafted_by",
        "issued_by",
        "issued_at",
    )

    def open_item(self) -> OpenItem | None:
        return OpenItem.objects.filter(account=self.record.account_id, invoice=self.record).first()

    def actions(self) -> Iterable[Link]:
        invoice = self.record
        for extension in ("pdf", "csv", "json"):
            yield link(extension.upper(), "invoice_file", invoice, extension)
        if invoice.status == "issued":
            yield link("Mail", "invoice_mail", invoice)
            yield link("Adjust", "adjustment_add", account=invoice.account_id, invoice=invoice)
            yield link("Re-rate", "invoice_rerate", invoice)
            yield link("Cancel", "invoice_cancel", invoice, tone="danger")
            if item := self.open_item():
                paying = {
                    "account": invoice.account_id,
                    "invoice": invoice,
                    "amount": item.open - item.disputed or None,
                }
                yield link("Record a payment", "payment_add", tone="primary", **paying)
        elif invoice.status == "draft" and (job := RunItem.objects.filter(invoice=invoice).first()):
            yield link("Its run", "billrun", job.run_id)
            yield link("Approve", "billrun_issue", job.run_id, tone="primary", item=job)

    def top(self) -> Iterator[Any]:
        invoice = self.record
        if invoice.status == "cancelled":
            links = [link("Its reversal", "entry_list", account=invoice.account_id, kind="cancellation")]
            if again := billed_through(invoice.account, invoice.period):
                links.append(link(f"Billed again on {again}", "invoice", again))
            else:
                links.append(link("Bill the period again", "billrun_add", period=invoice.period))
            yield Alert(f"Cancelled: {invoice.cancellation}.", "danger", links)
        names = {
            "previous_balance": "Previous balance",
            "payments": "Payments",
            "total": "New charges",
            "balance_due": "Balance due",
        }
        yield Figures([(label, dollars(getattr(invoice, name))) for name, label in names.items()])
        if invoice.snapshot.printed.example:
            yield Alert("Some of its rates are made up, as examples.", "info")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        if self.record.status == "issued":
            item = self.open_item()
            yield "Still open", dollars(item.open) if item else "Paid in full"
            yield "In dispute", dollars(item.disputed) if item and item.disputed > ZERO else None

    def panels(self) -> Iterator[Any]:
        invoice, printed = self.record, self.record.snapshot.printed
        if printed.payments:
            rows = [[payment.date, payment.memo, payment.amount] for payment in printed.payments]
            yield Sheet("Payments applied", ["Date", "What", "Amount"], rows)
        others = list(invoice.lines.exclude(kind="usage"))
        if others:
            yield line_sheet("Charges and credits", others)
        if usage := list(invoice.lines.filter(kind="usage")[: MOST_LINES + 1]):
            sheet = line_sheet("Usage", usage[:MOST_LINES])
            sheet.links = [link("Filter and sort all lines", "invoiceline_list", invoice=invoice)]
            if len(usage) > MOST_LINES:
                sheet.totals, sheet.note = (), f"These are the first {MOST_LINES} lines of usage."
            yield sheet
        if printed.factors:
            yield Sheet("Factors used", ["Factor"], [[text] for text in printed.factors])
        if invoice.mailings.exists():
            yield MailingList.panel("Mailings", invoice=invoice)


class InvoiceFile(FilePage):
    """The invoice as pdf, csv or json."""

    model = Invoice

    def get(self, request: HttpRequest, pk: int, extension: str) -> HttpResponseBase:
        invoice = self.record
        name = invoice.number or f"draft-{invoice.account.ban}-{invoice.period}"
        if extension == "pdf":
            return pdf_download(documents.pdf_of(invoice), name)
        if extension == "csv":
            return download(invoices_csv([invoice]).encode("utf-8-sig"), f"{name}.csv", CONTENT_TYPES["csv"])
        if extension == "json":
            return download(json.dumps(invoice_json(invoice), indent=1).encode(), f"{name}.json", "application/json")
        raise Refused("An invoice comes as pdf, csv or json.")
