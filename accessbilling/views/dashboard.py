"""The home page."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain

from django.db.models import Sum
from django.http import HttpRequest, HttpResponse

from accessbilling.health import lately_seen
from accessbilling.worklist import first_steps, work_for
from common.dates import Month
from common.money import ZERO, dollars, total
from common.pages.base import SignedInPage, link, may_open
from common.pages.panels import Alert, Chart, Columns, Custom, Figures, Panel
from customers.models.company import today
from disputes.services.overdue import Overdue, overdue_accounts
from invoicing.models import Invoice, MonthTotal
from reports.aging import BUCKETS, bucket_of, open_by_due_date
from reports.views.monthly import by_month, monthly_totals
from tariffs.models import Tariff

NO_WORKER = (
    "The background worker is not running. Uploads, bill runs and email will wait until your administrator starts it."
)
EXAMPLES = "This installation holds example rates, which no carrier has filed. Do not send its invoices."


def aging_series(day: date, overdue: Iterable[Overdue]) -> dict[str, list[Decimal]]:
    """What is open in each bucket, in three parts, so that the chart adds up to each figure above it."""
    series = {name: [ZERO] * len(BUCKETS) for name in ("Not yet due", "Overdue", "In dispute")}
    for due, amount, disputed in open_by_due_date():
        series["Not yet due"][bucket_of(due, day)] += amount - disputed
        series["In dispute"][bucket_of(due, day)] += disputed
    for one in overdue:  # what a carrier has just lost in a dispute may be past its due date and not yet overdue
        series["Overdue"][bucket_of(one.due_date, day)] += one.amount
        series["Not yet due"][bucket_of(one.due_date, day)] -= one.amount
    return series


def money_panels(day: date, latest: Month, overdue: Iterable[Overdue]) -> tuple[Figures, list[Chart]]:
    aging, months = aging_series(day, overdue), (latest.plus(-11), max(latest, Month.of(day)))
    billed = MonthTotal.objects.filter(dimension="kind", period=latest).aggregate(sum=Sum("amount"))["sum"]
    figures = [
        (f"Billed for {latest.label}", billed),
        ("Receivable, less credit balances", total(chain(*aging.values()))),
        ("Overdue", total(aging["Overdue"])),
        ("In dispute", total(aging["In dispute"])),
    ]
    charts = [
        Chart("Receivable, by days past due", BUCKETS, aging),
        by_month("Revenue", "", monthly_totals("kind", *months))[0],
        by_month("Minutes", "", monthly_totals("office", *months), unit="")[0],
    ]
    return Figures([(label, dollars(amount or ZERO)) for label, amount in figures]), charts


class Home(SignedInPage):
    title = "Today"

    def panels(self, day: date) -> Iterator[Panel]:
        if not self.user.has_perm("invoicing.view_invoice"):
            yield Alert("You have no role that shows bills. An admin gives roles under Admin > Users.", "info")
            return
        if "worker" not in lately_seen():
            yield Alert(NO_WORKER)
        if Tariff.objects.filter(example=True).exists():
            yield Alert(EXAMPLES, "info", [link("See the tariffs", "tariff_list")])
        latest = Invoice.objects.filter(status="issued").order_by("period").values_list("period", flat=True).last()
        if not latest:
            steps = [(step, may_open(self.user, step.link.url)) for step in first_steps()]
            yield Custom("accessbilling/checklist.html", steps)
            return
        overdue = overdue_accounts(day)
        figures, charts = money_panels(day, Month(latest), chain(*overdue.values()))
        work = [item for item in work_for(day, len(overdue)) if may_open(self.user, item.url)]
        yield figures
        yield Columns([Custom("accessbilling/worklist.html", work), charts[0]])
        yield Columns(charts[1:])

    def get(self, request: HttpRequest) -> HttpResponse:
        day = today()
        return self.respond(intro=f"{day:%A, %B} {day.day}, {day.year}", panels=list(self.panels(day)))
