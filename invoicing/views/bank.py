"""The pages of bank and remittance files."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.forms import BaseForm

from common import storage
from common.errors import Refused
from common.fields import NOT_NEGATIVE, NumberInput
from common.money import dollars
from common.pages.actions import ActionPage
from common.pages.base import link, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.sheets import Link, Sheet
from customers.models import Account
from invoicing.banking.twins import differing_lines
from invoicing.forms import InvoiceNumberInput
from invoicing.models import BankLine, OpenItem, Payment
from invoicing.services import bank
from invoicing.views.panels import facts_of, tell
from invoicing.views.payments import PaymentList

FIELDS = ("date", "amount", "is_return", "reference", "text", "status", "payment")
MORE_FIELDS = ("file", "format", "type_code", "bank_account", "provisional", "why")


def remittance_sheet(line: BankLine) -> Iterator[Sheet]:
    if rows := [[one.invoice, one.ban, one.amount, one.reason] for one in line.stated]:
        yield Sheet("The payer's remittance", ["Invoice", "BAN", "Paid", "Deduction"], rows)


class BankLineList(ListPage):
    model = BankLine
    columns, more_columns = FIELDS, MORE_FIELDS
    title = "Lines of bank files"
    filters = ("status", "format", "date")
    search = ("reference", "text")
    subsets = {"payments_differ": differing_lines}
    empty = "There are no bank files yet. Lines that name a BAN or an invoice are posted automatically."

    @classmethod
    def cell(cls, record: BankLine, path: str) -> Any:
        if path == "payment" and record.status == "unmatched":
            return link("Match", "bankline_match", record, tone="action")
        if path == "is_return" and record.is_return and record.status == "ignored":
            return "Other debit"
        return super().cell(record, path)

    def buttons(self) -> Iterable[Link]:
        yield link("Load a bank file", "bankline_add", tone="primary")


class BankLineDetail(DetailPage):
    model = BankLine
    fields = (*FIELDS[:-1], *MORE_FIELDS)

    def panels(self) -> Iterator[Panel]:
        if payments := list(self.record.payments.select_related("account", "invoice").order_by("pk")):
            yield PaymentList.sheet(
                "Payments that it takes back" if self.record.is_return else "Matched payments", payments
            )
        yield from remittance_sheet(self.record)

    def actions(self) -> Iterable[Link]:
        if self.record.status == "unmatched":
            yield link("Set aside", "bankline_ignore", self.record)
        if self.record.status != "matched":
            yield link("Match", "bankline_match", self.record, tone="primary")
        else:
            yield link("Undo the match", "bankline_unmatch", self.record, tone="danger")


class BankFileForm(forms.Form):
    file = forms.FileField(
        help_text="Choose a BAI2, X12 820 or NACHA file, or a remittance table. A payment that is already "
        "recorded is not posted again."
    )


class BankUpload(ActionPage):
    permission = "invoicing.add_payment"
    title = "Load a bank file"
    form_class = BankFileForm
    submit = "Load"
    atomic = False

    def perform(self, form: BaseForm) -> str:
        with storage.uploaded_copy(form.cleaned_data["file"]) as path:
            [loaded] = bank.import_bank_files([path])
        self.done = f"{loaded.summary}."
        tell(self.request, loaded.warnings)
        return url_for("bankline_list", status="unmatched" if loaded.waiting else None)


class PaymentsInput(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Payment) -> str:
        check = f", ref. {obj.check_number}" if obj.check_number else ""
        invoice = f", for {obj.invoice}" if obj.invoice else ""
        return f"{dollars(obj.amount)} on {obj.received}: {obj.reference}, {obj.account}{invoice}{check}"


class MatchForm(forms.Form):
    payments = PaymentsInput(Payment.objects.none(), required=False, label="Match it to these recorded payments")
    payment = forms.ModelChoiceField(Payment.objects.all(), required=False, widget=forms.HiddenInput)
    account = forms.ModelChoiceField(
        Account.objects.all(), required=False, help_text="The amount is posted to this account as a new payment."
    )
    invoice = InvoiceNumberInput(required=False, label="Or an invoice")
    bank_fee = NumberInput(label="The bank's fee", required=False, decimal_places=2, validators=NOT_NEGATIVE)
    fee_waived = forms.BooleanField(required=False, label="Waive the returned-check fee")


class BankMatch(ActionPage):
    model = BankLine
    permission = "invoicing.add_payment"
    title = "Match a bank line"
    form_class = MatchForm
    submit = "Match"
    done = "The line is matched."

    def check_possible(self) -> None:
        bank.check_not_matched(self.record)

    def adjust(self, form: Any) -> None:
        payments, offered = form.fields["payments"], bank.offered(self.record)
        payments.queryset = bank.tieable(self.record)
        payments.widget.choices = [(one.pk, payments.label_from_instance(one)) for one in offered]
        if not offered:
            payments.widget = forms.MultipleHiddenInput()
        if self.record.is_return:
            payments.label = "The payments that came back"
            del form.fields["account"], form.fields["invoice"]
        else:
            del form.fields["bank_fee"], form.fields["fee_waived"]

    def buttons(self) -> Iterable[Link]:
        if not self.record.is_return:
            yield link("Split over several invoices", "receipt_add", line=self.record)
        yield link("Set aside", "bankline_ignore", self.record)

    def panels(self) -> Iterator[Panel]:
        line = self.record
        if why := bank.why_it_waits(line):
            yield Alert(why)
        yield facts_of(line, ("date", "amount", "is_return", "reference", "text"))
        yield from remittance_sheet(line)
        if line.is_return:
            return
        owing = OpenItem.objects.filter(open=line.amount).exclude(invoice=None).select_related("invoice", "account")
        rows = [
            [item.invoice, item.account, link("Choose", "bankline_match", line, invoice=item.invoice_id)]
            for item in owing[:10]
        ]
        if rows:
            yield Sheet("Open for this amount", ["Invoice", "Account", "Match"], rows)

    def perform(self, form: BaseForm) -> str:
        values = form.cleaned_data
        payments = [values["payment"]] if values["payment"] else list(values["payments"])
        account, invoice = values.get("account"), values.get("invoice")
        if payments and (account or invoice):
            raise Refused("Select recorded payments, or choose where to post new money, but not both.")
        if payments:
            bank.tie_line(self.record, payments, values.get("bank_fee"), fee_waived=values.get("fee_waived", False))
        else:
            bank.match_line(self.record, account=account, invoice=invoice)
        return url_for("bankline_list", status="unmatched")


class BankUnmatch(ActionPage):
    model = BankLine
    permission = "invoicing.change_payment"
    title = "Undo this match?"
    intro = (
        "The line becomes unmatched, and anything that it posted is reversed. Payments and returns "
        "that were keyed in do not change."
    )
    submit = "Undo the match"
    tone = "danger"
    done = "The line waits to be matched again."

    def check_possible(self) -> None:
        bank.check_matched(self.record)

    def perform(self, form: BaseForm) -> None:
        bank.unmatch_line(self.record)


class BankIgnore(ActionPage):
    model = BankLine
    permission = "invoicing.add_payment"
    title = "Set this line aside?"
    intro = "Do this for money that is not a customer's payment. It can still be matched later."
    submit = "Set aside"

    def check_possible(self) -> None:
        bank.check_not_matched(self.record)

    def perform(self, form: BaseForm) -> str:
        bank.ignore_line(self.record)
        return url_for("bankline_list", status="unmatched")
