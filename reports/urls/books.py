"""The addresses of reports on the books."""

from common.pages.routes import record_routes, route
from reports.views import aging, credits, journal, monthly, unbilled

urlpatterns = [
    *record_routes("ledger-entries", journal.EntryList),
    route("reports/revenue/", monthly.Revenue, "revenue"),
    route("reports/minutes/", monthly.Minutes, "minutes"),
    route("reports/unbilled/", unbilled.Unbilled, "unbilled"),
    route("reports/aging/", aging.Aging, "aging"),
    route("reports/journal/", journal.Journal, "journal"),
    route("reports/credits/", credits.CreditsReport, "credits"),
]
