import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from common.errors import Refused
from common.forms import reason_field
from common.money import ZERO, dollars
from common.pages.actions import ActionPage
from common.pages.base import FilePage, download, link, pdf_download
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Figures
from common.sheets import CONTENT_TYPES, Link, Sheet
from customers.forms import DayForm
from invoicing.exports import invoice_json, invoices_csv
from invoicing.models import Invoice, Mailing, OpenItem, RunItem
from invoicing.services import documents
from invoicing.services.books import day_for_next_bill
from invoicing.services.invoices import billed_through, cancel_invoice, check_cancellable
from invoicing.services.rerating import rerate_invoice, work_out_rerating
from invoicing.views.lines import line_sheet
from invoicing.views.panels import changes_sheet

MOST_LINES = 150


def mail_notice() -> Iterator[Alert]:
    if settings.MAIL_GOES_TO_FILES:
        yield Alert("No mail server is set (EMAIL_URL), so mail is written to files in the store's mail folder.")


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


class MailingList(ListPage):
    model = Mailing
    permission = "invoicing.view_invoice"
    columns = ("to", "invoice", "invoice__account", "job", "sent", "error")
    labels = {"job": "Status"}
    filters = ("invoice", "invoice__period", "job")
    empty = "Nothing was mailed yet. Mail invoices from their run's page."

    def top(self) -> Iterable[Any]:
        return mail_notice()

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path == "to" and record.sent and settings.MAIL_GOES_TO_FILES:
            return f"{record.to} (written to a file)"
        return super().cell(record, path)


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
        if invoice.snapshot.face["example"]:
            yield Alert("Some of its rates are made up, as examples.", "info")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        if self.record.status == "issued":
            item = self.open_item()
            yield "Still open", dollars(item.open) if item else "Paid in full"
            yield "In dispute", dollars(item.disputed) if item and item.disputed > ZERO else None

    def panels(self) -> Iterator[Any]:
        invoice, face = self.record, self.record.snapshot.face
        if face["payments"]:
            rows = [[p["date"], p["memo"], Decimal(p["amount"])] for p in face["payments"]]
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
        if face["factors"]:
            yield Sheet("Factors used", ["Factor"], [[text] for text in face["factors"]])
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


class InvoiceMail(ActionPage):
    model = Invoice
    permission = "invoicing.issue_invoice"
    title = "Mail {record}"
    submit = "Mail"
    done = "The invoice is queued for mailing."

    def panels(self) -> Iterator[Any]:
        if email := self.record.account.email:
            yield Alert(f"It goes with its PDF and CSV to {email}.", "info")
        else:
            yield Alert(
                "The account has no email address.", links=[link("Add one", "account_edit", self.record.account)]
            )
        yield from mail_notice()

    def perform(self, form: Any) -> None:
        documents.queue_mailing(self.record, self.user, again=True)


class ReasonForm(forms.Form):
    reason = reason_field()


class InvoiceCancel(ActionPage):
    model = Invoice
    permission = "invoicing.cancel_invoice"
    title = "Cancel {record}?"
    intro = "It keeps its number and is reversed in the ledger. Its calls and charges can then be billed again."
    form_class = ReasonForm
    submit = "Cancel the invoice"
    tone = "danger"
    done = "The invoice is cancelled."

    def panels(self) -> Iterable[Any]:
        check_cancellable(self.record)  # say no before a reason is typed
        return []

    def perform(self, form: Any) -> None:
        cancel_invoice(self.record, form.cleaned_data["reason"], self.user)


class RerateForm(DayForm):
    reason = reason_field()


class InvoiceRerate(ActionPage):
    model = Invoice
    permission = "invoicing.cancel_invoice"
    title = "Re-rate {record}"
    intro = "The same calls and factors at the rates and routes as now corrected. The difference goes on the next bill."
    form_class = RerateForm
    submit = "Post the difference"
    done = "The difference is recorded."
    atomic = False

    def initial(self) -> dict[str, Any]:
        return {"day": max(day_for_next_bill(self.record.account), self.record.bill_date)}

    def panels(self) -> Iterator[Any]:
        yield changes_sheet(work_out_rerating(self.record).changes)

    def perform(self, form: Any) -> Any:
        if adjustment := rerate_invoice(self.record, **form.cleaned_data, user=self.user):
            return adjustment
        raise Refused("Nothing would change. Correct the rate or route first.")
