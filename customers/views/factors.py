"""The pages of factors, quarterly filings and audits."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.forms import BaseForm

from common.dates import Month
from common.fields import MonthInput, NumberInput
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Figures, Panel
from common.pages.reports import ReportPage
from common.pages.values import Status
from common.sheets import Link, Sheet
from customers.filed import struck_factors
from customers.forms import DayForm, FactorForm, ReportForm
from customers.models import Account, Audit, Factor
from customers.models.company import today
from customers.rules.factors import Percent
from customers.services import filings, standings


class FactorList(ListPage):
    model = Factor
    columns = ("received", "account", "traffic", "kind", "percent", "source", "office", "service", "order")
    filters = ("account", "traffic", "kind", "source", "received")
    import_kind = "factors"
    empty = "There are no factors yet. Add the PIU that each carrier gave in its order or its last report."


class AuditList(ListPage):
    model = Audit
    columns = ("requested", "factor__account", "factor", "due", "status", "found", "closed")
    filters = ("factor__account", "factor", "status")
    empty = "There are no audits yet. Request one from the page of the factor that you contest."


class FactorDetail(DetailPage):
    model = Factor
    fields = ("account", "traffic", "kind", "percent", "source", "received", "office", "service", "order", "audited")

    def actions(self) -> Iterable[Link]:
        yield link("Request an audit", "factor_audit", self.record)

    def top(self) -> Iterator[Panel]:
        if self.record.pk in struck_factors([self.record.account_id]):
            yield Alert("The carrier's records did not support this factor in an audit, so bills use the earlier PIU.")
        if swing := standings.swing_over_threshold(self.record):
            yield Alert(f"This moved by {swing:+} points, which is over the tariff's threshold and allows an audit.")

    def more_facts(self) -> Iterator[tuple[str, object]]:
        yield "First counts on", standings.first_bill(self.record)
        yield "Replaces", self.record.predecessor()

    def panels(self) -> Iterator[Panel]:
        if self.record.audits.exists():
            yield AuditList.panel("Audits", factor=self.record)


class FactorEdit(EditPage):
    model = Factor
    form_class = FactorForm
    intro = "A factor carries forward until another replaces it, and never changes an issued bill."

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def save(self, form: FactorForm) -> Factor:
        return filings.file_factor(form.instance, form.cleaned_data["letter"], self.user)


class FactorDelete(DeletePage):
    model = Factor


class FileReport(ActionPage):
    model = Account
    permission = "customers.add_factor"
    title = "Record the factors from {record}"
    intro = "What you leave blank carries forward. For one facility's factor, use Add factor on the account."
    form_class = ReportForm
    submit = "File"

    def perform(self, form: ReportForm) -> None:
        factors = form.factors(self.record)
        filings.file_report(factors, form.cleaned_data["letter"], self.user)
        if factors[0].source == "order":
            self.done = "The factors are filed. They count on every bill not yet issued."
        else:
            self.done = f"The factors are filed. They first count on {standings.first_bill_not_issued(factors[0])}."


class QuarterForm(forms.Form):
    quarter = MonthInput(label="Any month in the quarter")


def _on_one_line(factor: Factor) -> str:
    return factor.figure.replace(" ", "\N{NO-BREAK SPACE}", 2)


def _filed_in_words(factor: Factor, swing: Percent | None) -> str:
    return _on_one_line(factor) + (f" (a swing of {swing:+})" if swing else "")


class Quarter(ReportPage):
    model = Factor
    title = "Quarterly filings"
    intro = "Where a report is late, the last factors carry forward."
    form_class = QuarterForm

    def defaults(self) -> dict[str, Any]:
        return {"quarter": Month.of(today()).quarter}

    def report(self, **options: Any) -> Iterator[Panel]:
        quarter = standings.Quarter(options["quarter"].quarter, today())
        counts = Counter(quarter.statuses.values())
        page = self.paged(list(quarter.statuses))
        yield Figures([(status.capitalize(), counts[status]) for status in standings.STATUSES])
        rows = [
            [
                one.account,
                Status(one.status.capitalize()),
                one.due,
                min((factor.received for factor in one.filed), default=None),
                "\n".join(_filed_in_words(factor, swing) for factor, swing in one.filed.items()),
                one.first_bill,
                "\n".join(map(_on_one_line, one.carried)),
                one.reminded,
                link("File", "account_report", one.account, tone="action"),
            ]
            for one in quarter.standings(page.object_list)
        ]
        headers = [
            "Account",
            "Status",
            "Due",
            "Received",
            "Filed",
            "First counts on",
            "Carries forward",
            "Reminded",
            "Action",
        ]
        title = f"The quarter from {quarter.start.first}"
        yield Sheet(title, headers, rows, empty="No access accounts were open then.", page=page)


class AuditRequest(ActionPage):
    model = Factor
    permission = "customers.add_audit"
    title = "Request an audit of {record}"
    form_class = DayForm
    submit = "Request"
    done = "The audit is on record. Send the carrier your request."

    def check_possible(self) -> None:
        filings.check_not_under_audit(self.record)

    def perform(self, form: BaseForm) -> Audit:
        return filings.request_audit(self.record, form.cleaned_data["day"])


class AuditDetail(DetailPage):
    model = Audit
    fields = ("factor__account", "factor", "requested", "due", "status", "closed", "found", "reverted")

    def actions(self) -> Iterable[Link]:
        if self.record.status in ("requested", "no_records"):
            yield link("Record the outcome", "audit_close", self.record, tone="primary")


class OutcomeForm(DayForm):
    found = NumberInput(
        label="Percent that the records support",
        required=False,
        decimal_places=2,
        min_value=0,
        max_value=100,
        help_text="Leave it blank if no records came. Where the tariff says so, the earlier PIU then returns "
        "and the contested bills are re-rated.",
    )


class AuditClose(ActionPage):
    model = Audit
    permission = "customers.change_audit"
    title = "Audit outcome for {record.factor.account}"
    form_class = OutcomeForm
    done = "The outcome is on record."

    def check_possible(self) -> None:
        filings.check_audit_open(self.record)

    def perform(self, form: BaseForm) -> None:
        filings.close_audit(self.record, **form.cleaned_data)


@extends(Account, "customers.view_factor", 60)
def factors_of(account: Account) -> Iterator[Panel]:
    if account.tariff.kind == "access":
        links = (
            link("Filed and measured", "account_factors", account),
            link("File a report", "account_report", account),
            link("Add factor", "factor_add", account=account),
        )
        yield FactorList.panel("Factors", *links, account=account)
