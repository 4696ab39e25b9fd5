"""The side menu, cut down to what the user may open."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from django.http import HttpRequest

from accessbilling.adminsite import may_administer
from common.pages.base import allowed_links, link
from common.sheets import Link
from tariffs.models import Tariff

PREPAID = "Prepaid cards"
# Each entry of the menu is its first page. Its other pages are tabs beside that one.
MENU = {
    "Billing": [
        {"Bill runs": "billrun_list"},
        {"Invoices": "invoice_list", "Invoice lines": "invoiceline_list", "Emails sent": "mailing_list"},
        {"Adjustments": "adjustment_list", "Corrections to make": "finding_list", "Back-billing": "backbilling_list"},
        {PREPAID: "card_list", "Card batches": "cardbatch_list", "Card activity": "cardevent_list"},
    ],
    "Money": [
        {"Receipts": "receipt_list", "Payments": "payment_list", "Refunds": "refund_list"},
        {"Bank files": "bankline_list"},
        {"Deposits": "deposit_list"},
        {"Close a month": "closing_list", "Closing checklist": "closing_checklist"},
    ],
    "Usage": [
        {"Call files": "batch_list", "Record statement": "record_statement"},
        {"Suspense": "suspense"},
        {"Calendar": "usage_calendar"},
        {"Find calls": "call_search", "Export log": "callexport_list"},
    ],
    "Carriers": [
        {"Accounts": "account_list", "Carriers": "carrier_list", "Payers": "payer_list", "Contracts": "contract_list"},
        {"Orders": "order_list"},
        {"Services": "service_list", "Nonrecurring charges": "charge_list"},
        {"Factors": "factor_list", "Quarterly filings": "filings", "Audits": "audit_list"},
    ],
    "Disputes": [
        {"Disputes": "dispute_list"},
        {"Claims": "claim_list", "Claim reasons": "claimreason_list", "Claim layouts": "claimlayout_list"},
        {"Interruptions": "ticket_list"},
        {"Overdue": "overdue", "Notices": "notice_list", "Suspensions": "suspension_list"},
    ],
    "Tariffs": [
        {"Tariffs": "tariff_list", "Rates": "rate_list", "Revisions": "revision_list"},
        {"Missing rates": "missing_rates"},
        {"Calculator": "calculator", "What if": "what_if"},
    ],
    "Reports": [
        {"Revenue": "revenue", "Not yet billed": "unbilled", "Disputes and credits": "credits"},
        {"Minutes": "minutes", "Minutes by carrier": "carrier_minutes"},
        {"Aging": "aging"},
        {"Journal": "journal", "Ledger": "entry_list"},
        {"Part 32 revenue": "part32", "Form 499-A": "form499", "Tariff year": "tariff_year"},
    ],
    "Setup": [
        {"Company": "company_home", "Settings": "settings"},
        {"Offices": "office_list"},
        {"Routes": "route_list"},
        {"Feeds": "feed_list", "Trunk maps": "feedmap_list", "File layouts": "layout_list"},
        {"Taxes": "tax_list"},
        {"Ledger names": "ledgername_list", "Ledger mappings": "ledgermapping_list"},
        {"Import": "import_index", "Take over": "takeover"},
    ],
}
# Pages whose addresses are under no entry's, with the address of the page that leads to them.
REACHED_FROM = {
    "/companies/": "/company/",
    "/email-recipients/": "/mailings/",
    "/invoice-copies/": "/invoices/",
    "/office-aliases/": "/offices/",
    "/old-charges/": "/takeover/",
    "/opening-items/": "/takeover/",
    "/reports/parallel-month/": "/takeover/",
    "/rerate/": "/adjustments/",
    "/uploads/": "/call-files/",
    "/usage/estimate/": "/usage/calendar/",
}


@dataclass(frozen=True)
class Group:
    title: str
    links: list[Link]
    here: str  # the address of the entry that the user is in, if it is in this group
    tabs: list[Link]  # that entry's pages, if the user is on one of several


@cache
def _links() -> dict[str, list[list[Link]]]:
    return {
        title: [[link(label, name) for label, name in pages.items()] for pages in entries]
        for title, entries in MENU.items()
    }


def _group(title: str, request: HttpRequest) -> Group:
    offered = (pages for pages in _links()[title] if pages[0].label != PREPAID or _has_retail_tariff())
    entries = list(filter(None, (allowed_links(request.user, pages) for pages in offered)))
    path = next((under for start, under in REACHED_FROM.items() if request.path.startswith(start)), request.path)
    current = next((pages for pages in entries if any(path.startswith(page.url) for page in pages)), [])
    has_tabs = len(current) > 1 and request.path in (page.url for page in current)
    return Group(
        title,
        links=[pages[0] for pages in entries],
        here=current[0].url if current else "",
        tabs=current if has_tabs else [],
    )


def _has_retail_tariff() -> bool:
    return Tariff.objects.filter(kind="retail").exists()


def navigation(request: HttpRequest) -> dict[str, Any]:
    @cache
    def menu() -> list[Group]:
        groups = (_group(title, request) for title in MENU)
        return [group for group in groups if group.links]

    return {"menu": menu, "may_administer": lambda: may_administer(request.user)}
