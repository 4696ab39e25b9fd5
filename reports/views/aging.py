"""What was unpaid on a day."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms

from common.money import total
from common.pages.panels import Alert, Chart, Panel
from common.pages.reports import ReportPage
from common.sheets import Sheet
from customers.models.company import today
from invoicing.models import Invoice
from reports import aging
from reports.views.companies import CompanyForm


def _figures(sums: list[Decimal]) -> list[Decimal]:
    *buckets, disputed = sums
    return [*buckets, total(buckets), disputed]


class AgingForm(CompanyForm):
    as_of = forms.DateField()


class Aging(ReportPage):
    model = Invoice
    title = "Aging"
    intro = "This shows what was unpaid on a day, by days past due. A credit balance counts as current."
    form_class = AgingForm

    def defaults(self) -> dict[str, Any]:
        return {"as_of": today()}

    def report(self, **options: Any) -> Iterator[Panel]:
        found = aging.Aging(options["as_of"], options.get("company"))
        if found.closed:
            yield Alert("That month is closed, so this is its aging as it stood then.", "info")
        page = self.paged(found.accounts().only("ban", "name"))
        rows = [[account, *_figures(sums)] for account, sums in found.of(list(page)).items()]
        sums = found.totals()
        totals = ["Total", *_figures(sums)]
        if rows:
            yield Chart("Days past due", aging.BUCKETS, {"Open": sums[:-1]})
        headers = ["Account", *aging.BUCKETS, "Total", "In dispute"]
        yield Sheet("", headers, rows, totals, "Nothing was open on that day.", page=page)
