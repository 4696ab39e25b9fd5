"""The search box on every page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst

from common.pages.base import SignedInPage, link
from common.pages.filters import matching
from common.pages.panels import Alert
from common.pages.routes import LISTS

SEARCHED = (
    "accounts", "carriers", "invoices", "orders", "services", "payments", "disputes", "tickets", "offices",
    "contracts", "charges", "cards", "tariffs", "call-files",
)  # fmt: skip
SHOWN = 8
HINT = "Try a BAN, carrier, CIC, invoice, order, circuit, ticket or check number, or a part of one."


class Search(SignedInPage):
    def get(self, request: HttpRequest) -> HttpResponse:
        text = request.GET.get("q", "").replace("\0", "").strip()[:100]
        sheets, found = [], []
        for page in (LISTS[name] for name in SEARCHED if text and LISTS[name].allows(self.user)):
            if records := list(matching(page.rows(), page.search, text)[: SHOWN + 1]):
                meta = page.model._meta
                sheets.append(page.sheet(capfirst(meta.verbose_name_plural), records[:SHOWN]))
                sheets[-1].links = [link("Show all", f"{meta.model_name}_list", q=text)] * (len(records) > SHOWN)
                found += records
        if len(found) == 1:
            return redirect(found[0])
        nothing = Alert(f"Nothing matches. {HINT}" if text else HINT, "info")
        return self.respond(title=f"Search: {text}" if text else "Search", panels=sheets or [nothing], query=text)
