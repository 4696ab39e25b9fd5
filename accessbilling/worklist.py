"""What needs doing: today, and on an empty install."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count

from common.dates import Month
from common.money import count
from common.pages.base import link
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
from usage.models import Batch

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
    ("uploads", {"job": "failed"}, "upload that failed", "uploads that failed"),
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
    drafts = RunItem.objects.filter(SUBSETS["drafts"])
    run = BillRun.objects.order_by("period").last()
    review = link("Review and issue", "billrun", run) if run else link("Review and issue", "billrun_list")
    steps: list[tuple[Link, Any, str]] = [
        (link("Enter your company", "company_set_up"), Company.objects, "It is printed on every invoice."),
        (link("Load or enter a tariff", "tariff_load"), Tariff.objects, "Start from a shipped one, or a blank."),
        (link("Add your offices", "office_add"), Office.objects, "Switches and wire centers, with their V&H."),
        (link("Add a billing account", "account_add"), Account.objects, "A carrier's BAN, CICs and tariff."),
        (link("Add its route", "route_add"), Route.objects, "The wire center to which transport miles run."),
        (link("File its PIU", "factor_add"), Factor.objects, "The interstate percent that the carrier reports."),
        (link("Upload calls", "upload_add"), Batch.objects, "A month of records from your switch."),
        (link("Draft the bills", "billrun_add"), drafts, "A held bill says what it lacks."),
    ]
    made = [Step(target, rows.exists(), hint) for target, rows, hint in steps]
    return [*made, Step(review, False, "Open any line to see its calculation.")]


def _usage(day: date) -> Iterator[Link]:
    month = Month.of(day)
    for shown in (month.plus(-1), month):
        if days := {d.day for office in calendar(shown, day).values() for d in office if d.state == "missing"}:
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
    if not BillRun.objects.filter(period=last).exists():
        yield link(f"{last.label} is not drafted yet", "billrun_add", period=last, tone="blue")


def work_for(day: date, overdue: int) -> Iterator[Link]:
    """`overdue` is the number of overdue accounts."""
    yield from _runs(day)
    if overdue:
        yield link(f"{count(overdue, 'account')} overdue", "overdue", tone="red")
    yield from _usage(day)
    if late := list(Quarter(Month.of(day).quarter, day).statuses.values()).count("late"):
        yield link(f"{count(late, 'quarterly PIU filing')} late", "filings", tone="yellow")
    if audits := Audit.objects.filter(status="requested", due__lt=day).count():
        yield link(f"{count(audits, 'audit')} past the deadline", "audit_list", status="requested", tone="yellow")
    for name, filters, one, several in FROM_LISTS:
        page = LISTS[name]
        if number := page.filterset_class()(filters, page.model.objects.all()).qs.count():
            yield link(count(number, one, several), f"{page.model._meta.model_name}_list", tone="blue", **filters)
    if refunds := len(list(refunds_due(day))):
        yield link(f"{count(refunds, 'credit balance')} to refund", "refund_list", tone="blue")
