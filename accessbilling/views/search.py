"""The search box on every page."""

from collections.abc import Sequence

from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst

from common.pages.base import SignedInPage, link
from common.pages.filters import matching
from common.pages.lists import ListPage
from common.pages.panels import Alert
from common.pages.routes import LISTS
from common.sheets import Sheet

SEARCHED = (
    "accounts", "carriers", "invoices", "orders", "services", "payments", "disputes", "tickets", "offices",
    "claims", "contracts", "charges", "cards", "tariffs", "call-files",
)  # fmt: skip
SHOWN = 8
HINT = "Try a BAN, carrier, CIC, invoice, order, circuit, claim, ticket or check number, or a part of one."


def _results(page: type[ListPage], records: Sequence[Model], text: str) -> Sheet:
    meta = page.model._meta
    sheet = page.sheet(capfirst(meta.verbose_name_plural), records[:SHOWN])
    if len(records) > SHOWN:
        sheet.links = [link("Show all", f"{meta.model_name}_list", q=text)]
    return sheet


class Search(SignedInPage):
    def get(self, request: HttpRequest) -> HttpResponse:
        text = request.GET.get("q", "").replace("\0", "").strip()[:100]
        if not text:
            return self.respond(title="Search", panels=[Alert(HINT, "info")])
        lists = [LISTS[name] for name in SEARCHED if LISTS[name].allows(self.user)]
        sheets, found = [], []
        for page in lists:
            if records := list(matching(page.rows(), page.search, text)[: SHOWN + 1]):
                sheets.append(_results(page, records, text))
                found += records
        if len(found) == 1:
            return redirect(found[0])
        nothing = Alert(f"Nothing matches. {HINT}", "info")
        return self.respond(title=f"Search: {text}", panels=sheets or [nothing], query=text)
