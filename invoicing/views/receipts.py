"""The pages of receipts: one check, wire or ACH credit with its payments."""

import uuid
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse

from common.forms import use_native_pickers
from common.money import count, dollars, total
from common.pages.actions import ActionPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.sheets import Link, Sheet
from customers.models import Account
from customers.models.company import today
from invoicing.banking.naming import named_by
from invoicing.models import BankLine, Receipt
from invoicing.rules.spreading import exact_match, oldest_first
from invoicing.services.bank import check_not_matched, why_it_waits
from invoicing.services.payments import check_returnable
from invoicing.services.receipts import return_receipt, take_receipt
from invoicing.views.bank import remittance_sheet
from invoicing.views.panels import facts_of, record_in_address, tell
from invoicing.views.payments import ReturnForm, status_badge
from invoicing.views.receipt_form import PayerForm, ReceiptForm

RAN_OUT = "The check did not cover it"


class ReceiptList(ListPage):
    model = Receipt
    permission = "invoicing.view_payment"
    columns = ("reference", "account", "received", "amount", "check_number", "status")
    more_columns = ("returned",)
    filters = ("account", "account__carrier", "received")
    search = ("reference", "check_number")
    subsets = {"returned": lambda rows: rows.exclude(returned=None)}
    empty = "There are no receipts yet. Receive a check, or load a bank file."

    @classmethod
    def rows(cls) -> QuerySet[Receipt]:
        return super().rows().filter(amount__gt=0)

    @classmethod
    def cell(cls, record: Receipt, path: str) -> Any:
        return status_badge(record) if path == "status" else super().cell(record, path)

    def buttons(self) -> Iterable[Link]:
        yield link("Load a bank file", "bankline_add")
        yield link("Receive a check", "receipt_add", tone="primary")


class ReceiptDetail(DetailPage):
    model = Receipt
    permission = "invoicing.view_payment"
    fields = ("received", "amount", "check_number", "returned")

    def actions(self) -> Iterable[Link]:
        if self.record.status == "paid":
            yield link("Mark as returned", "receipt_return", self.record, tone="danger")
        yield link("Receive another check", "receipt_add", tone="primary")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Status", status_badge(self.record)
        for line in BankLine.objects.filter(payments__receipt=self.record).distinct():
            words = f"{dollars(line.amount)} on {line.date}, in {line.file}"
            yield "Taken back by" if line.is_return else "From the bank", link(words, "bankline", line)

    def panels(self) -> Iterator[Panel]:
        payments = self.record.payments.filter(amount__gt=0).select_related("account", "invoice").order_by("pk")
        rows = [[one, one.account, one.invoice or "Unapplied", one.amount, one.short_reason] for one in payments]
        headers = ["Payment", "Account", "Invoice", "Amount", "Why it is short"]
        totals = ["Total", "", "", total(one.amount for one in payments), ""]
        yield Sheet("Payments", headers, rows, totals, "None. The money is recorded in another receipt.")


class ReceiptReturn(ActionPage):
    model = Receipt
    permission = "invoicing.change_payment"
    title = "Mark receipt {record.reference} as returned"
    intro = "All of its payments are reversed. One fee goes on the next bill of the first payment's account."
    form_class = ReturnForm
    submit = "Mark it returned"
    done = "The receipt is marked returned."
    tone = "danger"

    def check_possible(self) -> None:
        check_returnable(self.record)

    def perform(self, form: BaseForm) -> None:
        return_receipt(self.record, **form.cleaned_data)


def _from_line(line: BankLine) -> dict[str, Any]:
    """A bank line fixes the receipt's amount, date and reference."""
    return {"amount": line.amount, "received": line.date, "check_number": line.reference[:60]}


def _named_on(line: BankLine) -> dict[str, Any]:
    """The carrier and other accounts that the line's text suggests."""
    named = named_by(line)
    accounts = sorted(named.payers | {invoice.account for invoice in named.perhaps}, key=lambda account: account.ban)
    carrier = accounts[0].carrier_id if accounts else None
    others = [account.ban for account in accounts if not carrier or account.carrier_id != carrier]
    return {"carrier": carrier, "accounts": ", ".join(others)}


class ReceiptAdd(ActionPage):
    permission = "invoicing.add_payment"
    template_name = "invoicing/receipt_form.html"
    title = "Receive a check"
    intro = "One check, wire or ACH credit may pay any invoices of any of the carrier's accounts."
    submit = "Record the receipt"
    line: BankLine | None = None
    notice = ""

    def check_possible(self) -> None:
        if line := record_in_address(self.request, "line", BankLine):
            check_not_matched(line)

    def build(self, values: dict[str, Any], *data: Any) -> ReceiptForm:
        payer = PayerForm(values)
        payer.is_valid()
        self.line = payer.cleaned_data.get("line")
        if self.line and not values.keys() & {"carrier", "carrier_key", "accounts"}:
            values |= _named_on(self.line)
        fixed = _from_line(self.line) if self.line else {}
        may_dispute = self.user.has_perm("disputes.add_dispute")
        form = ReceiptForm(*data, initial=values | fixed, payers=self.payers(values), may_dispute=may_dispute)
        for name in fixed:
            form.fields[name].disabled = True
        use_native_pickers(form)
        return form

    def payers(self, values: dict[str, Any]) -> list[Account]:
        payer = PayerForm(values)
        use_native_pickers(payer)
        chosen = payer.chosen()
        values["carrier"] = getattr(payer.cleaned_data.get("carrier"), "pk", None)
        self.notice = " ".join(str(error) for errors in payer.errors.values() for error in errors)
        return chosen

    def make_form(self, *data: Any) -> ReceiptForm:
        if data:
            form = self.build(self.request.POST.dict(), *data)
            self.notice = ""  # the form shows its own errors
            return form
        return self.build({"received": today(), **self.request.GET.dict()})

    def panels(self) -> Iterator[Panel]:
        if self.notice:
            yield Alert(self.notice)
        if self.line:
            if why := why_it_waits(self.line):
                yield Alert(why, links=[link("Tie it to recorded payments", "bankline_match", self.line)])
            yield facts_of(self.line, ("date", "amount", "reference", "text"))
            yield from remittance_sheet(self.line)

    def spread(self, form: ReceiptForm, how: str) -> None:
        """Fill in what each invoice is paid: the oldest first, or those that add up to exactly the check."""
        try:
            amount: Decimal = form.fields["amount"].clean(form.initial.get("amount"))
        except ValidationError:
            self.notice = "Enter the amount of the check first."
            return
        owed = [row.owed for row in form.rows]
        if how == "exact":
            with_disputed = [row.item.open for row in form.rows]
            parts = exact_match(amount, owed) or exact_match(amount, with_disputed)
        else:
            parts = oldest_first(amount, owed)
        if parts is None:
            self.notice = f"No open invoices were found that add up to exactly {dollars(amount)}."
            return
        for row, part in zip(form.rows, parts, strict=True):
            reason = form.initial.get(row.reason.name) or RAN_OUT
            form.initial[row.pay.name] = part or None
            form.initial[row.reason.name] = reason if 0 < part < row.owed else ""

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        """A step shows the form again, with the invoices or with the money spread, and records nothing."""
        if not (step := request.POST.get("step")):
            return super().post(request, **kwargs)
        values = {name: value for name, value in request.POST.dict().items() if name not in ("future", "again")}
        form = self.build(values)
        if step in ("oldest", "exact"):
            self.spread(form, step)
        return self.show(form, uuid.uuid4().hex)

    def perform(self, form: ReceiptForm) -> Receipt:
        values = form.cleaned_data
        receipt = take_receipt(
            values["received"],
            values["amount"],
            form.payments,
            check_number=values["check_number"],
            dispute=form.disputed,
            line=values["line"],
            user=self.user,
        )
        tell(self.request, receipt.warnings)
        disputes = f" {count(len(form.disputed), 'dispute')} opened." if form.disputed else ""
        self.done = f"{receipt} of {dollars(receipt.amount)} is recorded.{disputes}"
        return receipt
