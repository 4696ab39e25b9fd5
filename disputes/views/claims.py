"""The pages of claims that cover several invoices."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.db.models import Count, Q, QuerySet, Sum
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from common.errors import Refused
from common.forms import attachment_field
from common.money import ZERO, dollars, total
from common.notes import add_note
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import FilePage, link, pdf_download
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Figures, Panel
from common.pages.values import value_of
from common.pdf import render_pdf
from common.sheets import Link, Sheet
from customers.forms import DayForm, money_field
from customers.models import Account, Carrier, Company
from customers.models.company import today
from disputes.models import Claim, ClaimReason, Dispute
from disputes.models.claims import UNDECIDED
from disputes.services import claims
from disputes.services.disputes import effect_on
from invoicing.books.replay import terms_of_invoice
from invoicing.books.standing import claim_left
from invoicing.forms import InvoiceNumberInput

ENTERED = ("carrier", "number", "received", "override")


class ClaimList(ListPage):
    model = Claim
    columns = ("number", "carrier", "received", "invoices", "claimed", "withheld", "granted", "undecided", "settled")
    more_columns = ("settlement", "entered_by")
    labels = {"granted": "Credit granted", "undecided": "Undecided disputes"}
    numbers = ("invoices", "claimed", "withheld", "granted", "undecided")
    filters = ("carrier", "received")
    search = ("number",)
    subsets = {"undecided": lambda rows: rows.filter(undecided__gt=0)}
    empty = "There are no claims yet. Import a carrier's claim spreadsheet, or add a claim and then its invoices."

    @classmethod
    def rows(cls) -> QuerySet:
        figures = {
            "invoices": Count("disputes__invoice", distinct=True),
            "claimed": Sum("disputes__amount"),
            "withheld": Sum("disputes__withheld"),
            "granted": Sum("disputes__upheld"),
            "undecided": Count("disputes", filter=Q(disputes__status__in=UNDECIDED)),
        }
        return super().rows().annotate(**figures).order_by("-received", "-pk")

    def buttons(self) -> Iterable[Link]:
        yield link("Import a spreadsheet", "claim_import")
        yield from super().buttons()


def _disputes(claim: Claim) -> list[Dispute]:
    return list(claim.disputes.select_related("invoice", "account", "category").order_by("account__ban", "pk"))


def outcome_sheet(title: str, disputes: Sequence[Dispute]) -> Sheet:
    """What each decided dispute comes to."""
    rows, amounts = [], []
    for dispute in disputes:
        effect = effect_on(dispute, dispute.resolved or today())
        figures = [dispute.amount, effect.corrected, effect.credit, effect.interest, effect.denied]
        amounts.append(figures)
        rows.append([dispute.account.ban, dispute.invoice.number, *figures])
    headers = ["BAN", "Invoice", "Claimed", "Already corrected", "Credit", "Interest", "Denied"]
    sums = [total(column) for column in zip(*amounts, strict=True)]
    return Sheet(title, headers, rows, ["Total", "", *sums])


class ClaimDetail(DetailPage):
    model = Claim
    fields = (*ENTERED, "entered_by", "settled", "settlement")

    def editable(self) -> bool:
        return not self.record.settled

    def buttons(self) -> Iterable[Link]:
        kept = self.record.disputes.exists()
        return (button for button in super().buttons() if not (kept and button.label == "Delete"))

    def actions(self) -> Iterable[Link]:
        claim = self.record
        if not claim.settled:
            yield link("Add an invoice", "claim_invoice", claim)
        if claims.undecided(claim):
            yield link("Settle", "claim_settle", claim, tone="primary")
        elif claim.disputes.exists():
            yield link("Decision letter", "claim_letter", claim, tone="primary")

    def top(self) -> Iterator[Panel]:
        disputes = _disputes(self.record)
        accounts = {dispute.account for dispute in disputes}
        others = sorted(account.ban for account in accounts if account.carrier_id != self.record.carrier_id)
        if others:
            yield Alert(f"These accounts are not listed under {self.record.carrier}: {', '.join(others)}.")
        figures = {
            "Claimed": total(dispute.amount for dispute in disputes),
            "Withheld": total(dispute.withheld or ZERO for dispute in disputes),
            "Credit granted": total(dispute.upheld or ZERO for dispute in disputes),
            "Still claimed": total(claim_left(dispute.key) for dispute in disputes if dispute.status in UNDECIDED),
        }
        yield Figures([(label, dollars(amount)) for label, amount in figures.items()])

    def panels(self) -> Iterator[Panel]:
        disputes = _disputes(self.record)
        shown = ("account", "invoice", "category", "status", "amount", "withheld", "upheld")
        rows = [[Link(d.reference, d.get_absolute_url()), *(value_of(d, name) for name in shown)] for d in disputes]
        headers = ["Dispute", "Account", "Invoice", "Reason", "Status", "Claimed", "Withheld", "Credit granted"]
        empty = "There are none yet. Add each invoice that the carrier disputes."
        sheet = Sheet("Disputes", headers, rows, empty=empty)
        if any(dispute.status in UNDECIDED for dispute in disputes):
            sheet.note = "Open a dispute to decide it by itself, or settle all that are undecided for a lump sum."
        yield sheet


class ClaimForm(forms.ModelForm):
    attachment = attachment_field("The claim as received")

    class Meta:
        model = Claim
        fields = ENTERED


class ClaimEdit(EditPage):
    model = Claim
    form_class = ClaimForm

    def check_possible(self) -> None:
        if self.record:
            claims.check_unsettled(self.record)

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def save(self, form: forms.ModelForm) -> Claim:
        claim = claims.save_claim(form.instance, self.user)
        if upload := form.cleaned_data["attachment"]:
            add_note(claim, "The claim as received", upload, self.user)
        return claim


class ClaimDelete(DeletePage):
    model = Claim

    def check_possible(self) -> None:
        claims.check_deletable(self.record)

    def delete(self) -> None:
        claims.delete_claim(self.record)


class ClaimedInvoiceForm(forms.Form):
    invoice = InvoiceNumberInput()
    amount = money_field("Amount claimed", required=True)
    withheld = Dispute._meta.get_field("withheld").formfield()
    category = forms.ModelChoiceField(ClaimReason.objects.filter(active=True), label="Reason", required=False)
    reason = forms.CharField(label="Details", widget=forms.Textarea, max_length=4000, required=False)
    override = Dispute._meta.get_field("override").formfield()


class ClaimInvoice(ActionPage):
    model = Claim
    permission = "disputes.add_dispute"
    title = "Add an invoice to claim {record.number}"
    intro = "To name the lines that the carrier disputes, edit the dispute afterward."
    form_class = ClaimedInvoiceForm
    submit = "Add"
    done = "The invoice was added to the claim."

    def check_possible(self) -> None:
        claims.check_unsettled(self.record)

    def perform(self, form: BaseForm) -> None:
        claims.add_to_claim(self.record, Dispute(**form.cleaned_data), user=self.user)


class SettlementForm(DayForm):
    lump_sum = money_field("Lump sum", "It is spread pro rata over what is still claimed.", required=True)
    decision = forms.CharField(
        label="Terms",
        widget=forms.Textarea,
        max_length=4000,
        help_text="Write them as the decision letter will state them.",
    )
    final = forms.BooleanField(
        required=False,
        label="The settlement bars further correction of these invoices",
        help_text=(
            "Neither side can reopen them: they are not re-rated, and a new claim needs a reason for accepting it."
        ),
    )


class ClaimSettle(ActionPage):
    model = Claim
    permission = "disputes.change_dispute"
    title = "Settle claim {record.number}"
    form_class = SettlementForm
    submit = "Settle"
    done = "The claim is settled. The credits will be on each account's next bill."
    previews = True

    def check_possible(self) -> None:
        claims.check_can_settle(self.record)

    def adjust(self, form: BaseForm) -> None:
        left = total(claim_left(dispute.key) for dispute in claims.undecided(self.record))
        self.intro = f"{dollars(left)} is still claimed. A settlement cannot be undone, so preview it first."

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        settled = {dispute.pk for dispute in claims.undecided(self.record)}
        claims.settle_claim(Claim.objects.get(pk=self.record.pk), **form.cleaned_data, user=self.user)
        yield outcome_sheet("The effect of this settlement", [d for d in _disputes(self.record) if d.pk in settled])

    def perform(self, form: BaseForm) -> None:
        claims.settle_claim(self.record, **form.cleaned_data, user=self.user)


@dataclass(frozen=True)
class Letter:
    """One company's answer to its part of a claim."""

    company: Company
    addressee: Account
    date: date
    sheet: Sheet
    decisions: list[str]
    final: list[str]  # the numbers of the invoices that can no longer be corrected
    commissions: list[str]


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _letter(company: Company, disputes: Sequence[Dispute]) -> Letter:
    return Letter(
        company,
        addressee=disputes[0].account,
        date=max(dispute.resolved for dispute in disputes if dispute.resolved),
        sheet=outcome_sheet("", disputes),
        decisions=_distinct(dispute.decision for dispute in disputes),
        final=_distinct(dispute.invoice.number for dispute in disputes if dispute.final),
        commissions=_distinct(terms_of_invoice(dispute.invoice).commission for dispute in disputes),
    )


class ClaimLetter(FilePage):
    """The answer to the whole claim as a PDF, with a letter from each company whose invoices it covers."""

    model = Claim

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        disputes = _disputes(self.record)
        if not disputes or any(dispute.status in UNDECIDED for dispute in disputes):
            raise Refused("Decide or settle all of the claim first.")
        by_company: dict[Company, list[Dispute]] = {}
        for dispute in disputes:
            by_company.setdefault(dispute.account.company, []).append(dispute)
        letters = [_letter(company, some) for company, some in by_company.items()]
        pdf = render_pdf("disputes/claim_pdf.html", {"claim": self.record, "letters": letters})
        return pdf_download(pdf, f"claim-{pk}")


@extends(Carrier, "disputes.view_claim")
def claims_of(carrier: Carrier) -> Iterator[Panel]:
    yield ClaimList.panel("Claims", link("Add claim", "claim_add", carrier=carrier), carrier=carrier)
