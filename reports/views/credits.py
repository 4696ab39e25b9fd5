"""Disputes and credits by month."""

from collections.abc import Iterator
from typing import Any

from common.dates import Month
from common.money import ZERO
from common.pages.panels import Panel
from customers.models.company import today
from disputes.models import Dispute
from disputes.models.disputes import UNDECIDED
from reports.views.monthly import MonthsReport, by_month, monthly_totals


class CreditsReport(MonthsReport):
    permission = "disputes.view_dispute"
    title = "Disputes and credits"

    def defaults(self) -> dict[str, Any]:
        return {"first": Month.of(today()).plus(-6), "last": Month.of(today())}

    def report(self, **options: Any) -> Iterator[Panel]:
        first, last, company = options["first"], options["last"], options.get("company")
        received = Dispute.objects.filter(received__range=(first.first, last.last))
        claims = []
        for one in received.filter(account__company=company) if company else received:
            month, won = Month.of(one.received), one.upheld or ZERO
            rest = "Undecided" if one.status in UNDECIDED else "Withdrawn" if one.status == "withdrawn" else "Denied"
            claims += [(month, "Credit granted", won), (month, rest, one.amount - won)]
        kinds = ("Dispute credit", "Interest credit", "Interruption credit", "Adjustment")
        credits = [
            (month, kind, -amount)
            for month, kind, amount in monthly_totals("kind", first, last, company)
            if kind in kinds
        ]
        for title, heading, cells in (
            ("Claims, by month received", "Outcome", claims),
            ("Credits on invoices", "Kind", credits),
        ):
            chart, sheet = by_month(title, heading, cells)
            sheet.title, sheet.empty = title, "None in these months."
            yield from (chart, sheet)
