"""Calls that cannot be billed yet, each with its fix."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from common.dates import Month
from common.money import half_up
from common.pages.base import link
from common.pages.panels import Panel
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from usage import accounting, directory
from usage.models import Batch
from usage.records import OCN
from usage.sorting import WRITTEN_OFF
from usage.suspense import trunks_in

CAN_BE_WRITTEN_OFF = (
    directory.UNKNOWN_CIC,
    directory.UNKNOWN_OCN,
    directory.NO_PAYER,
    directory.UNMAPPED_TRUNK,
    directory.UNKNOWN_OFFICE,
    directory.UNKNOWN_NUMBER,
    directory.NOT_IN_SERVICE,
    directory.UNKNOWN_CARD,
    directory.TOO_EARLY,
    directory.CLOSED,
    directory.TOO_OLD,
)


def minutes(tenths: int) -> Decimal:
    """Tenths of a second as minutes, to two places."""
    return half_up(Fraction(tenths, 600))


def _fixes(verdict: directory.Verdict, first: date) -> Iterator[Link]:
    """At most two, the likelier first."""
    cause, subject = verdict.cause, verdict.subject
    code = {"ocn": subject.removeprefix(OCN)} if subject.startswith(OCN) else {"code": subject}
    if cause in (directory.UNKNOWN_CIC, directory.UNKNOWN_OCN):
        yield link("Add to an account", "suspense_payer", subject=subject)
        yield link(
            "Create an account", "account_add", cics=code.get("code"), billing_starts=Month.of(first), constructive=1
        )
    elif cause == directory.NO_PAYER:
        yield link("Add a payer", "payer_add", **code, starts=first)
        yield link("See its payers", "payer_list", **code)
    elif cause == directory.UNMAPPED_TRUNK:
        trunks = list(reversed(trunks_in(subject)))
        for name in trunks:
            yield link(f"Map {name}" if len(trunks) > 1 else "Map this trunk", "suspense_trunk", trunk=name)
    elif cause == directory.UNKNOWN_OFFICE:
        yield link("Treat as an office", "suspense_office", subject=subject)
        if not subject.startswith(directory.RECORDING_POINT):
            yield link("Add the office", "office_add", clli=subject)
    elif cause in (directory.UNKNOWN_NUMBER, directory.NOT_IN_SERVICE):
        yield link("Add the service", "service_add", number=subject, starts=first)
        if cause == directory.NOT_IN_SERVICE:
            yield link("See its services", "service_list", q=subject)
    elif cause == WRITTEN_OFF:
        yield link("Undo", "suspense_restore", subject=subject)
    elif cause == directory.TOO_OLD:
        yield link("Bill them anyway", "backbilling_add", account=verdict.account, since=first)
    elif verdict.account:
        yield link("See the account", "account", verdict.account)


def _row(calls: Sequence[accounting.Unbilled]) -> list[Any]:
    verdict = calls[0].verdict
    first, last = min(row.first_day for row in calls), max(row.last_day for row in calls)
    size = sum(row.calls for row in calls), minutes(sum(row.tenths for row in calls))
    actions: list[Link | None] = [None, None, None]  # two fixes and the write-off
    for at, fix in enumerate(islice(_fixes(verdict, first), 2)):
        actions[at] = replace(fix, tone="action")
    if verdict.cause in CAN_BE_WRITTEN_OFF:
        subject = f"{verdict.cause}: {verdict.subject}"
        actions[-1] = link("Write off", "suspense_write_off", tone="action", subject=subject)
    return [verdict.cause, verdict.subject, Month.of(first), Month.of(last), *size, *actions]


class Suspense(ReportPage):
    model = Batch
    title = "Suspense"
    intro = (
        "These valid records cannot be billed yet. Add what is missing, and the next bill run takes them. "
        "Traffic of an unknown CIC is a constructive order: the carrier owes for it without having asked."
    )

    def report(self, **options: Any) -> Iterator[Panel]:
        groups: dict[tuple[str, str, str], list[accounting.Unbilled]] = defaultdict(list)
        for row in accounting.unbillable():
            groups[row.verdict.state, row.verdict.cause, row.verdict.subject].append(row)
        headers = ["Cause", "Value", "First month", "Last month", "Calls", "Minutes", "Fix", "Other fix", "Write-off"]
        for state, title, empty in (
            ("suspended", "Suspended", "Nothing is in suspense."),
            ("not_chargeable", "Not chargeable", "No calls fall outside their account's months, or are written off."),
        ):
            rows = [_row(groups[key]) for key in sorted(groups) if key[0] == state]
            yield Sheet(title, headers, rows, empty=empty)
        if held := Batch.objects.filter(status="loaded", doubtful__gt=0):
            rows = [[batch, batch.doubtful, link("Decide", "batch_doubts", batch, tone="action")] for batch in held]
            yield Sheet("Held as doubtful", ["File", "Records", "Fix"], rows)
