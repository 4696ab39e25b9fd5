"""Canceling and re-rating invoices, and the list of those that need it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.db import transaction
from django.forms import BaseForm

from common import jobs
from common.dates import Month
from common.errors import Refused
from common.fields import MonthInput
from common.forms import reason_field
from common.money import count, dollars, total
from common.pages.actions import ActionPage
from common.pages.base import link, url_for
from common.pages.details import extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.sheets import Link, Sheet
from customers.forms import DayForm
from customers.models import Account
from customers.models.company import today
from invoicing.books.replay import day_for_next_bill
from invoicing.drafting.rerating import Reratings, issued_between
from invoicing.drafting.restating import Rerating
from invoicing.models import Adjustment, Finding, Invoice
from invoicing.rules.differences import Difference
from invoicing.services import findings
from invoicing.services.invoices import cancel_invoice, check_cancellable
from invoicing.services.rerating import find_reratings, post_reratings, rerate_invoice, work_out_rerating
from invoicing.views.adjustments import NO_DIFFERENCE, changes_sheet


class ReasonForm(forms.Form):
    reason = reason_field()


class InvoiceCancel(ActionPage):
    model = Invoice
    permission = "invoicing.cancel_invoice"
    title = "Cancel {record}?"
    intro = (
        "It keeps its number and is reversed in the ledger. Its calls and charges can then be billed again. "
        "Its payments, disputes and credits pass to the invoice that replaces it."
    )
    form_class = ReasonForm
    submit = "Cancel the invoice"
    tone = "danger"
    done = "The invoice is canceled."

    def check_possible(self) -> None:
        check_cancellable(self.record)

    def perform(self, form: BaseForm) -> None:
        cancel_invoice(self.record, form.cleaned_data["reason"], self.user)


def remarks_on(rerating: Rerating) -> Iterator[Alert]:
    """What a person should weigh before posting it."""
    invoice = rerating.invoice
    counted: dict[str, list[Difference]] = defaultdict(list)  # by the key of the earlier credit
    for change in rerating.changes:
        if change.counts:
            counted[change.counts].append(change)
    for key, changes in counted.items():
        amount = dollars(abs(total(change.difference for change in changes)))
        links = []
        if not changes[0].charge:
            links.append(link("It was for a different error", "adjustment_unrelated", key.partition(":")[2]))
        yield Alert(f"{invoice}: {amount} of the difference is not posted again. {changes[0].what}.", links=links)
    if rerating.moves:
        yield Alert(f"{invoice}. {rerating.moves_in_words}", "info")
    if rerating.barred:
        amount = dollars(total(change.difference for change in rerating.barred))
        since = invoice.account.cycle().first(Month(invoice.period))
        approve = link("Approve billing it", "backbilling_add", account=invoice.account_id, since=since)
        yield Alert(
            f"{invoice}: {amount} is older than the back-billing limit, and is not chargeable.", links=[approve]
        )


class RerateForm(DayForm):
    reason = reason_field()


class InvoiceRerate(ActionPage):
    model = Invoice
    permission = "invoicing.cancel_invoice"
    title = "Re-rate {record}"
    intro = (
        "Its calls, factors and taxes are kept, and repriced with the corrected rates, routes and "
        "payers. The difference goes on the next bill."
    )
    form_class = RerateForm
    submit = "Post the difference"
    done = "The difference is recorded."
    atomic = False

    def initial(self) -> dict[str, Any]:
        return {"day": max(day_for_next_bill(self.record.account), self.record.bill_date)}

    def buttons(self) -> Iterable[Link]:
        yield link("Re-rate every invoice from this period on", "rerate", first=self.record.period)

    def panels(self) -> Iterator[Panel]:
        rerating = work_out_rerating(self.record, self.initial()["day"] if self.record.status == "issued" else None)
        yield from remarks_on(rerating)
        yield changes_sheet(rerating.changes)

    def perform(self, form: BaseForm) -> Adjustment:
        if adjustment := rerate_invoice(self.record, **form.cleaned_data, user=self.user):
            return adjustment
        raise Refused(NO_DIFFERENCE)


class RerateManyForm(forms.Form):
    first = MonthInput(label="From the period")
    last = MonthInput(label="Through the period", required=False, help_text="Leave it blank for the latest.")
    account = forms.ModelChoiceField(Account.objects.all(), required=False, empty_label="All")
    day = forms.DateField(label="Date", initial=today, help_text="The differences go on bills dated this day or later.")
    reason = reason_field()
    seen = forms.CharField(widget=forms.HiddenInput, required=False)


def _digest(reratings: Reratings) -> str:
    posted = [(one.invoice.pk, one.changes, one.moves) for one in reratings.to_post]
    return hashlib.sha256(repr(posted).encode()).hexdigest()


class RerateMany(ActionPage):
    permission = "invoicing.cancel_invoice"
    title = "Re-rate invoices"
    intro = "Every invoice that your corrections affect is found and re-rated together. Preview the differences first."
    form_class = RerateManyForm
    submit = "Post the differences"
    previews = True
    preview_writes = False
    atomic = False

    def initial(self) -> dict[str, Any]:
        oldest = Finding.objects.values_list("invoice__period", flat=True).first()
        return {"first": oldest or Invoice.objects.filter(status="issued").values_list("period", flat=True).first()}

    def find(self, form: BaseForm) -> Reratings:
        asked = form.cleaned_data
        if asked["last"] and asked["last"] < asked["first"]:
            raise Refused("That is before the first period.", "last")
        accounts = [asked["account"]] if asked["account"] else []
        return find_reratings(issued_between(asked["first"], asked["last"], accounts), asked["day"])

    def preview(self, form: Any) -> Iterator[Panel]:
        reratings = self.find(form)
        form.data = form.data.copy()
        form.data["seen"] = _digest(reratings)
        for invoice, why in reratings.problems.items():
            yield Alert(f"{invoice} cannot be priced again: {why}", "danger")
        for invoice in reratings.settled:
            yield Alert(f"{invoice} is skipped, since a settlement bars its correction.", "info")
        for one in reratings.found:
            yield from remarks_on(one)
        found = reratings.to_post
        rows = [
            [one.invoice, one.invoice.account, one.invoice.period, len(one.changes), one.difference] for one in found
        ]
        totals = ["Total", "", "", sum(len(one.changes) for one in found), total(one.difference for one in found)]
        title = f"{len(found):,} of {count(reratings.checked, 'invoice')} would change"
        yield Sheet(title, ["Invoice", "Account", "Period", "Lines", "Difference"], rows, totals, NO_DIFFERENCE)
        for one in found:
            sheet = changes_sheet(one.changes, f"The differences on {one.invoice}")
            sheet.folded = len(found) > 1
            yield sheet

    def perform(self, form: BaseForm) -> str:
        reratings, asked = self.find(form), form.cleaned_data
        if not (reratings.to_post or reratings.problems):
            raise Refused(NO_DIFFERENCE)
        if asked["seen"] != _digest(reratings):
            raise Refused("Select Preview, and check the differences before you post them.")
        posted = post_reratings(reratings, asked["day"], asked["reason"], self.user)
        self.done = f"{count(len(posted), 'invoice')} re-rated. The differences go on the next bills."
        if waiting := [one for one in posted if one.status != "posted"]:
            self.done += f" {len(waiting):,} of them must first be approved by another manager."
        return url_for("adjustment_list", kind="rerating")


class FindingList(ListPage):
    model = Finding
    permission = "invoicing.view_invoice"
    intro = (
        "Each night, every issued invoice is recalculated with the rates, routes and payers now on "
        "file. These invoices differ from what was billed."
    )
    columns = ("invoice", "invoice__account", "invoice__period", "amount", "text", "found")
    filters = ("invoice__account", "invoice__period")
    empty = "No issued invoice differed at the last check."

    def buttons(self) -> Iterable[Link]:
        yield link("Check now", "finding_check")
        yield link("Re-rate", "rerate", tone="primary")


class FindingCheck(ActionPage):
    permission = "invoicing.add_billrun"
    title = "Check every issued invoice"
    intro = (
        "Each one is recalculated in the background with the rates, routes and payers now on file. Nothing is posted."
    )
    submit = "Check"
    done = "The invoices are being checked. Reload this page in a few minutes."

    def perform(self, form: BaseForm) -> str:
        transaction.on_commit(lambda: jobs.deliver(findings.TASK))
        return url_for("finding_list")


@extends(Invoice, "invoicing.view_invoice", 5)
def finding_of(invoice: Invoice) -> Iterator[Panel]:
    if finding := Finding.objects.filter(invoice=invoice).first():
        words = f"The rates, routes and payers now on file would change it by {dollars(finding.amount)}. {finding.text}"
        yield Alert(words, links=[link("Re-rate it", "invoice_rerate", invoice)])
