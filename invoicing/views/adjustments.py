"""Credits, extra charges and write-offs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.forms import BaseForm

from common.errors import Refused
from common.fields import POSITIVE, NumberInput, choices
from common.money import total
from common.pages.actions import ActionPage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.sheets import Link, Sheet
from customers.models import Account
from customers.models.company import today
from invoicing.books.replay import earlier_lines
from invoicing.books.standing import Standing
from invoicing.forms import narrow_invoices
from invoicing.models import Adjustment, Invoice, InvoiceLine
from invoicing.rules.differences import Difference
from invoicing.rules.lines import in_trade_words
from invoicing.services import adjustments
from invoicing.views.lines import postings_sheet
from invoicing.views.panels import facts_of, record_in_address

NO_DIFFERENCE = "Nothing would change. Correct the rate, route, price or payer first."


class AdjustmentList(ListPage):
    model = Adjustment
    columns = ("date", "account", "kind", "invoice", "amount", "reason", "status")
    more_columns = ("billing_error", "unrelated", "entered_by", "approved_by")
    filters = ("account", "invoice", "kind", "status", "date")
    search = ("reason",)
    empty = "There are no adjustments yet. Credits, extra charges, write-offs and re-ratings show here."


class AdjustmentDetail(DetailPage):
    model = Adjustment
    fields = (*AdjustmentList.columns, *AdjustmentList.more_columns)

    def actions(self) -> Iterable[Link]:
        if self.record.status == "awaiting_approval":
            yield link("Approve or decline", "adjustment_decide", self.record, tone="primary")
        elif self.record.status == "posted" and self.record.names_only_invoice:
            yield link("Change how it counts toward a correction", "adjustment_unrelated", self.record)

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        if self.record.status == "posted":
            line = earlier_lines(self.record.account).filter(key=self.record.key).first()
            yield "Shown on", line.invoice if line else f"The first bill dated {self.record.date} or later"

    def panels(self) -> Iterator[Panel]:
        if self.record.changes:
            yield changes_sheet(self.record.parts)


class AdjustmentForm(forms.ModelForm):
    what = forms.ChoiceField(
        label="Kind", choices=choices(credit="A credit", charge="An extra charge", write_off="A write-off")
    )
    amount = NumberInput(decimal_places=2, max_digits=17, validators=POSITIVE)
    line = forms.ModelChoiceField(InvoiceLine.objects.all(), required=False, widget=forms.HiddenInput)
    field_order = ["account", "invoice", "what", "amount"]

    class Meta:
        model = Adjustment
        fields = ["account", "invoice", "amount", "date", "reason", "billing_error"]
        help_texts = {
            "invoice": "If you leave it blank, a credit goes to the oldest open invoice.",
            "reason": "This is printed on the bill.",
        }


class AdjustmentAdd(EditPage):
    model = Adjustment
    form_class = AdjustmentForm
    submit = "Post"
    intro = "It shows on the first bill dated on or after its date, with its reason, and cannot be changed once posted."

    def initial(self) -> dict[str, Any]:
        return {"date": today()}

    def adjust(self, form: BaseForm) -> None:
        narrow_invoices(form)

    def panels(self) -> Iterator[Panel]:
        """What was done about the invoice so far, so that nobody does it again."""
        if line := record_in_address(self.request, "line", InvoiceLine):
            yield Alert(
                f"This is for line {line.position}, {line.name.label}. Any tax on it is adjusted automatically.",
                "info",
            )
        if invoice := record_in_address(self.request, "invoice", Invoice):
            yield from corrections_of(invoice)

    def save(self, form: AdjustmentForm) -> Adjustment:
        adjustment, what = form.instance, form.cleaned_data["what"]
        if what == "write_off" and not self.user.has_perm("invoicing.approve_adjustment"):
            raise Refused("Only a manager may write off a debt.", "what")
        adjustment.kind = "write_off" if what == "write_off" else "adjustment"
        if what != "charge":
            adjustment.amount = -adjustment.amount
        if what != "credit":
            adjustment.billing_error = False
        line = form.cleaned_data["line"]
        adjustments.make_adjustment(adjustment, self.user, [line] if line else [])
        self.done = (
            "Posted." if adjustment.status == "posted" else "It is over the approval limit, so it waits for a manager."
        )
        return adjustment


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=choices("approve", "decline"))


class AdjustmentDecide(ActionPage):
    model = Adjustment
    permission = "invoicing.approve_adjustment"
    title = "Approve or decline"
    form_class = DecisionForm
    submit = "Decide"

    def check_possible(self) -> None:
        adjustments.check_undecided(self.record)

    def panels(self) -> Iterator[Panel]:
        yield facts_of(self.record, [*AdjustmentList.columns[:-1], "billing_error", "entered_by"])
        if self.record.changes:
            yield changes_sheet(self.record.parts)

    def perform(self, form: BaseForm) -> None:
        adjustments.decide_adjustment(self.record, self.user, approve=form.cleaned_data["decision"] == "approve")


class UnrelatedForm(forms.Form):
    unrelated = forms.TypedChoiceField(
        label="If its invoice is corrected later",
        choices=[
            ("no", "It was for the same error. Count it toward the correction."),
            ("yes", "It was for a different error. Post the correction in full."),
        ],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )


class AdjustmentUnrelated(ActionPage):
    model = Adjustment
    permission = "invoicing.approve_adjustment"
    title = "Was it for a different error?"
    intro = (
        "If this invoice is corrected later, this credit is subtracted from the correction, so that "
        "one error is not credited twice."
    )
    form_class = UnrelatedForm

    def check_possible(self) -> None:
        adjustments.check_names_only_invoice(self.record)

    def initial(self) -> dict[str, Any]:
        return {"unrelated": "yes" if self.record.unrelated else "no"}

    def panels(self) -> Iterator[Panel]:
        yield facts_of(self.record, AdjustmentList.columns)

    def perform(self, form: BaseForm) -> None:
        adjustments.mark_unrelated(self.record, unrelated=form.cleaned_data["unrelated"])


@extends(Account, "invoicing.view_adjustment", 11)
def adjustments_to_come(account: Account) -> Iterator[Panel]:
    shown = set(earlier_lines(account).filter(key__startswith="adjustment:").values_list("key", flat=True))
    live = account.adjustments.exclude(status__in=["declined", "reversed"])
    if waiting := [one for one in live if one.key not in shown]:
        yield AdjustmentList.sheet("Adjustments not yet on a bill", waiting, without=["account"])


@extends(Invoice, "invoicing.view_adjustment")
def adjustments_of(invoice: Invoice) -> Iterator[Panel]:
    yield from corrections_of(invoice)
    if waiting := list(invoice.adjustments.exclude(status="posted")):
        yield AdjustmentList.sheet("Adjustments that are not posted", waiting, without=["account", "invoice"])


def corrections_of(invoice: Invoice) -> Iterator[Sheet]:
    if invoice.status == "draft":
        return
    standing = Standing(invoice)
    if standing.postings and standing.id == invoice.pk:
        yield postings_sheet("Billed after corrections", standing.own_charges, standing.postings)


def changes_sheet(changes: Sequence[Difference], title: str = "Differences") -> Sheet:
    rows = [[in_trade_words(one.what), one.section, one.was, one.now, one.difference] for one in changes]
    totals = ["Total", "", "", "", total(one.difference for one in changes)]
    return Sheet(title, ["Line", "Section", "Was", "Now", "Difference"], rows, totals, NO_DIFFERENCE)
