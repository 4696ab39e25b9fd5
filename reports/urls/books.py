"""The addresses of reports on the books."""

from common.pages.routes import record_routes, route
from reports.views import aging, closing, credits, journal, monthly, takeover, unbilled, worksheets

urlpatterns = [
    *record_routes("ledger-entries", journal.EntryList),
    route("reports/revenue/", monthly.Revenue, "revenue"),
    route("reports/minutes/", monthly.Minutes, "minutes"),
    route("reports/unbilled/", unbilled.Unbilled, "unbilled"),
    route("reports/aging/", aging.Aging, "aging"),
    route("reports/journal/", journal.Journal, "journal"),
    route("reports/credits/", credits.CreditsReport, "credits"),
    *record_routes(
        "closed-months", closing.ClosingList, closing.ClosingDetail, add=closing.Close, reopen=closing.Reopen
    ),
    route("reports/closing-checklist/", closing.Checklist, "closing_checklist"),
    route("reports/part-32/", worksheets.Part32, "part32"),
    route("reports/form-499/", worksheets.Form499, "form499"),
    route("reports/tariff-year/", worksheets.TariffYear, "tariff_year"),
    route("reports/carrier-minutes/", worksheets.CarrierMinutes, "carrier_minutes"),
    route("takeover/", takeover.Takeover, "takeover"),
    route("reports/parallel-month/", takeover.Parallel, "parallel"),
]
