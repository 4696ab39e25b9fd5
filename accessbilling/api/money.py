"""The endpoints of invoices, receipts, bank lines, the takeover and closing."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accessbilling.api.creating import creating, new
from accessbilling.api.protocol import KEY, MONTH, lines_uploaded, post_once, refusal_as_400
from accessbilling.api.reading import Reading, serializer_for
from common import storage
from common.dates import Month
from common.errors import Refused
from common.pages.base import pdf_download
from common.saving import save_record
from customers.models import Account
from invoicing.documents.exports import json_for
from invoicing.models import BankLine, Closing, Deposit, Invoice, LedgerMapping, OldCharge, Payment, Receipt, Refund
from invoicing.services import bank, payments
from invoicing.services.closing import close_books, reopen_books
from invoicing.services.copies import email_copies
from invoicing.services.documents import pdf_for
from invoicing.services.receipts import return_receipt, take_receipt
from invoicing.services.takeover import add_opening_item
from invoicing.views.bank import BankIgnore, BankMatch, BankUnmatch, BankUpload
from invoicing.views.bundles import MOST, InvoicesEmail
from invoicing.views.invoices import require_own
from invoicing.views.ledger_names import MappingEdit
from invoicing.views.payments import DepositAdd, PaymentEdit, PaymentSplit, RefundAdd
from invoicing.views.receipts import ReceiptAdd, ReceiptReturn
from invoicing.views.takeover import OldChargeEdit, OpeningItemEdit
from reports.checklist import problems_of
from reports.views.closing import Close, Reopen

Values = dict[str, Any]


def amount_field(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=14, decimal_places=2, **options)


def id_field(model: Any, **options: Any) -> Any:
    return serializers.PrimaryKeyRelatedField(queryset=model.objects.all(), **options)


def step(name: str, form: Any, work: Callable[[Any, Values], Any], words: str) -> Any:
    """A post that calls `work(record, values)`, and answers with the record as it then is."""

    def post(self: Reading, request: Request, pk: str) -> Response:
        record = self.get_object()

        def answer(values: Values) -> Any:
            work(record, dict(values))
            record.refresh_from_db()
            return self.shown(record)

        return post_once(request, form, answer, 200)

    post.__name__, post.__doc__ = name, words
    routed = action(detail=True, methods=["post"], url_path=name.rstrip("_"))(post)
    return extend_schema(request=form, parameters=[KEY])(routed)


class Nothing(serializers.Serializer):
    pass


class InvoiceWithPaymentSerializer(serializer_for(Invoice)):  # type: ignore[misc]
    payment_status = serializers.CharField(
        read_only=True, allow_null=True, help_text="open, part_paid, paid, overdue, disputed or credit"
    )
    open_amount = amount_field(read_only=True, allow_null=True)
    disputed_amount = amount_field(read_only=True, allow_null=True)

    class Meta:
        model = Invoice
        fields = [*serializer_for(Invoice).Meta.fields, "payment_status", "open_amount", "disputed_amount"]
        ref_name = "Invoice"


class WithPaymentStatus(Reading):
    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):  # the schema is made without asking the database for the day
            return Invoice.objects.none()
        return super().get_queryset()

    def get_serializer_class(self) -> Any:
        return InvoiceWithPaymentSerializer

    def shown(self, record: Any) -> Any:
        return InvoiceWithPaymentSerializer(self.get_queryset().get(pk=record.pk)).data


class Copies(serializers.Serializer):
    invoices = id_field(Invoice, many=True, allow_empty=False)
    to = serializers.CharField(max_length=400)


class Invoices(WithPaymentStatus):
    pages = {"email": InvoicesEmail}

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    @refusal_as_400()
    def document(self, request: Request, pk: str) -> Response:
        """The invoice with its lines, as `export_invoices --format json` writes it."""
        return Response(json_for(request.user, require_own(self.get_object())))

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    @refusal_as_400()
    def pdf(self, request: Request, pk: str) -> Any:
        invoice = require_own(self.get_object())
        return pdf_download(pdf_for(request.user, invoice), invoice.number or "draft")

    @extend_schema(request=Copies, responses={202: OpenApiTypes.OBJECT}, parameters=[KEY])
    @action(detail=False, methods=["post"])
    def email(self, request: Request) -> Response:
        """Email copies of issued invoices to any address. The answer has the ids of the mailings."""

        def queue(values: Values) -> Values:
            if len(values["invoices"]) > MOST:
                raise Refused(f"Choose at most {MOST} invoices at a time.", "invoices")
            return {"mailings": [one.pk for one in email_copies(values["invoices"], values["to"], request.user)]}

        return post_once(request, Copies, queue, 202)


class Split(serializers.Serializer):
    amount = amount_field()
    account = id_field(Account)
    invoice = id_field(Invoice, required=False, allow_null=True)


NEW_PAYMENT = new(Payment, ("reference", "account", "received", "amount", "invoice", "check_number", "short_reason"))


def _payment(values: Values, user: User) -> Payment:
    return payments.save_payment(Payment(**values))


class Payments(creating(PaymentEdit, NEW_PAYMENT, Payment, _payment)):  # type: ignore[misc]
    pages = {"create": PaymentEdit, "split": PaymentSplit}
    split = step(
        "split",
        Split,
        lambda payment, values: payments.split_payment(payment, **values),
        "Send part of it to another invoice or account, within its receipt.",
    )


class ReceiptPart(serializers.Serializer):
    account = id_field(Account)
    invoice = id_field(Invoice, required=False, allow_null=True, help_text="Left out for the unapplied rest.")
    amount = amount_field()
    short_reason = serializers.CharField(max_length=200, required=False)
    dispute = serializers.BooleanField(required=False, help_text="Open a dispute for what this leaves unpaid.")


class NewReceipt(serializers.Serializer):
    reference = serializers.CharField(max_length=60, required=False)
    received = serializers.DateField()
    amount = amount_field()
    check_number = serializers.CharField(max_length=60, required=False)
    payments = ReceiptPart(many=True, help_text="They must add up to the amount.")
    line = id_field(BankLine, required=False, help_text="The waiting bank line whose money this is.")


def _receipt(values: Values, user: User) -> Receipt:
    parts = [dict(part) for part in values.pop("payments")]
    dispute = [position for position, part in enumerate(parts) if part.pop("dispute", False)]
    if dispute and not user.has_perm("disputes.add_dispute"):
        raise exceptions.PermissionDenied
    return take_receipt(payments=[Payment(**part) for part in parts], dispute=dispute, user=user, **values)


class Return(serializers.Serializer):
    returned = serializers.DateField()
    bank_fee = amount_field(required=False)
    fee_waived = serializers.BooleanField(required=False)


class Receipts(creating(ReceiptAdd, NewReceipt, Receipt, _receipt)):  # type: ignore[misc]
    pages = {"create": ReceiptAdd, "return_": ReceiptReturn}
    return_ = step(
        "return_",
        Return,
        lambda receipt, values: return_receipt(receipt, **values),
        "The bank sent it back. All of its payments are undone, and it draws one fee.",
    )


class BankFile(serializers.Serializer):
    file = serializers.FileField()


class Tie(serializers.Serializer):
    payments = id_field(Payment, many=True, allow_empty=False)
    bank_fee = amount_field(required=False)
    fee_waived = serializers.BooleanField(required=False)


class BankLines(Reading):
    pages = {"load": BankUpload, "tie": BankMatch, "ignore": BankIgnore, "unmatch": BankUnmatch}
    tie = step(
        "tie",
        Tie,
        lambda line, values: bank.tie_line(line, **values),
        "It is these recorded payments, or takes them back. To post it as new money, post a receipt with `line`.",
    )
    ignore = step("ignore", Nothing, lambda line, values: bank.ignore_line(line), "Set it aside.")
    unmatch = step("unmatch", Nothing, lambda line, values: bank.unmatch_line(line), "Make it wait again.")

    @extend_schema(request=BankFile, responses={201: OpenApiTypes.OBJECT}, parameters=[KEY])
    @action(detail=False, methods=["post"])
    def load(self, request: Request) -> Response:
        """Load a bank or remittance file. The answer has the counts, warnings, and the ids of lines that wait."""

        def work(values: Values) -> Values:
            with storage.uploaded_copy(values["file"]) as path:
                [loaded] = bank.import_bank_files([path])
            return {"counts": loaded.counts, "warnings": loaded.warnings, "waiting": [one.pk for one in loaded.waiting]}

        return post_once(request, BankFile, work, records=lines_uploaded(request))


class NewOpeningItem(serializers.Serializer):
    account = id_field(Account)
    number = serializers.CharField(max_length=20)
    bill_date = serializers.DateField()
    due_date = serializers.DateField()
    amount = amount_field(help_text="What is still open; negative for a credit.")


def _opening_item(values: Values, user: User) -> Invoice:
    return add_opening_item(**values)


AddingOpeningItems = creating(OpeningItemEdit, NewOpeningItem, Invoice, _opening_item, InvoiceWithPaymentSerializer)


class OpeningItems(WithPaymentStatus, AddingOpeningItems):  # type: ignore[misc, valid-type]
    pages = {"create": OpeningItemEdit}


class NewClosing(serializers.Serializer):
    month = serializers.RegexField(MONTH, help_text="YYYY-MM")


def _closing(values: Values, user: User) -> Closing:
    month = Month(values["month"])
    if not (closed := close_books(month, user)):
        raise Refused(f"{month.label} is already closed.", "month")
    closed[-1].warnings = [words for closing in closed for words in problems_of(closing)]
    return closed[-1]


class Reason(serializers.Serializer):
    reason = serializers.CharField(max_length=200)


class Closings(creating(Close, NewClosing, Closing, _closing, records=Account.objects.count)):  # type: ignore[misc]
    pages = {"create": Close, "reopen": Reopen}
    reopen = step(
        "reopen", Reason, lambda closing, values: reopen_books(closing, **values), "Reopen the last closed month."
    )


def _plain(page: Any, model: Any, save: Callable[[Any], Any] = save_record) -> Any:
    return creating(page, new(model, page.fields), model, lambda values, user: save(model(**values)))


DEPOSIT = new(Deposit, ("account", "kind", "received", "amount", "monthly_estimate", "order"))

VIEWSETS = {
    "invoices": Invoices,
    "payments": Payments,
    "receipts": Receipts,
    "bank-lines": BankLines,
    "deposits": creating(
        DepositAdd, DEPOSIT, Deposit, lambda values, user: payments.take_deposit(Deposit(**values), user)
    ),
    "refunds": _plain(RefundAdd, Refund, payments.make_refund),
    "opening-items": OpeningItems,
    "old-charges": _plain(OldChargeEdit, OldCharge),
    "closed-months": Closings,
    "ledger-mappings": _plain(MappingEdit, LedgerMapping),
}
