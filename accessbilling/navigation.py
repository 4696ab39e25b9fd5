"""The side menu, cut down to what the user may open."""

from functools import cache
from typing import Any

from django.http import HttpRequest

from accessbilling.adminsite import may_administer
from common.pages.base import allowed_links, link
from common.sheets import Link
from tariffs.models import Tariff

MENU = {
    "Billing": {
        "Bill runs": "billrun_list", "Invoices": "invoice_list", "Invoice lines": "invoiceline_list",
        "Mailings": "mailing_list", "Adjustments": "adjustment_list", "Corrections to make": "finding_list",
        "Back-billing": "backbilling_list",
    },
    "Money": {
        "Receipts": "receipt_list", "Payments": "payment_list",
        "Bank files": "bankline_list", "Deposits": "deposit_list",
        "Refunds": "refund_list", "Ledger": "entry_list", "Close a month": "closing_list",
    },
    "Usage": {
        "Call files": "batch_list", "Suspense": "suspense", "Calendar": "usage_calendar",
        "Record statement": "record_statement", "Find calls": "call_search", "Export log": "callexport_list",
    },
    "Carriers": {
        "Accounts": "account_list", "Payers": "payer_list", "Carriers": "carrier_list",
        "Orders": "order_list", "Services": "service_list",
        "Nonrecurring charges": "charge_list", "Quarterly filings": "filings", "Factors": "factor_list",
        "Audits": "audit_list", "Contracts": "contract_list",
    },
    "Disputes": {
        "Claims": "claim_list", "Disputes": "dispute_list", "Interruptions": "ticket_list", "Overdue": "overdue",
        "Notices": "notice_list", "Suspensions": "suspension_list", "Claim reasons": "claimreason_list",
        "Claim layouts": "claimlayout_list",
    },
    "Prepaid": {"Card batches": "cardbatch_list", "Cards": "card_list", "Card activity": "cardevent_list"},
    "Tariffs": {
        "Tariffs": "tariff_list", "Rates": "rate_list", "Revisions": "revision_list",
        "Missing rates": "missing_rates", "Calculator": "calculator", "What if": "what_if",
    },
    "Reports": {
        "Revenue": "revenue", "Minutes": "minutes", "Not yet billed": "unbilled", "Aging": "aging",
        "Disputes and credits": "credits", "Journal": "journal", "Closing checklist": "closing_checklist",
        "Part 32 revenue": "part32", "Form 499-A": "form499", "Tariff year": "tariff_year",
        "Minutes by carrier": "carrier_minutes",
    },
    "Setup": {
        "Company": "company_home", "Offices": "office_list", "Routes": "route_list", "Feeds": "feed_list",
        "Trunk maps": "feedmap_list",
        "File layouts": "layout_list", "Taxes": "tax_list", "Ledger names": "ledgername_list",
        "Ledger mappings": "ledgermapping_list", "Take over": "takeover",
        "Import": "import_index", "Settings": "settings",
    },
}  # fmt: skip


@cache
def _links() -> dict[str, list[Link]]:
    return {title: [link(label, name) for label, name in pages.items()] for title, pages in MENU.items()}


def navigation(request: HttpRequest) -> dict[str, Any]:
    def menu() -> list[dict[str, Any]]:
        groups = []
        for title, every in _links().items():
            if title == "Prepaid" and not Tariff.objects.filter(kind="retail").exists():
                continue
            links = allowed_links(request.user, every)
            here = next((item.url for item in links if request.path.startswith(item.url)), "")
            if links:
                groups.append({"title": title, "links": links, "here": here})
        return groups

    return {"menu": menu, "may_administer": lambda: may_administer(request.user)}
