"""The pages of payments, refunds and deposits."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.forms import BaseForm

from common.errors import Refused
from common.fields import POSITIVE, NumberInput
from common.money import count, total
from common.pages.actions import ActionPage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.values import Status
from common.sheets import Link, Sheet
from customers.forms import DayForm, money_field
from customers.models import Account
from customers.models.company import today
from invoicing.books.balances import deposits_held
from invoicing.books.replay import earlier_lines, open_books
from invoicing.forms import InvoiceNumberInput, confirm_future, future_input, narrow_invoices
from invoicing.models import Deposit, Payment, Receipt, Refund
from invoicing.services import payments
from invoicing.services.posting import check_not_replaced
from invoicing.views.panels import open_invoices_sheet, record_in_address, tell

PAYMENT_FIELDS = ("account", "received", "amount", "invoice", "check_number", "reference")
RETURN_FIELDS = ("returned", "bank_fee", "fee_waived")


def status_badge(money: Payment | Receipt) -> Status:
    """Pages say Posted where exports say Paid."""
    return Status("Posted" if money.status == "paid" else money.status.capitalize())


class PaymentList(ListPage):
    model = Payment
    columns = ("reference", "account", "received", "amount", "invoice", "check_number", "status")
    more_columns = ("receipt", "returned", "bank_fee", "short_reason")
    filters = ("account", "invoice", "receipt", "received")
    search = ("reference", "check_number")
    subsets = {
        "returned": lambda rows: rows.exclude(returned=None),
        "short": lambda rows: rows.exclude(short_reason=""),
    }
    import_kind = "payments"
    empty = "There are no payments yet. Add them one by one, import a table, or load a bank file."

    @classmethod
    def rows(cls) -> QuerySet[Payment]:
        return super().rows().filter(amount__gt=0)

    @classmethod
    def cell(cls, record: Payment, path: str) -> Any:
        return status_badge(record) if path == "status" else super().cell(record, path)

    def buttons(self) -> Iterable[Link]:
        yield link("Receive a check", "receipt_add")
        yield from super().buttons()


def shared_with(payment: Payment, what: str) -> Iterator[Alert]:
    """Says that a change reaches the other payments of the receipt."""
    if not payment.receipt:
        return
    if others := payment.receipt.payments.filter(amount__gt=0).exclude(pk=payment.pk).count():
        words = f"{payment.receipt} has {count(others, 'other payment')}. {what}"
        yield Alert(words, "info", [link("See the receipt", "receipt", payment.receipt)])


class PaymentDetail(DetailPage):
    model = Payment
    fields = (
        "account", "received", "amount", "invoice", "check_number", "receipt", "short_reason", "returned", "bank_fee",
    )  # fmt: skip

    def editable(self) -> bool:
        return bool(self.record.amount)

    def top(self) -> Iterator[Panel]:
        if not self.record.amount:
            yield Alert("This payment came from a bank file and was reversed, so it no longer counts.", "info")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Status", status_badge(self.record)
        yield "Returned-check fee", "Waived" if self.record.fee_waived else None
        yield from (("From the bank", line) for line in self.record.tied_lines.all())

    def actions(self) -> Iterable[Link]:
        if self.record.status == "paid":
            yield link("Move to another invoice", "payment_move", self.record)
            yield link("Split", "payment_split", self.record)
            yield link("Mark as returned", "payment_return", self.record, tone="danger")

    def panels(self) -> Iterator[Panel]:
        books = open_books(self.record.account)
        places = [(link(debt.bill.number, "invoice", debt.bill.id), debt.paid) for debt in books.debts if debt.bill]
        rows = []
        for place, funds in [*places, ("Unapplied credit", books.waiting)]:
            if applied := total(one.amount for one in funds if one.key == self.record.key):
                rows.append([place, applied])
        empty = "It pays nothing, because it was returned, refunded or replaced."
        yield Sheet("Applied to", ["Invoice", "Amount"], rows, empty=empty)


class ReceivedForm(forms.ModelForm):
    future = future_input()

    def clean(self) -> None:
        super().clean()
        if "received" in self.changed_data or not self.instance.pk:
            confirm_future(self, self.cleaned_data.get("received"))


class PaymentEdit(EditPage):
    model = Payment
    fields = (*PAYMENT_FIELDS, "short_reason", *RETURN_FIELDS)
    form_class = ReceivedForm
    panels_first = False
    intro = (
        "The payment is applied to the invoice that you choose, or else to the oldest open one. Any "
        "remainder stays as a credit."
    )

    def check_possible(self) -> None:
        if self.record:
            check_not_replaced(self.record)

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def adjust(self, form: BaseForm) -> None:
        narrow_invoices(form)
        if not (self.record and self.record.returned):
            for name in RETURN_FIELDS:
                del form.fields[name]

    def panels(self) -> Iterator[Panel]:
        if account := record_in_address(self.request, "account", Account):
            yield open_invoices_sheet(account)
        if self.record:
            yield from shared_with(self.record, "They all have one date, check number and return.")

    def save(self, form: forms.ModelForm) -> Payment:
        payment = payments.save_payment(form.instance)
        tell(self.request, payment.warnings)
        return payment


class MoveForm(forms.Form):
    invoice = InvoiceNumberInput(required=False, empty_label="The oldest open invoice")


class PaymentMove(ActionPage):
    model = Payment
    permission = "invoicing.change_payment"
    title = "Move payment {record.reference}"
    intro = "Late charges are calculated again, and the next bill shows any difference."
    form_class = MoveForm
    submit = "Move"
    done = "The payment is moved."

    def check_possible(self) -> None:
        check_not_replaced(self.record)

    def initial(self) -> dict[str, Any]:
        return {"invoice": self.record.invoice_id}

    def adjust(self, form: BaseForm) -> None:
        narrow_invoices(form, self.record.account)

    def perform(self, form: BaseForm) -> None:
        payments.move_payment(self.record, form.cleaned_data["invoice"])


class SplitForm(forms.Form):
    amount = NumberInput(label="Amount to move", decimal_places=2, validators=POSITIVE)
    invoice = InvoiceNumberInput(required=False, label="To this invoice")
    account = forms.ModelChoiceField(
        Account.objects.all(), required=False, label="Or to the oldest open invoice of this account"
    )


class PaymentSplit(ActionPage):
    model = Payment
    permission = "invoicing.change_payment"
    title = "Split payment {record.reference} of ${record.amount:,}"
    intro = "Part of it goes to another invoice or account. Both parts stay in the same receipt."
    form_class = SplitForm
    submit = "Split"
    done = "The payment is split."

    def check_possible(self) -> None:
        check_not_replaced(self.record)

    def perform(self, form: BaseForm) -> Receipt | None:
        amount, invoice, account = (form.cleaned_data[name] for name in ("amount", "invoice", "account"))
        if not (account or invoice):
            raise Refused("Choose an invoice or an account.", "invoice")
        return payments.split_payment(self.record, amount, account or invoice.account, invoice).receipt


class ReturnForm(forms.Form):
    returned = forms.DateField(label="Returned on", initial=today)
    bank_fee = money_field("The bank's fee")
    fee_waived = forms.BooleanField(required=False, label="Waive the returned-check fee")


class PaymentReturn(ActionPage):
    model = Payment
    permission = "invoicing.change_payment"
    title = "Mark payment {record.reference} as returned"
    intro = "The payment is reversed, and the tariff's returned-check fee goes on the next bill."
    form_class = ReturnForm
    submit = "Mark it returned"
    done = "The payment is marked returned."
    tone = "danger"

    def check_possible(self) -> None:
        payments.check_returnable(self.record)

    def panels(self) -> Iterable[Panel]:
        return shared_with(self.record, "The whole receipt is returned, with one fee.")

    def perform(self, form: BaseForm) -> None:
        payments.return_payment(self.record, **form.cleaned_data)


class RefundList(ListPage):
    model = Refund
    columns = ("date", "account", "amount", "reason")
    filters = ("account", "date")
    empty = "There are no refunds yet. An account's credit can be paid out here."


class RefundDetail(DetailPage):
    model = Refund
    fields = RefundList.columns


class RefundAdd(EditPage):
    model = Refund
    fields = ("account", "date", "amount", "reason")
    intro = "Record a refund that you paid out of an account's credit balance."

    def initial(self) -> dict[str, Any]:
        return {"date": today()}

    def save(self, form: forms.ModelForm) -> Refund:
        return payments.make_refund(form.instance)


class DepositList(ListPage):
    model = Deposit
    title = "Deposits and advance payments"
    columns = ("received", "account", "kind", "amount", "order", "released")
    more_columns = ("reference", "interest_paid_to", "taken_over")
    filters = ("account", "kind")
    import_kind = "deposits"
    empty = "There are no deposits or advance payments yet."


class DepositDetail(DetailPage):
    model = Deposit
    fields = ("reference", *DepositList.columns, "monthly_estimate", "taken_over", "interest_paid_to")

    def held(self) -> bool:
        return self.record in deposits_held(self.record.account)

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Status", "Held" if self.held() else "Credited on a bill"

    def panels(self) -> Iterator[Panel]:
        lines = earlier_lines(self.record.account).filter(key__in=self.record.line_keys).select_related("invoice")
        rows = [[line.invoice, line.description, line.amount] for line in lines]
        yield Sheet("Credited so far", ["Invoice", "What", "Amount"], rows, empty="Nothing yet.")

    def actions(self) -> Iterable[Link]:
        if self.held() and not self.record.released:
            yield link("Return the deposit early", "deposit_release", self.record)


class DepositAdd(EditPage):
    model = Deposit
    fields = ("account", "kind", "received", "amount", "monthly_estimate", "order", "taken_over", "interest_paid_to")
    form_class = ReceivedForm
    intro = (
        "A deposit is returned with its interest when the tariff says so, or on the final bill. An "
        "advance payment is credited on the first bill."
    )

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def adjust(self, form: Any) -> None:
        waiting = form.fields["order"].queryset.filter(status="confirmed", advance_paid=None)
        form.fields["order"].queryset = waiting.exclude(advance=None)
        if not self.user.has_perm("invoicing.enter_opening_items"):
            del form.fields["taken_over"], form.fields["interest_paid_to"]

    def save(self, form: forms.ModelForm) -> Deposit:
        deposit = payments.take_deposit(form.instance, self.user)
        tell(self.request, deposit.warnings)
        return deposit


class DepositRelease(ActionPage):
    model = Deposit
    permission = "invoicing.change_deposit"
    title = "Return the deposit early"
    intro = "The first bill dated on or after this day credits it, with any interest."
    submit = "Return it"
    form_class = DayForm
    done = "The first bill dated from that day credits it."

    def check_possible(self) -> None:
        payments.check_releasable(self.record)

    def perform(self, form: BaseForm) -> None:
        payments.release_deposit(self.record, form.cleaned_data["day"])
