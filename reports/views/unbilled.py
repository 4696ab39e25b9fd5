"""Usage earned and not yet billed."""

from collections.abc import Iterator
from typing import Any

from django.utils import timezone

from common.money import total
from common.pages.panels import Alert, Chart, Panel
from common.pages.reports import ReportPage
from common.sheets import Sheet
from customers.models import Account
from reports import accruals
from reports.views.companies import CompanyForm


class Unbilled(ReportPage):
    permission = "invoicing.view_invoice"
    title = "Usage earned and not yet billed"
    intro = "These calls are not billed yet. They are priced at the rates and factors known today."
    form_class = CompanyForm

    def report(self, **options: Any) -> Iterator[Panel]:
        live = self.exporting or accruals.are_few()
        found = accruals.price_now() if live else accruals.last_kept()
        if not found:
            self.busy = True
            yield Alert("A worker is pricing the waiting calls. They will show here when it is done.", "info")
            return
        if not live:
            again = "" if found.fresh else " A worker is pricing them again."
            when = f"{timezone.localtime(found.priced_at):%Y-%m-%d %H:%M}"
            yield Alert(f"As priced at {when}.{again} An export prices them again, which takes a while.", "info")
        waiting = found.rows
        if company := options.get("company"):
            own = set(Account.objects.filter(company=company).values_list("pk", flat=True))
            waiting = [row for row in waiting if row[0] in own]
        page, largest = self.paged(waiting), waiting[:20]
        accounts = Account.objects.only("ban", "name").in_bulk({row[0] for row in [*page, *largest]})
        if largest:
            yield Chart("Earned", [accounts.get(row[0]) for row in largest], {"Earned": [row[2] for row in largest]})
        rows = [[accounts.get(pk), *figures] for pk, *figures in page]
        totals = ["Total", sum(row[1] for row in waiting), total(row[2] for row in waiting), ""]
        yield Sheet("", ["Account", "Calls", "Earned", "Not priced"], rows, totals, "All calls are billed.", page=page)
