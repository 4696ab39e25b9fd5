"""The list of invoices, and an invoice's page and files."""

import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django_filters import FilterSet

from common.errors import Refused
from common.money import dollars
from common.pages.base import FilePage, download, link, pdf_download
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Figures, Panel
from common.pages.values import Status
from common.sheets import CONTENT_TYPES, Link, Sheet
from customers.models.company import today
from invoicing.books.overdue import overdue_items
from invoicing.books.paid import OWED, with_payment_status
from invoicing.books.replay import issued, open_books
from invoicing.documents.exports import invoices_csv, json_for
from invoicing.models import Adjustment, Invoice, OpenItem, Payment, RunItem
from invoicing.services import documents
from invoicing.services.invoices import billed_through
from invoicing.views.bill_dates import bill_date_alerts
from invoicing.views.invoice_sheets import line_sheets
from invoicing.views.mailings import MailingList

PART_PAID = "Part paid or credited"


def payment_badge(invoice: Any) -> Status | None:
    """For an invoice from `with_payment_status`."""
    if invoice.payment_status == "part_paid":
        return Status(PART_PAID)
    return Status(invoice.payment_status.capitalize()) if invoice.payment_status else None


class InvoiceList(ListPage):
    model = Invoice
    also_exported = ("balance_due",)
    columns: ClassVar[Sequence[str]] = (
        "number", "account", "period", "status", "bill_date", "due_date", "total", "open_amount", "payment_status",
    )  # fmt: skip
    more_columns: ClassVar[Sequence[str]] = (
        "balance_due",
        "disputed_amount",
        "previous_balance",
        "payments",
        "issued_by",
        "issued_at",
    )
    labels = {"total": "New charges", "disputed_amount": "In dispute"}
    numbers = ("open_amount", "disputed_amount")
    filters: ClassVar[Sequence[str]] = ("account", "account__carrier", "period", "status", "bill_date")
    search = ("number",)
    subsets = {
        "unpaid": lambda rows: rows.filter(pk__in=OpenItem.objects.exclude(invoice=None).values("invoice")),
        "open": lambda rows: rows.filter(payment_status="open"),
        "part_paid": lambda rows: rows.filter(payment_status="part_paid"),
        "paid": lambda rows: rows.filter(payment_status="paid"),
        "overdue": lambda rows: rows.filter(pk__in=overdue_items(today()).values("invoice")),
        "disputed": lambda rows: rows.filter(pk__in=OpenItem.objects.filter(disputed__gt=0).values("invoice")),
    }
    empty = "There are no invoices yet. Start a bill run."

    @classmethod
    def rows(cls) -> QuerySet[Invoice]:
        return with_payment_status(super().rows(), today())

    @classmethod
    @cache
    def filterset_class(cls) -> type[FilterSet]:
        """The Show filter uses the words of the badge."""
        filterset = super().filterset_class()
        show = filterset.base_filters["only"].extra
        show["choices"] = [(name, PART_PAID if name == "part_paid" else label) for name, label in show["choices"]]
        return filterset

    @classmethod
    def cell(cls, record: Invoice, path: str) -> Any:
        return payment_badge(record) if path == "payment_status" else super().cell(record, path)

    def shown_columns(self) -> list[str]:
        """An export keeps Balance due in its place, for the programs that read it."""
        shown = super().shown_columns()
        if self.request.GET.get("export") and shown == list(self.columns):
            shown.insert(shown.index("total") + 1, "balance_due")
        return shown

    def buttons(self) -> Iterable[Link]:
        filters: dict[str, Any] = {name: self.request.GET.get(name) for name in self.filterset_class().base_filters}
        yield link("Download or email", "invoice_choose", **filters)
        yield link("Start a run", "billrun_add", tone="primary")


def _source_of(key: str) -> Payment | Adjustment | None:
    """The record behind a key such as payment:12."""
    kind, _, pk = key.partition(":")
    if kind not in ("payment", "adjustment") or not pk.isdecimal():
        return None
    model = Payment if kind == "payment" else Adjustment
    return model.objects.filter(pk=pk).first()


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
        if invoice.status != "opening":
            for extension in ("pdf", "csv", "json"):
                yield link(extension.upper(), "invoice_file", invoice, extension)
        elif not issued(invoice.account).exists():
            yield link("Correct", "opening_item_edit", invoice)
            yield link("Remove", "opening_item_delete", invoice, tone="danger")
        if invoice.status == "issued":
            yield link("Email", "invoice_mail", invoice)
            yield link("Re-rate", "invoice_rerate", invoice)
            yield link("Cancel", "invoice_cancel", invoice, tone="danger")
        if invoice.status in OWED:
            yield link("Adjust", "adjustment_add", account=invoice.account_id, invoice=invoice)
            if item := self.open_item():
                undisputed = item.open - item.disputed
                paying = {"account": invoice.account_id, "invoice": invoice, "amount": undisputed or None}
                yield link("Record a payment", "payment_add", tone="primary", **paying)
        elif invoice.status == "draft" and (job := RunItem.objects.filter(invoice=invoice).first()):
            yield link("Open the run", "billrun", job.run_id)
            yield link("Approve", "billrun_issue", job.run_id, tone="primary", item=job)

    def top(self) -> Iterator[Panel]:
        invoice = self.record
        if invoice.status == "cancelled":
            links = [link("See the reversal", "entry_list", account=invoice.account_id, kind="cancellation")]
            if again := billed_through(invoice.account, invoice.period):
                links.append(link(f"Billed again on {again}", "invoice", again))
            else:
                links.append(link("Bill the period again", "billrun_add", period=invoice.period))
            yield Alert(f"Canceled: {invoice.cancellation}.", "danger", links)
        if invoice.status == "draft":
            yield from bill_date_alerts(Invoice.objects.filter(pk=invoice.pk))
            for item in RunItem.objects.filter(invoice=invoice):
                yield from (Alert(warning) for warning in item.warnings.splitlines())
        yield Figures([(label, dollars(amount)) for label, amount in self.figures()])
        if invoice.status == "opening":
            yield Alert(
                "This is an invoice of your old system, taken over with the amount that was open on it.", "info"
            )
        elif invoice.snapshot.printed.example:
            yield Alert("Some rates on this bill are examples, and are in no filed tariff.", "info")

    @cached_property
    def paid(self) -> Any:
        """The invoice with its payment status and open amounts."""
        return with_payment_status(Invoice.objects.filter(pk=self.record.pk), today()).get()

    def figures(self) -> Iterator[tuple[str, Decimal]]:
        invoice = self.record
        if invoice.status == "opening":
            yield "Taken over", invoice.total
        else:
            yield "Previous balance", invoice.previous_balance
            yield "Previous payments", invoice.payments
            yield "New charges", invoice.total
            yield "Balance due" if invoice.status == "draft" else "Due when billed", invoice.balance_due
        if invoice.status in OWED:
            yield "Still open on this bill", self.paid.open_amount

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Payment status", payment_badge(self.paid)
        yield "In dispute", dollars(self.paid.disputed_amount) if self.paid.disputed_amount else None

    def paid_by(self) -> Iterator[Sheet]:
        """What has gone to this invoice, whether or not it named it."""
        debt = open_books(self.record.account).debt(self.record.pk) if self.record.status in OWED else None
        if debt and debt.paid:
            rows = [[one.since, _source_of(one.key) or "A credit on the account", one.amount] for one in debt.paid]
            yield Sheet("Paid and credited so far", ["Date", "By", "Amount"], rows)

    def panels(self) -> Iterator[Panel]:
        yield from self.paid_by()
        if self.record.status == "opening":
            return
        invoice, printed = self.record, self.record.snapshot.printed
        if printed.payments:
            rows = [[payment.date, payment.memo, payment.amount] for payment in printed.payments]
            yield Sheet("Payments shown on this bill", ["Date", "What", "Amount"], rows)
        yield from line_sheets(invoice)
        if printed.factors:
            yield Sheet("Factors used", ["Factor"], [[text] for text in printed.factors], folded=True)
        if invoice.mailings.exists():
            yield MailingList.panel("Emails sent", invoice=invoice)


def require_own(invoice: Invoice) -> Invoice:
    """Refuse an opening item, which has no lines to print or export."""
    if invoice.status == "opening":
        raise Refused(f"{invoice} is an invoice of your old system, so there is no document of it here.")
    return invoice


class InvoiceFile(FilePage):
    """The invoice as pdf, csv or json."""

    model = Invoice

    def get(self, request: HttpRequest, pk: int, extension: str) -> HttpResponseBase:
        invoice = require_own(self.record)
        name = invoice.number or f"draft-{invoice.account.ban}-{invoice.period}"
        if extension == "pdf":
            return pdf_download(documents.pdf_for(self.user, invoice), name)
        if extension == "csv":
            return download(invoices_csv([invoice]).encode("utf-8-sig"), f"{name}.csv", CONTENT_TYPES["csv"])
        if extension == "json":
            text = json.dumps(json_for(self.user, invoice), indent=1)
            return download(text.encode(), f"{name}.json", "application/json")
        raise Refused("An invoice comes as pdf, csv or json.")
