"""Calls that cannot be billed yet, each with its fix."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from common.dates import Month
from common.money import half_up
from common.pages.base import link
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from usage import accounting, directory
from usage.models import Batch


def minutes(tenths: int) -> Decimal:
    return half_up(Fraction(tenths, 600))


def _fix(verdict: directory.Verdict, first: Month) -> Link | None:
    subject = verdict.subject
    if verdict.cause == directory.UNKNOWN_CIC:
        return link(
            "Open its account", "account_add", tone="action", cics=subject, billing_starts=first, constructive=1
        )
    if verdict.cause == directory.UNKNOWN_OFFICE and subject.startswith(directory.RECORDING_POINT):
        return link("Give an office this recording point", "office_list", tone="action")
    if verdict.cause == directory.UNKNOWN_OFFICE:
        return link("Add the office", "office_add", tone="action", clli=subject)
    if verdict.cause == directory.UNKNOWN_NUMBER:
        return link("Add the service", "service_add", tone="action", number=subject, starts=first.first)
    return link("See the account", "account", verdict.account, tone="action") if verdict.account else None


class Suspense(ReportPage):
    model = Batch
    title = "Suspense"
    intro = (
        "Sound records that cannot be billed yet. Add what is missing and the next run bills them. "
        "Traffic of an unknown CIC is a constructive order: the carrier owes for it without having asked."
    )

    def report(self, **options: Any) -> Iterator[Any]:
        groups: dict[tuple[str, str, str], list[accounting.Unbilled]] = defaultdict(list)
        for row in accounting.unbillable():
            groups[row.verdict.state, row.verdict.cause, row.verdict.subject].append(row)
        headers = ["Cause", "Value", "First month", "Last month", "Calls", "Minutes", "Fix"]
        for state, title, empty in (
            ("suspended", "Suspended", "Nothing is in suspense."),
            ("not_chargeable", "Not chargeable", "No calls fall outside their account's months."),
        ):
            rows = []
            for (_, cause, subject), some in sorted(item for item in groups.items() if item[0][0] == state):
                first, last = min(row.month for row in some), max(row.month for row in some)
                size = sum(row.calls for row in some), minutes(sum(row.tenths for row in some))
                rows.append([cause, subject, first, last, *size, _fix(some[0].verdict, first)])
            yield Sheet(title, headers, rows, empty=empty)
