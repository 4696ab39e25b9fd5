"""Bill runs: one job for each account, which is safe to start, deliver or click twice."""

from collections.abc import Collection, Sequence
from datetime import date

from auditlog.models import LogEntry
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery, prefetch_related_objects
from django.db.models.functions import Coalesce

from common import jobs
from common.commands import Progress
from common.dates import Month
from common.errors import Refused
from common.money import count
from common.saving import lock
from customers.models import Account
from customers.models.accounts import EarlierAccount
from invoicing.drafting.accounts import load_installation
from invoicing.drafting.bills import Draft
from invoicing.models import BillingSettings, BillRun, Document, Invoice, RunItem
from invoicing.services import billing, issuing
from tariffs.rules.book import Library
from usage.services.maps import follow_maps

ACCOUNTS_AT_ONCE = 200  # more would hold a bill's facts longer before it is issued
# Each reading of facts scans the month's calls, so a very large run takes more accounts at a time.
FEW_READINGS, MOST_ACCOUNTS_AT_ONCE = 25, 800


def _log(run: BillRun, what: str, user: User | None) -> None:
    LogEntry.objects.log_create(run, force_log=True, action=LogEntry.Action.ACCESS, changes_text=what, actor=user)


def unmade_pdfs(items: QuerySet[RunItem]) -> QuerySet[Document]:
    return Document.objects.filter(invoice__in=items.values("invoice"), file="").order_by("pk")


def bill_day_in(period: Month) -> Coalesce:
    """For a query of accounts: the bill day that each has in that period."""
    earlier = EarlierAccount.objects.filter(record=OuterRef("pk"), ends__gte=period.first).order_by("ends")
    return Coalesce(Subquery(earlier.values("bill_day")[:1]), "bill_day")


def bill_days_in_use() -> list[int]:
    now, earlier = (model.objects.order_by().values_list("bill_day", flat=True) for model in (Account, EarlierAccount))
    return sorted({*now.distinct(), *earlier.distinct()})


def bill_days_of(accounts: QuerySet[Account], period: Month) -> list[int]:
    return sorted(accounts.order_by().annotate(day=bill_day_in(period)).values_list("day", flat=True).distinct())


@transaction.atomic
def start_run(
    period: Month,
    *,
    bill_date: date | None = None,
    accounts: Collection[Account] | None = None,
    issue: bool = False,
    pdf: bool = True,
    user: User | None = None,
    queue: bool = True,
    bill_day: int | None = None,
) -> tuple[BillRun, list[int]]:
    """Ready a job for each account not yet issued. Unless `queue`, the caller performs them.

    Each bill is dated by its account's bill day unless a date is given. `bill_day` takes only that cycle.
    """
    if bill_date and bill_date < period.first:
        raise Refused(f"The bill date {bill_date} is before the period {period}.", "bill_date")
    if issue and BillingSettings.current().second_person:
        raise Refused("A second person must issue bills. Draft them, and have them issued on the run's page.")
    run = lock(BillRun.objects.get_or_create(period=period, defaults={"started_by": user})[0])
    wanted = Account.objects.filter(billing_starts__lte=period).alias(day=bill_day_in(period))
    if accounts is not None:
        wanted = wanted.filter(pk__in=[account.pk for account in accounts])
    if bill_day:
        wanted = wanted.filter(day=bill_day)
    new = wanted.exclude(pk__in=run.items.values("account")).values_list("pk", flat=True)
    RunItem.objects.bulk_create(RunItem(run=run, account_id=pk, bill_date=period.last) for pk in new)
    items = run.items.filter(account__in=wanted).exclude(invoice__status="issued", job="done").order_by("account__ban")
    jobs.lock_in_order(items)
    for day in bill_days_of(wanted, period):
        usual = period.plus(1).first.replace(day=day)
        items.filter(account__in=wanted.filter(day=day)).update(bill_date=bill_date or usual)
    pks = jobs.reset(items, wanted="both" if issue else "draft", pdf=pdf, requested_by=user)
    if queue:
        for pk in pks:
            jobs.send(RunItem, pk)
    if queue and pdf:
        jobs.enqueue(unmade_pdfs(run.items.filter(account__in=wanted)).filter(job="failed"))
    dated = bill_date or "by each one's bill day"
    _log(run, f"{'Draft and issue' if issue else 'Draft'} {count(len(pks), 'account')}, dated {dated}", user)
    return run, pks


@transaction.atomic
def issue_drafts(run: BillRun, items: QuerySet[RunItem], user: User) -> int:
    """Queue the approved drafts. Each is calculated once more, and issued only if it is still the same."""
    lock(run)
    ready = items.filter(run=run, job="done", outcome="draft", invoice__status="draft")
    issuing.check_second_person(Invoice.objects.filter(pk__in=ready.values("invoice")), user)
    pks = jobs.reset(ready, wanted="issue", pdf=True, requested_by=user)
    for pk in pks:
        jobs.send(RunItem, pk)
    if pks:
        _log(run, f"Approve and issue {count(len(pks), 'draft')}", user)
    return len(pks)


def bill_account(
    item: RunItem, library: Library | None = None, *, queue_pdf: bool = True, ready: Draft | None = None
) -> None:
    """`ready` is its draft, if that has just been calculated."""
    follow_maps()
    results = [billing.Result(item, ready)] if ready else billing.calculate([item], load_installation(library))
    billing.store_results(results, queue_pdf=queue_pdf)


def bill_here(pks: Sequence[int], progress: Progress) -> None:
    """Perform a run's jobs in this process, many accounts at a time."""
    follow_maps()
    installation = load_installation()

    def work(items: Sequence[RunItem]) -> None:
        prefetch_related_objects(items, "run")
        billing.store_results(billing.calculate(items, installation), queue_pdf=False)

    at_once = max(ACCOUNTS_AT_ONCE, min(len(pks) // FEW_READINGS, MOST_ACCOUNTS_AT_ONCE))
    jobs.perform_in_groups(RunItem, pks, work, progress, at_once)


def warnings(items: QuerySet[RunItem]) -> list[str]:
    """What a person should know, though it holds nothing."""
    found = items.exclude(warnings="").order_by("account__ban").values_list("account__ban", "warnings")
    return [f"BAN {ban}: warning: {line}" for ban, text in found for line in text.splitlines()]


def problems(items: QuerySet[RunItem]) -> list[str]:
    """What needs a person, each with its account."""
    found = [
        *items.filter(job="failed").values_list("account__ban", "error"),
        *items.filter(job="done", outcome="held").values_list("account__ban", "message"),
        *((d.invoice.account.ban, f"{d} failed: {d.error}") for d in unmade_pdfs(items).filter(job="failed")),
    ]
    return [f"BAN {ban}: {line}" for ban, text in sorted(found) for line in text.splitlines()]
