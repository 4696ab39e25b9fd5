from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest, HttpResponse

from accessbilling.health import lately_seen
from accessbilling.worklist import first_steps, work_for
from common.dates import Month
from common.money import ZERO, dollars, total
from common.pages.base import SignedInPage, link, may_open
from common.pages.panels import Alert, Chart, Columns, Custom, Figures
from customers.models.company import today
from disputes.services.overdue import overdue_accounts, overdue_sum
from invoicing.models import Invoice, MonthTotal
from reports.aging import BUCKETS, aging_now
from reports.views.monthly import by_month, monthly_totals
from tariffs.models import Tariff

NO_WORKER = "No worker has been heard from lately. Uploads, runs and mail wait until one starts."
EXAMPLES = "This store holds example rates, which no carrier has filed. Do not send its invoices."


def money_panels(day: date, latest: Month, overdue: Decimal) -> tuple[Figures, list[Chart]]:
    (*aging, disputed), months = aging_now(day), (latest.plus(-11), latest)
    billed = MonthTotal.objects.filter(dimension="kind", period=latest).aggregate(sum=Sum("amount"))["sum"]
    figures = [
        (f"Billed for {latest.label}", billed),
        ("Receivable", total(aging)),
        ("Overdue", overdue),
        ("In dispute", disputed),
    ]
    charts = [
        Chart("Receivable, by days past due", BUCKETS, {"Open": aging}),
        by_month("Revenue", "", monthly_totals("kind", *months))[0],
        by_month("Minutes", "", monthly_totals("office", *months), unit="")[0],
    ]
    return Figures([(label, dollars(amount or ZERO)) for label, amount in figures]), charts


class Home(SignedInPage):
    title = "Today"

    def panels(self, day: date) -> Iterator[Any]:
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
        figures, charts = money_panels(day, Month(latest), total(map(overdue_sum, overdue.values())))
        work = [item for item in work_for(day, len(overdue)) if may_open(self.user, item.url)]
        yield figures
        yield Columns([Custom("accessbilling/worklist.html", work), charts[0]])
        yield Columns(charts[1:])

    def get(self, request: HttpRequest) -> HttpResponse:
        day = today()
        return self.respond(intro=f"{day:%A, %B} {day.day}, {day.year}", panels=list(self.panels(day)))
