"""What needs doing: today, and on an empty installation."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import chain

from django.db.models import Count

from common.dates import Month
from common.money import count
from common.pages.base import link, url_for
from common.pages.routes import LISTS
from common.sheets import Link
from customers.models import Account, Audit, Company, Factor, Office, Route
from customers.services.standings import Quarter
from invoicing.books.overdue import refunds_due
from invoicing.models import BillRun, RunItem
from invoicing.views.runs import SUBSETS
from tariffs.models import Tariff
from usage.accounting import unbillable
from usage.coverage import calendar
from usage.models import Part

# A list, the filters that leave what needs a person, and the words for one and for several.
FROM_LISTS = [
    ("disputes", {"only": "answer_due_soon"}, "dispute to answer within 14 days", "disputes to answer within 14 days"),
    ("disputes", {"only": "undecided"}, "dispute to decide", "disputes to decide"),
    ("orders", {"status": "received"}, "order to confirm", "orders to confirm"),
    ("orders", {"only": "due_soon"}, "order due within a week", "orders due within a week"),
    ("tickets", {"only": "open"}, "service still out", "services still out"),
    ("adjustments", {"status": "awaiting_approval"}, "credit to approve", "credits to approve"),
    ("bank-lines", {"status": "unmatched"}, "bank item to match", "bank items to match"),
    ("notices", {"only": "not_emailed"}, "notice that could not be emailed", "notices that could not be emailed"),
    ("corrections-to-make", {}, "invoice to correct", "invoices to correct"),
    ("call-files", {"only": "to_review"}, "call file that needs a look", "call files that need a look"),
    ("uploads", {"only": "still_failed"}, "upload that failed", "uploads that failed"),
    (
        "mailings",
        {"only": "needs_attention"},
        "invoice that could not be emailed",
        "invoices that could not be emailed",
    ),
]


@dataclass(frozen=True)
class Step:
    link: Link
    done: bool
    hint: str


def first_steps() -> list[Step]:
    """Each form is filled in with what the earlier steps entered, and the short ones lead back here."""
    home = url_for("home")
    account = Account.objects.order_by("pk").last()
    month = Part.objects.exclude(batch__status="withdrawn").order_by("read").values_list("month", flat=True).last()
    tariff = Tariff.objects.exclude(kind="sheet").order_by("pk").last()
    run = BillRun.objects.order_by("period").last()
    return [
        Step(
            link("Enter your company", "company_set_up", back=home),
            Company.objects.exists(),
            "Its name and address are printed on every invoice.",
        ),
        Step(
            link("Load or enter a tariff", "tariff_load", back=home),
            Tariff.objects.exists(),
            "Load a sample, or start your own from a template or a blank.",
        ),
        Step(
            link("Add your offices", "office_add", back=home),
            Office.objects.exists(),
            "Add each switch and each serving wire center, with its V&H coordinates.",
        ),
        Step(
            link("Add a billing account", "account_add", tariff=tariff, back=home),
            bool(account),
            "Enter a carrier's BAN, CICs and tariff.",
        ),
        Step(
            link("Add its route", "route_add", account=account, back=home),
            Route.objects.exists(),
            "Name the wire center that transport miles are measured from. Skip this if your tariff charges no mileage.",
        ),
        Step(
            link("File its PIU", "account_report", account, source="order", back=home)
            if account
            else link("File its PIU", "factor_add"),
            Factor.objects.exists(),
            "Enter the percents of interstate use that the carrier gave in its order.",
        ),
        Step(link("Upload calls", "upload_add"), bool(month), "Upload a month of call records from your switch."),
        Step(
            link("Draft the bills", "billrun_add", period=month),
            RunItem.objects.filter(SUBSETS["drafts"]).exists(),
            "If a bill is held, it says what is missing and links to the fix.",
        ),
        Step(
            link("Review and issue", "billrun", run) if run else link("Review and issue", "billrun_list"),
            False,
            "Open any line of a draft to see its calculation.",
        ),
    ]


def _usage(day: date) -> Iterator[Link]:
    month = Month.of(day)
    for shown in (month.plus(-1), month):
        office_days = chain.from_iterable(calendar(shown, day).values())
        if days := {one.day for one in office_days if one.state == "missing"}:
            words = f"{count(len(days), 'day')} of {shown.label} with an office's calls missing"
            yield link(words, "usage_calendar", month=shown, tone="yellow")
    if calls := sum(row.calls for row in unbillable() if row.verdict.state == "suspended"):
        yield link(f"{count(calls, 'call')} in suspense", "suspense", tone="yellow")


def _runs(day: date) -> Iterator[Link]:
    for subset, noun, verb, tone in [("held", "bill", "held", "red"), ("drafts", "draft", "to review", "blue")]:
        items = RunItem.objects.filter(SUBSETS[subset]).order_by("run__period")
        for run, period, number in items.values_list("run", "run__period").annotate(Count("pk")):
            words = f"{count(number, noun)} {verb} for {Month(period).label}"
            yield link(words, "billrun", run, only=subset, tone=tone)
    last = Month.of(day).plus(-1)
    drafted = BillRun.objects.filter(period__lte=last).order_by("period").values_list("period", flat=True).last()
    month = Month(drafted).plus(1) if drafted else last
    if month <= last:
        if not Part.objects.filter(month=month).exclude(batch__status="withdrawn").exists():
            yield link(f"No calls are loaded for {month.label}", "upload_add", tone="blue")
        yield link(f"{month.label} is not drafted yet", "billrun_add", period=month, tone="blue")


def work_for(day: date, overdue: int) -> Iterator[Link]:
    """`overdue` is the number of overdue accounts."""
    yield from _runs(day)
    if overdue:
        yield link(f"{count(overdue, 'account')} overdue", "overdue", tone="red")
    yield from _usage(day)
    filings = Quarter(Month.of(day).quarter, day).statuses
    if late := list(filings.values()).count("late"):
        yield link(f"{count(late, 'quarterly PIU filing')} late", "filings", tone="yellow")
    if audits := Audit.objects.filter(status="requested", due__lt=day).count():
        yield link(f"{count(audits, 'audit')} past the deadline", "audit_list", status="requested", tone="yellow")
    for name, filters, one, several in FROM_LISTS:
        page = LISTS[name]
        if number := page.filterset_class()(filters, page.model.objects.all()).qs.count():
            yield link(count(number, one, several), f"{page.model._meta.model_name}_list", tone="blue", **filters)
    if refunds := len(list(refunds_due(day))):
        yield link(f"{count(refunds, 'credit balance')} to refund", "refund_list", tone="blue")
