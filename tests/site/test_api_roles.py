import pytest

from common.pages.base import FilePage
from common.pages.details import DetailPage
from common.pages.reports import ReportPage
from common.pages.routes import LISTS
from tests.site.pages import all_pages
from tests.site.test_roles import may
from tests.support.api import Api

POSTED = (
    "payments",
    "factors",
    "orders",
    "claims",
    "disputes",
    "tickets",
    "uploads",
    "runs",
    "receipts",
    "deposits",
    "old-charges",
)
POSTED_BY_MANAGERS = ("refunds", "opening-items", "closed-months", "ledger-mappings")


@pytest.mark.parametrize("role", ["None", "Viewer", "Clerk", "Manager", "Tariff admin"])
def test_a_token_may_do_what_its_user_may(role):
    api = Api(role)
    for address in LISTS:
        reads = role == "Manager" or (role != "None" and address != "call-exports")
        reads &= address != "card-events" or role in ("Clerk", "Manager")
        listing = api.get(address, page_size=1)
        assert listing.status_code == (200 if reads else 403), address
        if reads:
            assert listing.json()["count"], f"add a record of {address} in tests/site/records"
            (first,) = listing.json()["results"]
            assert api.get(f"{address}/{first['id']}").json() == first
            assert not {"code_hash", "fingerprint", "stored", "folder"} & set(first)
        writes = address in POSTED and role in ("Clerk", "Manager")
        writes |= address in POSTED_BY_MANAGERS and role == "Manager"
        assert api.post(address, {}).status_code in ((400,) if writes else (403, 405)), address


@pytest.mark.slow
@pytest.mark.parametrize("role", ["None", "Viewer", "Clerk", "Manager", "Tariff admin"])
def test_a_token_reads_the_reports_files_notes_and_history_of_the_pages_that_its_user_may_open(role):
    api, tried = Api(role), 0
    for name, (url, page) in all_pages().items():
        tails = ["history/", "notes/"] if issubclass(page, DetailPage) else ["working/"] * (name == "invoiceline")
        for tail in [""] if issubclass(page, ReportPage | FilePage) else tails:
            allowed = role != "None" and may(role, name)
            if allowed and role != "Manager" and "pdf" in name:  # slow to make, and no different for another role
                continue
            answer = 400 if name in ("what_if", "calculator") else 200  # these two have options with no default
            assert api.client.get(f"/api/v1{url}{tail}").status_code == (answer if allowed else 403), url + tail
            tried += 1
    assert tried > 70
