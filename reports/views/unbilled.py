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

MOST_BARS = 8  # more labels than this do not fit side by side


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
            yield Alert("The unbilled calls are being priced. They will show here when that is done.", "info")
            return
        if not live:
            again = "" if found.fresh else " They are being priced again now."
            when = f"{timezone.localtime(found.priced_at):%Y-%m-%d %H:%M}"
            yield Alert(
                f"The calls were priced at {when}.{again} An export prices them anew, which takes a while.", "info"
            )
        waiting = found.rows
        if company := options.get("company"):
            own = set(Account.objects.filter(company=company).values_list("pk", flat=True))
            waiting = [row for row in waiting if row.account in own]
        page, largest = self.paged(waiting), waiting[:MOST_BARS]
        accounts = Account.objects.only("ban", "name").in_bulk({row.account for row in [*page, *largest]})
        if charted := [row for row in largest if row.account in accounts]:
            bans = [accounts[row.account].ban for row in charted]
            yield Chart("Largest accounts, by BAN", bans, {"Earned": [row.amount for row in charted]})
        rows = [[accounts.get(row.account), row.calls, row.amount, row.missing] for row in page]
        totals = ["Total", sum(row.calls for row in waiting), total(row.amount for row in waiting), ""]
        yield Sheet("", ["Account", "Calls", "Earned", "Not priced"], rows, totals, "All calls are billed.", page=page)
