"""Disputes and credits by month."""

from collections.abc import Iterator
from typing import Any

from common.dates import Month
from common.money import ZERO
from common.pages.panels import Panel
from customers.models.company import today
from disputes.models import Dispute
from reports.views.monthly import Cell, MonthsReport, by_month, monthly_totals

NOT_GRANTED = {"decided": "Denied", "withdrawn": "Withdrawn"}  # the rest of a claim, by its status
CREDIT_KINDS = ("Dispute credit", "Interest credit", "Interruption credit", "Adjustment")


def _chart_and_sheet(title: str, heading: str, cells: list[Cell]) -> list[Panel]:
    chart, sheet = by_month(title, heading, cells)
    sheet.title, sheet.empty = title, "There are none in these months."
    return [chart, sheet]


class CreditsReport(MonthsReport):
    permission = "disputes.view_dispute"
    title = "Disputes and credits"

    def defaults(self) -> dict[str, Any]:
        return {"first": Month.of(today()).plus(-6), "last": Month.of(today())}

    def report(self, **options: Any) -> Iterator[Panel]:
        first, last, company = options["first"], options["last"], options.get("company")
        received = Dispute.objects.filter(received__range=(first.first, last.last))
        if company:
            received = received.filter(account__company=company)
        claims: list[Cell] = []
        for dispute in received:
            month, granted = Month.of(dispute.received), dispute.upheld or ZERO
            claims.append((month, "Credit granted", granted))
            claims.append((month, NOT_GRANTED.get(dispute.status, "Undecided"), dispute.amount - granted))
        billed = monthly_totals("kind", first, last, company)
        credits = [(month, kind, -amount) for month, kind, amount in billed if kind in CREDIT_KINDS]
        yield from _chart_and_sheet("Claims, by month received", "Outcome", claims)
        yield from _chart_and_sheet("Credits on invoices", "Kind", credits)
