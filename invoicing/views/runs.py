"""Starting a run, following it, reviewing it and issuing it."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.core.cache import cache
from django.core.paginator import Paginator
from django.db.models import Count, Max, Min, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase

from common.dates import Month
from common.errors import Refused
from common.fields import MonthInput
from common.money import ZERO, count, dollars, total
from common.pages.actions import ActionPage
from common.pages.base import FilePage, link, pdf_download, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Custom, Figures, Panel
from common.pages.values import value_of
from common.sheets import Link, Sheet
from customers.models import Account
from customers.models.company import today
from invoicing.drafting import checks
from invoicing.models import BillRun, Invoice, MonthTotal, RunItem
from invoicing.services import documents, runs
from invoicing.views.bill_dates import bill_date_alerts
from invoicing.views.fixes import fixes_for
from invoicing.views.mailings import mail_notice
from tariffs.rules.federal import CAVEAT
from usage.accounting import suspense_warnings

READY = Q(job="done", outcome="draft", invoice__status="draft")
SUBSETS = {
    "drafts": READY,
    "flagged": Q(flagged=True),
    "warnings": ~Q(warnings=""),
    "held": Q(job="failed") | Q(job="done", outcome__in=["held", "changed"]),
    "issued": Q(job="done", outcome="issued"),
}


class RunList(ListPage):
    model = BillRun
    columns = ("period", "started", "started_by", "drafts", "billed")
    labels = {"billed": "Amount billed"}
    export_labels = {"billed": "Issued, less deposits returned"}
    numbers = ("drafts", "billed")
    filters = ("period",)
    empty = "There are no runs yet. Load a month of calls, then start one."

    @classmethod
    def rows(cls) -> QuerySet:
        kinds = MonthTotal.objects.filter(dimension="kind", period=OuterRef("period")).values("period")
        billed = Subquery(kinds.annotate(sum=Sum("amount")).values("sum"))
        unissued = Invoice.objects.filter(status="draft", period=OuterRef("period")).order_by().values("period")
        drafts = Subquery(unissued.annotate(count=Count("pk")).values("count"))
        return super().rows().annotate(billed=billed, drafts=Coalesce(drafts, 0))

    def shown_columns(self) -> list[str]:
        """The usual export has no Drafts, so that its columns stay in place for the programs that read it."""
        shown = super().shown_columns()
        if self.request.GET.get("export") and shown == list(self.columns):
            shown.remove("drafts")
        return shown

    def buttons(self) -> Iterable[Link]:
        yield link("Start a run", "billrun_add", tone="primary")


class RunForm(forms.Form):
    period = MonthInput()
    bill_date = forms.DateField(
        required=False,
        help_text="Leave it blank for each account's bill day. A bill shows payments and credits through this day.",
    )
    bill_day = forms.TypedChoiceField(label="Bill cycle", required=False, coerce=int, empty_value=None)
    account = forms.ModelChoiceField(Account.objects.all(), required=False, empty_label="All")


def require_begun(period: Month) -> None:
    if period > Month.of(today()):
        raise Refused("That month has not begun yet.", "period")


class RunStart(ActionPage):
    permission = "invoicing.add_billrun"
    title = "Draft a month's bills"
    intro = "Existing drafts are calculated again. Issued invoices are left alone."
    form_class = RunForm
    submit = "Draft"
    done = "The run has started."

    def initial(self) -> dict[str, Any]:
        return {"period": Month.of(today()).plus(-1)}

    def adjust(self, form: Any) -> None:
        days = runs.bill_days_in_use()
        form.fields["bill_day"].choices = [("", "All"), *((day, f"Bill day {day}") for day in days)]
        if len(days) < 2:
            del form.fields["bill_day"]

    def perform(self, form: BaseForm) -> BillRun:
        asked = dict(form.cleaned_data)
        period, account = asked.pop("period"), asked.pop("account")
        require_begun(period)
        run, _ = runs.start_run(period, accounts=[account] if account else None, user=self.user, **asked)
        return run


def federal_warnings(run: BillRun, state: object) -> Iterator[Sheet]:
    """They are slow to find, so they are kept for ten minutes, or until the run's `state` changes."""
    period = Month(run.period)
    key = "federal:" + hashlib.sha256(repr((run.pk, state)).encode()).hexdigest()
    if found := cache.get_or_set(key, lambda: checks.federal_warnings(period), 600):
        title = f"Federal checks: {count(len(found), 'warning')}"
        yield Sheet(title, ["Warning"], [[text] for text in found], note=CAVEAT, folded=len(found) > 5)


class RunDetail(DetailPage):
    model = BillRun

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.counts = self.record.items.aggregate(
            all=Count("pk"),
            busy=Count("pk", filter=Q(job__in=["queued", "running"])),
            latest=Max("alive_at"),
            dated=Max("bill_date"),
            dated_first=Min("bill_date"),
            sum=Sum("invoice__total"),
            **{f"{name}_count": Count("pk", filter=test) for name, test in SUBSETS.items()},
        )
        return super().get(request, pk)

    def busy(self) -> bool:
        return bool(self.counts["busy"])

    def actions(self) -> Iterable[Link]:
        run, counts = self.record, self.counts
        one_date = counts["dated"] == counts["dated_first"] and len(runs.bill_days_in_use()) < 2
        yield link("Recalculate", "billrun_add", period=run.period, bill_date=counts["dated"] if one_date else None)
        if counts["issued_count"]:
            yield link("Email all", "billrun_mail", run)
            yield link("One PDF to print", "billrun_pdf", run)
        if counts["drafts_count"] and not self.busy():
            yield link("Approve all", "billrun_issue", run, tone="primary")

    def top(self) -> Iterator[Panel]:
        counts = self.counts
        if self.busy():
            yield Custom("invoicing/progress.html", {"done": counts["all"] - counts["busy"], "all": counts["all"]})
        figures = [(name.capitalize(), counts[f"{name}_count"]) for name in SUBSETS]
        yield Figures([*figures, ("New charges", dollars(counts["sum"] or ZERO))])
        if not self.busy():
            for warning in suspense_warnings(Month(self.record.period)):
                yield Alert(warning, links=[link("See the suspense", "suspense")])

    def panels(self) -> Iterator[Panel]:
        only = self.request.GET.get("only", "")
        items = self.record.items.filter(SUBSETS.get(only, Q())).order_by("account__ban")
        page = Paginator(items.values_list("pk", flat=True), 50).get_page(self.request.GET.get("page"))
        shown = (
            items.filter(pk__in=list(page))
            .select_related("account", "invoice")
            .defer("invoice__summary", "invoice__terms")
        )
        review = {
            "rows": [(item, value_of(item, "status"), fixes_for(item)) for item in shown],
            "page": page,
            "only": only,
            "subsets": list(SUBSETS),
            "issue_url": url_for("billrun_issue", self.record),
            "may_issue": self.user.has_perm(RunIssue.permission) and self.counts["drafts_count"] and not self.busy(),
        }
        yield Custom("invoicing/review.html", review)
        if not self.busy():
            yield from federal_warnings(self.record, self.counts)


class IssueForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)


class RunIssue(ActionPage):
    model = BillRun
    permission = "invoicing.issue_invoice"
    title = "Issue the bills for {record.period.label}"
    intro = "An issued invoice is final. A draft whose data has changed since is skipped, and must be recalculated."
    form_class = IssueForm
    submit = "Issue"
    done = "The approved bills are being issued."

    def chosen(self) -> QuerySet[RunItem]:
        ready, query = self.record.items.filter(READY), self.request.GET
        ids = [pk[:18] for pk in query.getlist("item") if pk.isdecimal()]
        return ready.filter(pk__in=ids) if ids or "some" in query else ready

    def seen(self) -> str:
        """A digest of the chosen drafts, which shows whether they are still those that the user reviewed."""
        fingerprints = self.chosen().order_by("pk").values_list("invoice__fingerprint", flat=True)
        return hashlib.sha256("".join(fingerprints).encode()).hexdigest()

    def initial(self) -> dict[str, Any]:
        return {"seen": self.seen()}

    def panels(self) -> Iterator[Panel]:
        totals = list(self.chosen().values_list("invoice__total", flat=True))
        if not totals:
            raise Refused("No draft is chosen. Select those that you approve, or recalculate the run.")
        yield Alert(f"{count(len(totals), 'draft')}, with new charges of {dollars(total(totals))}.", "info")
        yield from bill_date_alerts(Invoice.objects.filter(pk__in=self.chosen().values("invoice")))
        if flagged := self.chosen().filter(SUBSETS["flagged"]).count():
            see = link("See which", "billrun", self.record, only="flagged")
            yield Alert(
                f"{flagged:,} of them {'is' if flagged == 1 else 'are'} flagged for an unusual change.", links=[see]
            )
        if warned := self.chosen().filter(SUBSETS["warnings"]).count():
            see = link("See which", "billrun", self.record, only="warnings")
            yield Alert(f"{warned:,} of them {'has' if warned == 1 else 'have'} warnings.", links=[see])

    def perform(self, form: BaseForm) -> None:
        if form.cleaned_data["seen"] != self.seen():
            raise Refused("The drafts were recalculated after you opened this page. Review them again.")
        runs.issue_drafts(self.record, self.chosen(), self.user)


def issued_in(run: BillRun) -> QuerySet[Invoice]:
    return Invoice.objects.filter(period=run.period, status="issued").select_related("account").order_by("account__ban")


class RunMail(ActionPage):
    model = BillRun
    permission = "invoicing.issue_invoice"
    title = "Email the invoices of {record.period}"
    intro = "Each goes with its PDF and CSV. Those already sent are not sent again."
    submit = "Email"

    def panels(self) -> Iterable[Panel]:
        return mail_notice()

    def perform(self, form: BaseForm) -> str:
        mailings = [documents.queue_mailing(invoice, self.user, again=False) for invoice in issued_in(self.record)]
        queued = [mailing for mailing in mailings if mailing]
        self.done = f"{count(len(queued), 'invoice')} queued to be emailed."
        return url_for("mailing_list", period=self.record.period)


class RunPdf(FilePage):
    """The run's issued invoices as one PDF."""

    model = BillRun
    permission = "invoicing.view_invoice"

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return pdf_download(documents.joined_pdf(issued_in(self.record), self.user), f"invoices-{self.record.period}")
