from collections.abc import Iterable, Iterator
from typing import Any

from django import forms

from common.money import total
from common.pages.actions import ActionPage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.sheets import Link, Sheet
from customers.forms import DayForm, money_field
from customers.models import Account
from customers.models.company import today
from invoicing.books.replay import earlier_lines, open_books
from invoicing.forms import InvoiceNumberInput, narrow_invoices
from invoicing.models import Deposit, Payment, Refund
from invoicing.services import payments
from invoicing.views.panels import open_invoices_sheet

PAYMENT_FIELDS = ("account", "received", "amount", "invoice", "check_number", "reference")
RETURN_FIELDS = ("returned", "bank_fee", "fee_waived")


class PaymentList(ListPage):
    model = Payment
    columns = ("reference", "account", "received", "amount", "invoice", "check_number", "status")
    more_columns = ("returned", "bank_fee")
    filters = ("account", "invoice", "received")
    search = ("reference", "check_number")
    subsets = {"returned": lambda rows: rows.exclude(returned=None)}
    import_kind = "payments"
    empty = "No payments yet. Add them one by one, import a table, or load a bank file."


class PaymentDetail(DetailPage):
    model = Payment
    fields = (*PAYMENT_FIELDS[:5], "status", *RETURN_FIELDS[:2])

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Returned-check fee", "Waived" if self.record.fee_waived else None
        yield from (("From the bank", line) for line in self.record.bank_lines.all())

    def actions(self) -> Iterable[Link]:
        if not self.record.returned:
            yield link("Move to another invoice", "payment_move", self.record)
            yield link("Returned by the bank", "payment_return", self.record, tone="danger")

    def panels(self) -> Iterator[Any]:
        books, key = open_books(self.record.account), self.record.key
        places: list[tuple[Any, Any]] = [
            (link(d.bill.number, "invoice", d.bill.id), d.paid) for d in books.debts if d.bill
        ]
        places.append(("Waiting as credit", books.waiting))
        rows = [[place, part] for place, funds in places if (part := total(f.amount for f in funds if f.key == key))]
        yield Sheet("Where it went", ["To", "Amount"], rows, empty="Nowhere: it was returned or refunded.")


class PaymentEdit(EditPage):
    model = Payment
    fields = (*PAYMENT_FIELDS, *RETURN_FIELDS)
    panels_first = False
    intro = "It goes to the invoice that it names, else to the oldest. What is left over waits as credit."

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def adjust(self, form: Any) -> None:
        narrow_invoices(form)
        for name in () if self.record and self.record.returned else RETURN_FIELDS:
            del form.fields[name]

    def panels(self) -> Iterator[Any]:
        pk = self.request.GET.get("account", "")[:18]
        if pk.isdecimal() and (account := Account.objects.filter(pk=pk).first()):
            yield open_invoices_sheet(account)

    def save(self, form: Any) -> Payment:
        return payments.save_payment(form.instance)


class MoveForm(forms.Form):
    invoice = InvoiceNumberInput(required=False, empty_label="The oldest")


class PaymentMove(ActionPage):
    model = Payment
    permission = "invoicing.change_payment"
    title = "Move payment {record.reference}"
    intro = "Late charges are worked out again, and the next bill shows any difference."
    form_class = MoveForm
    submit = "Move"
    done = "The payment is moved."

    def initial(self) -> dict[str, Any]:
        return {"invoice": self.record.invoice_id}

    def adjust(self, form: Any) -> None:
        narrow_invoices(form, self.record.account)

    def perform(self, form: Any) -> None:
        payments.move_payment(self.record, form.cleaned_data["invoice"])


class ReturnForm(forms.Form):
    returned = forms.DateField(label="Returned on", initial=today)
    bank_fee = money_field("The bank's fee")
    fee_waived = forms.BooleanField(required=False, label="Waive the returned-check fee")


class PaymentReturn(ActionPage):
    model = Payment
    permission = "invoicing.change_payment"
    title = "{record} came back"
    intro = "It counts as never made, and the tariff's fee goes on the next bill."
    form_class = ReturnForm
    submit = "Mark it returned"
    done = "The payment is marked returned."
    tone = "danger"

    def perform(self, form: Any) -> None:
        payments.return_payment(self.record, **form.cleaned_data)


class RefundList(ListPage):
    model = Refund
    columns = ("date", "account", "amount", "reason")
    filters = ("account", "date")
    empty = "No refunds yet. An account's credit can be paid out here."


class RefundDetail(DetailPage):
    model = Refund
    fields = RefundList.columns


class RefundAdd(EditPage):
    model = Refund
    fields = ("account", "date", "amount", "reason")
    intro = "Records that you paid an account's credit out."

    def initial(self) -> dict[str, Any]:
        return {"date": today()}

    def save(self, form: Any) -> Refund:
        return payments.make_refund(form.instance)


class DepositList(ListPage):
    model = Deposit
    title = "Deposits and advance payments"
    columns = ("received", "account", "kind", "amount", "order", "released")
    filters = ("account", "kind")
    empty = "No deposits or advance payments yet."


class DepositDetail(DetailPage):
    model = Deposit
    fields = (*DepositList.columns, "monthly_estimate")

    def held(self) -> bool:
        return self.record in payments.deposits_held(self.record.account)

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "State", "Held" if self.held() else "Credited on a bill"

    def panels(self) -> Iterator[Any]:
        key = self.record.key
        lines = earlier_lines(self.record.account).filter(key__in=[key, f"{key}:interest"]).select_related("invoice")
        rows = [[line.invoice, line.description, line.amount] for line in lines]
        yield Sheet("Credited so far", ["Invoice", "What", "Amount"], rows, empty="Nothing yet.")

    def actions(self) -> Iterable[Link]:
        if self.held() and not self.record.released:
            yield link("Return it early", "deposit_release", self.record)


class DepositAdd(EditPage):
    model = Deposit
    fields = ("account", "kind", "received", "amount", "monthly_estimate", "order")
    intro = "A deposit comes back with its interest when earned or with the final bill; an advance, on the first bill."

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def adjust(self, form: Any) -> None:
        waiting = form.fields["order"].queryset.filter(status="confirmed", advance_paid=None)
        form.fields["order"].queryset = waiting.exclude(advance=None)

    def save(self, form: Any) -> Deposit:
        return payments.take_deposit(form.instance, self.user)


class DepositRelease(ActionPage):
    model = Deposit
    permission = "invoicing.change_deposit"
    title = "Return it early"
    intro = "The first bill dated on or after this day credits it, with any interest."
    submit = "Return it"
    form_class = DayForm
    done = "The first bill dated from that day credits it."

    def perform(self, form: Any) -> None:
        payments.release_deposit(self.record, form.cleaned_data["day"])
