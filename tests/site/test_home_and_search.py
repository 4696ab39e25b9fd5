import re

import pytest
import time_machine

from customers.models import Account, Order, Service
from disputes.models import Claim, Ticket
from invoicing.models import Invoice, Payment
from tests.site.pages import HOSTILE
from tests.support.books import load_calls


def work_list(client):
    return dict(re.findall(r'<a class="to-do-\w+" href="([^"]+)">([^<]+)', client.get("/").content.decode()))


def test_the_home_page_lists_what_needs_doing_and_each_item_opens(signed_in):
    client = signed_in("Clerk")
    work = work_list(client)
    said = " | ".join(work.values())
    for words in ("2 drafts to review for May 2026", "in suspense", "overdue", "1 order to confirm", "filings late"):
        assert words in said
    assert all(client.get(url.replace("&amp;", "&")).status_code == 200 for url in work)


def test_days_without_calls_and_an_undrafted_month_join_the_list(signed_in):
    with time_machine.travel("2026-07-02 15:00 +0000"):
        load_calls("start,seconds,cic,office,direction\n2026-06-30 10:00,60,5101,DEMOOH01DS0,T")
        said = " | ".join(work_list(signed_in("Clerk")).values())
    assert "June 2026 is not drafted yet" in said
    assert "days of June 2026 with an office&#x27;s calls missing" in said


@pytest.mark.parametrize(
    ("text", "record"),
    [
        ("r0002", lambda: Account.objects.get(ban="R0002")),
        ("Beacon Net", lambda: Account.objects.get(ban="614A0002").carrier),
        ("5104", lambda: Account.objects.get(ban="614H0001")),
        ("INV-000003", lambda: Invoice.objects.get(number="INV-000003")),
        ("BCN-0412", lambda: Order.objects.get(pon="BCN-0412")),
        ("103/PORT", lambda: Service.objects.get(reference="103/PORT/AURORA")),
        (HOSTILE[:20], lambda: Claim.objects.get(number__startswith=HOSTILE[:20])),
        ("TKT-1", Ticket.objects.get),
        ("778899", lambda: Payment.objects.get(check_number="778899")),
    ],
)
def test_one_box_finds_each_kind_of_record(signed_in, text, record):
    response = signed_in("Viewer").get("/search/", {"q": f" {text} "})
    url = record().get_absolute_url()
    assert response.get("Location") == url or f'href="{url}"' in response.content.decode()


def test_a_search_that_finds_nothing_says_what_to_try(signed_in):
    assert b"Nothing matches. Try a BAN" in signed_in("Viewer").get("/search/", {"q": "%_'zz"}).content


@pytest.mark.parametrize(("path", "entry"), [("/uploads/add/", "Call files"), ("/opening-items/", "Import")])
def test_a_page_that_is_not_in_the_menu_marks_the_entry_that_leads_to_it(signed_in, path, entry):
    assert f'aria-current="page">{entry}</a>' in signed_in("Admin").get(path).text
