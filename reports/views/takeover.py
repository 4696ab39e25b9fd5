"""Moving in from another system: the steps, the total to tie, and a parallel month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet

from common.dates import Month
from common.fields import MonthInput, NumberInput
from common.money import ZERO, count, dollars, total
from common.pages.base import link
from common.pages.panels import Alert, Figures, Panel
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Account, Company, Service
from customers.models.company import today
from disputes.models import Dispute
from invoicing.models import Deposit, Invoice, OldCharge
from reports.aging import BUCKETS, bucket_of
from reports.names import as_exported, element_names, named_element
from reports.parallel import AccountCompared, Compared, compare
from reports.views.companies import CompanyForm
from reports.views.monthly import sum_columns

FIGURES = ("Old system", "This system", "Difference")


def _action(label: str, name: str, *args: Any, **query: Any) -> Link:
    return link(label, name, *args, tone="action", **query)


def _so_far(amounts: Iterable[Decimal], noun: str) -> str:
    found = list(amounts)
    return f"{count(len(found), noun)}, {dollars(total(found))}" if found else "None yet"


def _steps(accounts: QuerySet[Account], companies: list[Company], items: list[Invoice]) -> Sheet:
    disputes = Dispute.objects.filter(account__in=accounts, invoice__status="opening")
    deposits = Deposit.objects.filter(account__in=accounts, taken_over=True)
    billed_ahead = Service.objects.filter(account__in=accounts).exclude(billed_through=None)
    compared = OldCharge.objects.filter(account__in=accounts).order_by("period").values_list("period", flat=True)
    numbering = (
        _action("Edit", "company_edit", companies[0]) if len(companies) == 1 else _action("Edit", "company_home")
    )
    steps = [
        (
            "Enter the accounts. Set each one's Billing starts to the first period that this system will bill.",
            count(accounts.count(), "account"),
            _action("Import", "import_table", "accounts"),
            _action("Add", "account_add"),
        ),
        (
            "Set the prefix and first number, to continue your invoice numbers.",
            f"Next: {', '.join(company.coming_number for company in companies)}" if companies else "No company yet",
            None,
            numbering,
        ),
        (
            "Enter each open invoice and credit of the old system, with what is still open on it.",
            link(_so_far((item.total for item in items), "opening item"), "opening_item_list"),
            _action("Import", "import_table", "opening_items"),
            _action("Add", "opening_item_add"),
        ),
        (
            "Enter the open disputes on them, under the old invoice numbers.",
            _so_far(disputes.values_list("amount", flat=True), "dispute"),
            _action("Import", "import_table", "disputes"),
            _action("Add", "dispute_add"),
        ),
        (
            "Enter the deposits that you hold, with the date through which you have paid interest.",
            _so_far(deposits.values_list("amount", flat=True), "deposit"),
            _action("Import", "import_table", "deposits"),
            _action("Add", "deposit_add", taken_over="1"),
        ),
        (
            "Enter the date through which the old system billed each service, or it will be billed twice.",
            f"{billed_ahead.count():,} of {count(Service.objects.filter(account__in=accounts).count(), 'service')}",
            _action("Import", "import_table", "services"),
            _action("Edit", "service_list"),
        ),
        (
            "Bill one month in both systems, and compare the drafts with the old invoices.",
            ", ".join(Month(month).label for month in compared.distinct()) or "None yet",
            _action("Import", "import_table", "old_invoices"),
            _action("Compare", "parallel"),
        ),
    ]
    rows = [[f"{number}. {what}", *rest] for number, (what, *rest) in enumerate(steps, 1)]
    return Sheet("Steps", ["Step", "So far", "From a file", "One at a time"], rows)


class TakeoverForm(CompanyForm):
    as_of = forms.DateField(label="Date of the old aging")
    old_total = NumberInput(label="Total of the old aging", required=False, decimal_places=2)


class Takeover(ReportPage):
    permission = "invoicing.view_invoice"
    title = "Take over from another system"
    intro = "Take these steps before you issue the first bills. Then tie the total to the old system's last aging."
    form_class = TakeoverForm
    submit = "Tie the total"

    def defaults(self) -> dict[str, Any]:
        starts = Account.objects.order_by("billing_starts").values_list("billing_starts", flat=True).first()
        return {"as_of": Month(starts).first if starts else today()}

    def report(self, **options: Any) -> Iterator[Panel]:
        company, old_total = options.get("company"), options["old_total"]
        accounts = Account.objects.filter(company=company) if company else Account.objects.all()
        opening = Invoice.objects.filter(status="opening", account__in=accounts).select_related("account")
        items = list(opening.order_by("account__ban"))
        ours = total(item.total for item in items)
        if old_total == ours:
            yield Alert(f"The opening items tie to the old system's aging at {dollars(ours)}.", "success")
        elif old_total is not None:
            more = "more" if ours > old_total else "less"
            yield Alert(f"The opening items are {dollars(abs(ours - old_total))} {more} than the old aging.", "danger")
        if not self.exporting:
            yield _steps(accounts, [company] if company else list(Company.objects.all()), items)
        sums: dict[Account, list[Decimal]] = defaultdict(lambda: [ZERO] * len(BUCKETS))
        for item in items:
            sums[item.account][bucket_of(item.due_date if item.total > 0 else None, options["as_of"])] += item.total
        rows: list[list[Any]] = [[account, *buckets, total(buckets)] for account, buckets in sums.items()]
        page, headers = self.paged(rows), ["Account", *BUCKETS, "Total"]
        title = "Opening items as they were taken over, by days past due"
        yield Sheet(title, headers, list(page), sum_columns(rows, len(headers)), "There are none yet.", page=page)
        yield Figures([("Total to tie to the old system's aging", dollars(ours))])


class ParallelForm(CompanyForm):
    period = MonthInput()


def _figures(one: Compared) -> list[Decimal]:
    return [one.old, one.ours, one.difference]


def _differences(accounts: Iterable[AccountCompared]) -> Sheet:
    names = element_names()
    rows = []
    for one in accounts:
        rest = "All charges" if len(one.parts) == 1 else "All other charges"
        for part in one.parts:
            if part.difference:
                element = names.get(part.element) or named_element(part.element, names) or rest
                rows.append([one.account, element, as_exported(part.jurisdiction), *_figures(part)])
    headers = ["Account", "Element", "Jurisdiction", *FIGURES]
    return Sheet("Differences by element", headers, rows, empty="None.", rows_at_first=12)


class Parallel(ReportPage):
    permission = "invoicing.view_invoice"
    title = "Parallel month"
    intro = "Compare the old system's new charges for a period with your drafts and invoices."
    form_class = ParallelForm

    def defaults(self) -> dict[str, Any]:
        latest = OldCharge.objects.order_by("period").values_list("period", flat=True).last()
        return {"period": latest or Month.of(today()).plus(-1)}

    def buttons(self) -> Iterable[Link]:
        yield link("What was imported", "oldcharge_list")
        yield link("Import the old invoices", "import_table", "old_invoices", tone="primary")

    def report(self, **options: Any) -> Iterator[Panel]:
        found = list(compare(options["period"], options.get("company")))
        if not any(one.in_old for one in found):
            yield Alert(f"None of the old system's invoices for {options['period'].label} is imported yet.", "info")
            return
        differing = [one for one in found if any(part.difference for part in one.parts)]
        if differing:
            yield Alert(f"The two systems differ on {len(differing):,} of {count(len(found), 'account')}.")
        else:
            yield Alert("The two systems agree on every account.", "success")
        rows: list[list[Any]] = []
        for one in sorted(found, key=lambda one: -abs(one.whole.difference)):
            missing = "" if one.in_old else "The old system has no invoice."
            rows.append([one.account, *_figures(one.whole), one.invoice or "No draft", missing])
        page, totals = self.paged(rows), [*sum_columns(rows, 4), "", ""]
        yield Sheet("By account", ["Account", *FIGURES, "Invoice", "Note"], list(page), totals, page=page)
        shown = {row[0] for row in page}
        yield _differences([one for one in differing if one.account in shown])
