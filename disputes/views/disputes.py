"""The pages of a dispute on one invoice."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from common.codes import label_of_text
from common.dates import DAY, us_date
from common.errors import Refused
from common.forms import attachment_field
from common.money import ZERO, dollars
from common.notes import add_note
from common.pages.actions import ActionPage, EditPage
from common.pages.base import FilePage, link, pdf_download, url_for
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Facts, Panel
from common.pdf import render_pdf
from common.sheets import Link, Sheet
from customers.forms import DayForm, money_field
from customers.models import Account
from customers.models.company import today
from disputes.models import ClaimReason, Dispute
from disputes.models.claims import UNDECIDED
from disputes.models.disputes import DISPUTABLE
from disputes.services import disputes
from disputes.services.overdue import lost_sum_due
from invoicing.books.replay import terms_of_invoice
from invoicing.books.standing import claim_left
from invoicing.documents.evidence import has_calls, working_of
from invoicing.forms import InvoiceNumberInput
from invoicing.models import Invoice, InvoiceLine, OpenItem, Payment

MOST_CHECKBOXES = 15


def _answer_due_soon(rows: QuerySet[Dispute]) -> QuerySet[Dispute]:
    return rows.filter(status__in=UNDECIDED, answer_due__lte=today() + 14 * DAY).order_by("answer_due")


class DisputeList(ListPage):
    model = Dispute
    export_labels = {
        "upheld": "Upheld",
        "carrier_reference": "Carrier's reference",
        "reason": "Reason",
        "category": "Reason category",
    }
    columns = ("reference", "account", "invoice", "received", "amount", "status", "answer_due", "upheld")
    more_columns = ("claim", "carrier_reference", "category", "withheld", "resolved", "escalated", "reason")
    filters = ("account", "invoice", "claim", "category", "status", "received")
    search = ("reference", "carrier_reference", "commission_case")
    subsets = {
        "undecided": lambda rows: rows.filter(status__in=UNDECIDED).order_by("answer_due", "received"),
        "answer_due_soon": _answer_due_soon,
        "at_the_commission": lambda rows: rows.exclude(escalated=None),
    }
    import_kind = "disputes"
    empty = "There are no disputes yet. Enter one from the invoice that a customer disputes."


def effect_facts(dispute: Dispute, title: str) -> Facts:
    day = dispute.resolved or today()
    effect = disputes.effect_on(dispute, day)
    corrected = [("Already given back by corrections", dollars(effect.corrected))] if effect.corrected else []
    late = f"; if unpaid, late after {us_date(lost_sum_due(dispute.invoice, day))}" if effect.denied else ""
    rows = [
        *corrected,
        ("Credit to the account", dollars(effect.credit)),
        ("Interest on what was overpaid", dollars(effect.interest)),
        ("Denied", dollars(effect.denied) + late),
        ("The invoice's late charges", f"{dollars(effect.late_charge)} in all, through {us_date(day)}"),
        ("Still open on the invoice", f"{dollars(effect.still_open)} on {us_date(day)}"),
    ]
    return Facts(title, rows)


def line_words(line: InvoiceLine) -> str:
    about = [line.reference or line.office, line.traffic_words, line.jurisdiction]
    return ", ".join([f"{line.position}. {line.name.label}", *filter(None, about)])


def lines_sheet(dispute: Dispute) -> Sheet:
    lines = dispute.lines.order_by("position")
    rows = [[line_words(line), line.arithmetic, line.section, line.amount] for line in lines]
    whole = "The claim is against the invoice as a whole."
    return Sheet("The charges in dispute", ["Line", "Calculation", "Section", "Amount"], rows, empty=whole)


class DisputeDetail(DetailPage):
    model = Dispute
    fields = (
        "account", "invoice", "claim", "status", "received", "amount", "withheld", "carrier_reference", "category",
        "reason", "override", "answer_due", "resolved", "upheld", "decision", "escalated", "commission_case",
        "entered_by", "decided_by",
    )  # fmt: skip

    def editable(self) -> bool:
        return self.record.status in UNDECIDED

    def actions(self) -> Iterable[Link]:
        dispute = self.record
        if dispute.status == "open":
            yield link("Start the review", "dispute_review", dispute)
        complaint = "Edit the commission complaint" if dispute.escalated else "Record a commission complaint"
        yield link(complaint, "dispute_escalate", dispute)
        if self.editable():
            yield link("Withdraw", "dispute_withdraw", dispute)
            yield link("Decide", "dispute_decide", dispute, tone="primary")
        if dispute.status == "decided":
            yield link("Decision letter", "dispute_letter", dispute, tone="primary")

    def top(self) -> Iterator[Panel]:
        dispute = self.record
        if self.editable() and dispute.answer_due and dispute.answer_due < today():
            yield Alert(f"The answer was due on {dispute.answer_due}.", "danger")
        if self.editable() and (left := claim_left(dispute.key)) < dispute.amount:
            given_back = dollars(dispute.amount - left)
            yield Alert(f"Corrections have given back {given_back} since, so {dollars(left)} is still claimed.", "info")
        if (replacement := disputes.in_force(dispute.invoice)) != dispute.invoice:
            words = f"{dispute.invoice} was canceled, so this dispute has passed to {replacement}."
            yield Alert(words, "info", [Link(replacement.number, replacement.get_absolute_url())])
        if dispute.final:
            yield Alert(f"This settlement bars further correction of {replacement}.", "info")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Last day to claim", disputes.window_ends(self.record.invoice)

    def panels(self) -> Iterator[Panel]:
        rows = [
            [
                Link(line_words(line), line.get_absolute_url()),
                "\n".join(f"{step}: {label_of_text(text)}" for step, text in working_of(line)),
                line.amount,
                link("Calls (CSV)", "invoiceline_calls", line, tone="action") if has_calls(line) else None,
            ]
            for line in self.record.lines.select_related("invoice__snapshot")
        ]
        whole = "The claim is against the invoice as a whole. Open the invoice to see the calculation of each line."
        yield Sheet("Disputed lines", ["Line", "Calculation", "Amount", "Evidence"], rows, empty=whole)
        if self.record.resolved:
            yield effect_facts(self.record, "Effect on the account")


class InvoiceForm(forms.Form):
    invoice = InvoiceNumberInput()


class DisputeStart(ActionPage):
    permission = "disputes.add_dispute"
    title = "Which invoice is disputed?"
    form_class = InvoiceForm
    submit = "Continue"
    done = "Now enter the claim."
    atomic = False

    def perform(self, form: BaseForm) -> str:
        return url_for("invoice_dispute", form.cleaned_data["invoice"])


class DisputeForm(forms.ModelForm):
    attachment = attachment_field("The claim as received")

    class Meta:
        model = Dispute
        fields = (
            "received", "amount", "withheld", "category", "reason", "carrier_reference", "lines", "override",
            "reference",
        )  # fmt: skip


def _offer_lines(field: Any, invoice: Invoice) -> None:
    """The invoice's charges as checkboxes, or as a list if there are many."""
    charged = invoice.lines.filter(amount__gt=0)
    if charged.count() <= MOST_CHECKBOXES:
        field.widget = forms.CheckboxSelectMultiple()
    else:
        field.widget.attrs["size"] = MOST_CHECKBOXES
        field.help_text += " Hold Ctrl or Shift to select several."
    field.queryset = charged
    field.label_from_instance = lambda line: f"{line_words(line)}: {dollars(line.amount)}"


class DisputeEdit(EditPage):
    model = Dispute
    form_class = DisputeForm

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        return user.has_perm("disputes.change_dispute" if "pk" in kwargs else "disputes.add_dispute")

    def check_possible(self) -> None:
        if self.record:
            disputes.check_undecided(self.record)

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def invoice(self) -> Invoice:
        if self.record:
            return self.record.invoice
        return get_object_or_404(Invoice, pk=self.kwargs["invoice"], status__in=DISPUTABLE)

    def heading(self) -> str:
        return super().heading() if self.record else f"Enter a dispute of {self.invoice()}"

    def adjust(self, form: Any) -> None:
        invoice = self.invoice()
        form.instance.invoice, form.instance.account = invoice, invoice.account
        offered = Q(active=True) | Q(pk=form.instance.category_id)
        form.fields["category"].queryset = ClaimReason.objects.filter(offered)
        if form.instance.claim_id:
            del form.fields["carrier_reference"]
        if invoice.status == "opening":
            del form.fields["lines"]
        else:
            _offer_lines(form.fields["lines"], invoice)
        left = disputes.open_to_dispute(invoice, but=self.record)
        last_day = disputes.window_ends(invoice)
        until = f", until {last_day}" if last_day else ""
        self.intro = f"Up to {dollars(left)} can be claimed{until}."

    def save(self, form: forms.ModelForm) -> Dispute:
        dispute = disputes.save_dispute(form.instance, list(form.cleaned_data.get("lines", [])), self.user)
        if upload := form.cleaned_data["attachment"]:
            add_note(dispute, "The claim as received", upload, self.user)
        return dispute


class UndecidedStep(ActionPage):
    model = Dispute
    permission = "disputes.change_dispute"

    def check_possible(self) -> None:
        disputes.check_undecided(self.record)


class DisputeReview(UndecidedStep):
    title = "Start the review of {record.reference}?"
    intro = "This marks the dispute as under review. It changes no amount."
    submit = "Start"
    done = "The dispute is under review."

    def check_possible(self) -> None:
        super().check_possible()
        if self.record.status == "under_review":
            raise Refused(f"{self.record} is already under review.")

    def perform(self, form: BaseForm) -> None:
        disputes.start_review(self.record)


class ClosingForm(forms.Form):
    resolved = forms.DateField(label="Date", initial=today)


class DecisionForm(ClosingForm):
    upheld = money_field(
        "Credit granted",
        "Enter 0, part of the claim, or all of it. What corrections have already credited counts "
        "toward it, and is not credited twice.",
        required=True,
    )
    decision = forms.CharField(
        widget=forms.Textarea, max_length=4000, help_text="Write the reasons as the decision letter will state them."
    )
    accepted = forms.BooleanField(
        required=False, label="The customer accepts the credit, which under some tariffs settles the period"
    )
    final = forms.BooleanField(
        required=False,
        label="This is a settlement that bars further correction of the invoice",
        help_text="Neither side can reopen it: it is not re-rated, and a new claim needs a reason for accepting it.",
    )


class DisputeDecide(UndecidedStep):
    title = "Decide {record.reference}, a claim of ${record.amount:,}"
    intro = "A decision cannot be undone, so preview it first."
    form_class = DecisionForm
    submit = "Decide"
    done = "The dispute is decided. Any credit will be on the next bill."
    previews = True

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        trial = Dispute.objects.get(pk=self.record.pk)
        disputes.resolve_dispute(trial, **form.cleaned_data, user=self.user)
        yield effect_facts(trial, "The effect of this decision")

    def perform(self, form: BaseForm) -> None:
        disputes.resolve_dispute(self.record, **form.cleaned_data, user=self.user)


class DisputeWithdraw(UndecidedStep):
    title = "Withdraw {record.reference}"
    intro = "Do this if the customer drops its claim. The amount is owed again, with late charges as if denied."
    form_class = ClosingForm
    submit = "Withdraw"
    done = "The dispute is withdrawn."

    def perform(self, form: BaseForm) -> None:
        disputes.withdraw_dispute(self.record, form.cleaned_data["resolved"], self.user)


class EscalationForm(DayForm):
    case = forms.CharField(label="Case number", max_length=60, required=False)


class DisputeEscalate(ActionPage):
    model = Dispute
    permission = "disputes.change_dispute"
    title = "Commission complaint about {record.reference}"
    intro = "Enter when the customer took this dispute to the commission. Its call records are then never purged."
    form_class = EscalationForm
    done = "The complaint is on record."

    def initial(self) -> dict[str, Any]:
        return {"day": self.record.escalated or today(), "case": self.record.commission_case}

    def perform(self, form: BaseForm) -> None:
        disputes.escalate_dispute(self.record, **form.cleaned_data)


class DisputeLetter(FilePage):
    """The letter that answers the dispute, as a PDF."""

    model = Dispute

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        dispute = self.record
        if dispute.status != "decided":
            raise Refused("Decide the dispute first.")
        context = {
            "dispute": dispute,
            "account": dispute.account,
            "company": dispute.account.company,
            "terms": terms_of_invoice(dispute.invoice),
            "effect": effect_facts(dispute, "").rows,
            "lines": lines_sheet(dispute),
        }
        return pdf_download(render_pdf("disputes/letter_pdf.html", context), f"decision-{dispute.pk}")


@extends(Invoice, "disputes.view_dispute")
def disputes_of_invoice(invoice: Invoice) -> Iterator[Panel | Link]:
    if invoice.status in DISPUTABLE:
        yield link("Dispute", "invoice_dispute", invoice)
    if invoice.status == "draft":
        return
    if found := disputes.disputes_on(invoice).select_related("invoice"):
        yield DisputeList.sheet("Disputes", found, without=["account"])


@extends(Account, "disputes.view_dispute", 20)
def disputes_of_account(account: Account) -> Iterator[Panel]:
    if account.disputes.exists():
        yield DisputeList.panel("Disputes", account=account)


@extends(Payment, "disputes.add_dispute")
def short_payment_of(payment: Payment) -> Iterator[Panel]:
    """The carrier's claim is usually for what it left unpaid."""
    if not payment.invoice_id or payment.status != "paid":
        return
    item = OpenItem.objects.filter(invoice=payment.invoice_id).first()
    short = item.open - item.disputed if item else ZERO
    if short > 0:
        label, reason = "Enter the carrier's claim", payment.short_reason
        claim = link(label, "invoice_dispute", payment.invoice_id, amount=short, withheld=short, reason=reason)
        yield Alert(f"{dollars(short)} is still open on {payment.invoice}.", "info", [claim])
