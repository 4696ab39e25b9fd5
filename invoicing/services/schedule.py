"""The run that starts by itself each month, for each bill cycle on its day."""

from datetime import date

from django.db import transaction
from django.db.models import Max

from common.dates import Month, add_months
from common.mail import tell_admins
from common.saving import lock
from customers.models import Account
from invoicing.models import BillingSettings, BillRun, RunItem
from invoicing.services.runs import bill_day_in, bill_days_in_use, problems, start_run


def _report_finished_runs() -> None:
    for run in BillRun.objects.filter(report_due=True):
        finished = not run.busy and BillRun.objects.filter(pk=run.pk, report_due=True).update(report_due=False)
        if finished and (found := problems(run.items.all())):
            tell_admins(f"{run} needs attention", "\n".join(found))


def _bill_date(period: Month, bill_day: int, today: date) -> date:
    """A clerk's own date stands. A missed month is not back-dated, or it would be overdue before it was sent."""
    cycle = Account.objects.alias(day=bill_day_in(period)).filter(day=bill_day)
    drafts = RunItem.objects.filter(run__period=period, invoice__status="draft", account__in=cycle)
    chosen = drafts.aggregate(day=Max("bill_date"))["day"]
    latest = today.replace(day=bill_day)
    if latest > today:
        latest = add_months(latest, -1)
    return max(chosen or date.min, latest)


def _next_period(settings: BillingSettings, bill_day: int, today: date) -> Month:
    through = settings.scheduled_through if bill_day == 1 else settings.scheduled_cycles.get(str(bill_day))
    return Month(through).plus(1) if through else Month.of(today).plus(-1)


def _record(settings: BillingSettings, bill_day: int, period: Month) -> None:
    if bill_day == 1:
        BillingSettings.objects.update(scheduled_through=period)
    else:
        settings.scheduled_cycles[str(bill_day)] = str(period)
        BillingSettings.objects.update(scheduled_cycles=settings.scheduled_cycles)


@transaction.atomic
def _start_next_cycle(today: date) -> None:
    """One at a time and oldest first, so that periods missed while the scheduler was down are caught up."""
    settings = BillingSettings.objects.first()
    if not settings or not lock(settings).draft_day or BillRun.objects.filter(report_due=True).exists():
        return
    cycles = [(_next_period(settings, day, today), day) for day in bill_days_in_use() or [1]]
    for period, bill_day in sorted(cycles):
        if today < period.plus(1).first.replace(day=max(bill_day, settings.draft_day or 1)):
            _record(settings, bill_day, period.plus(-1))
            continue
        bill_date = _bill_date(period, bill_day, today)
        run, _ = start_run(period, bill_date=bill_date, issue=settings.auto_issue, bill_day=bill_day)
        BillRun.objects.filter(pk=run.pk).update(report_due=True)
        _record(settings, bill_day, period)
        return


def keep_schedule(today: date) -> None:
    """Report the problems of scheduled runs that have ended, and start the next one that is due."""
    _report_finished_runs()
    _start_next_cycle(today)
