"""Doing a run's jobs. Bills are calculated outside any transaction, and then stored a group at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Window
from django.db.models.functions import RowNumber

from common import bulk, jobs
from common.dates import Month
from common.errors import Missing, gaps_in
from invoicing.drafting.accounts import Installation
from invoicing.drafting.bills import Draft, Drafter
from invoicing.models import BillingSettings, Document, Invoice, RunItem
from invoicing.rules.swings import swing
from invoicing.services import issuing, ledger
from invoicing.services.documents import queue_mailing

ROWS_IN_A_GROUP = 10_000  # invoice lines, so that a clerk's save never waits long for the books
TALLIES_IN_A_ROW = 10  # claiming that many counts as writing one line
BILLS_COMPARED = 3
OUTCOME_FIELDS = ["outcome", "message", "gaps", "warnings", "invoice", "usual", "change", "moved_by", "flagged"]


@dataclass(frozen=True)
class Result:
    """What calculating an item gave. With neither a draft nor a hold, there is nothing to bill."""

    item: RunItem
    draft: Draft | None = None
    hold: Sequence[str] = ()  # why it is held
    was_billed: bool = False  # and so was not calculated


def calculate(items: Sequence[RunItem], installation: Installation) -> Iterator[Result]:
    """The items must be of one run. Each also gets its warnings."""
    period = Month(items[0].run.period)
    billed = issuing.billed_through([item.account_id for item in items], period)
    yield from (Result(item, was_billed=True) for item in items if item.account_id in billed)
    items = [item for item in items if item.account_id not in billed]
    if not items:
        return
    drafter = Drafter(period, {item.account_id: item.bill_date for item in items}, installation)
    for item in items:
        try:
            result = Result(item, drafter.draft(item.account_id))
        except Missing as missing:
            result = Result(item, hold=missing.messages)
        item.warnings = "\n".join(drafter.warnings[item.account_id])
        yield result


def _groups(results: Iterable[Result]) -> Iterator[list[Result]]:
    group, rows = [], 0
    for result in results:
        group.append(result)
        if result.draft:
            rows += len(result.draft.lines.rows) + len(result.draft.calls) // TALLIES_IN_A_ROW
        if rows >= ROWS_IN_A_GROUP:
            yield group
            group, rows = [], 0
    if group:
        yield group


def _approved(result: Result) -> issuing.Checked:
    if not result.item.invoice:
        raise issuing.Changed("Its draft is gone. Recalculate it.")
    if not result.draft:
        raise issuing.Changed(issuing.CHANGED)
    return result.item.invoice, result.draft


def _store_bills(results: Sequence[Result], period: Month) -> dict[int, Invoice]:
    """Gives the draft or invoice of each account that then has one."""
    user = results[0].item.requested_by
    billed = issuing.billed_through([one.item.account_id for one in results], period)
    unbilled = [one for one in results if one.item.account_id not in billed]
    if any(one.was_billed for one in unbilled):
        raise issuing.Changed("Its invoice was canceled meanwhile. Recalculate to bill the period again.")
    checked = [_approved(one) for one in unbilled if one.item.wanted == "issue" and not one.hold]
    issuing.discard_drafts([one.item.account_id for one in unbilled if not one.draft], period)
    drafted = [(one.item, one.draft) for one in unbilled if one.draft and one.item.wanted != "issue"]
    saved = issuing.save_drafts([draft for _, draft in drafted], period, user)
    checked += [(saved[item.account_id], draft) for item, draft in drafted if item.wanted == "both"]
    issuing.issue_all(checked, period, user)
    return billed | saved | {invoice.account_id: invoice for invoice, _ in checked}


def _earlier_summaries(accounts: Collection[int], period: Month) -> dict[int, list[Any]]:
    """Of each account's last few bills, the latest first."""
    earlier = Invoice.objects.filter(account__in=accounts, status="issued", period__lt=period).order_by("-period")
    recent = earlier.annotate(age=Window(RowNumber(), partition_by="account", order_by="-period"))
    found = defaultdict(list)
    for account, summary in recent.filter(age__lte=BILLS_COMPARED).values_list("account", "summary"):
        found[account].append(summary)
    return found


def _note_outcome(result: Result, invoice: Invoice | None, period: Month) -> None:
    item = result.item
    item.invoice, item.outcome, item.message, item.gaps = None, "empty", "", []
    if invoice and invoice.period != period:
        item.message = f"This period was billed on a later invoice, {invoice}."
    elif invoice:
        item.invoice, item.outcome = invoice, invoice.status
    elif result.hold:
        item.outcome, item.message = "held", "\n".join(result.hold)
        item.gaps = [[gap.lacks, gap.about] for gap in gaps_in(result.hold)]


def _note_swing(item: RunItem, before: list[Any], settings: BillingSettings) -> None:
    """Kept on the item, so that the review page need not read every account's history."""
    item.usual, item.change, item.moved_by, item.flagged = None, None, "", False
    if item.invoice and before:
        moved = swing(item.invoice.summary, before)
        causes = sorted(moved.causes.items(), key=lambda cause: -abs(cause[1]))
        size = abs(moved.change)
        item.usual, item.change = moved.usual, moved.change
        item.moved_by = ", ".join(f"{name} {amount:+,}" for name, amount in causes if amount)
        item.flagged = size >= settings.swing_amount and 100 * size >= settings.swing_percent * abs(moved.usual)


def _follow_issue(item: RunItem, invoice: Invoice, settings: BillingSettings, queue_pdf: bool) -> None:
    if item.pdf:
        document = Document.objects.get_or_create(invoice=invoice)[0]
        if queue_pdf:
            jobs.send(Document, document.pk)
    if settings.auto_mail:
        queue_mailing(invoice, item.requested_by, again=False)


@transaction.atomic
def _store(results: Sequence[Result], queue_pdf: bool) -> None:
    """An item that was started again meanwhile is left to whoever did that."""
    ledger.lock_books()
    mine = jobs.still_held([one.item for one in results])
    results = [one for one in results if one.item.pk in mine]
    if not results:
        return
    period, settings = Month(results[0].item.run.period), BillingSettings.current()
    invoices = _store_bills(results, period)
    earlier = _earlier_summaries(invoices, period)
    for result in results:
        item = result.item
        _note_outcome(result, invoices.get(item.account_id), period)
        _note_swing(item, earlier[item.account_id], settings)
        if item.invoice and item.outcome == "issued":
            _follow_issue(item, item.invoice, settings, queue_pdf)
    bulk.write_fields([one.item for one in results], OUTCOME_FIELDS)


def store_results(results: Iterable[Result], *, queue_pdf: bool) -> None:
    """Save the drafts, issue those that are to be issued, and note each item's outcome."""
    for group in _groups(results):
        try:
            _store(group, queue_pdf)
        except issuing.Changed as changed:
            item = group[0].item
            if len(group) > 1 or item.wanted == "both":  # nobody reviewed it, so it may simply be calculated again
                raise RuntimeError(str(changed)) from None
            RunItem.objects.filter(pk=item.pk, ticket=item.ticket).update(outcome="changed", message=str(changed))
