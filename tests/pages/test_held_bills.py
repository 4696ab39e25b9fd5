"""A held bill says what it needs, and its link leads to a form that is enough to release it."""

import html
import re

from customers.models import Office
from invoicing.models import BillRun, Invoice
from invoicing.services.invoices import cancel_invoice
from tests.support import books, ledger, plain
from tests.support.carriers import billed_account, send
from tests.support.shipped import ship


def follow(client, label, **values):
    """Send the form behind a link on the latest run's page, which must lead back there."""
    run = BillRun.objects.latest("period").get_absolute_url()
    page = client.get(run).text
    address = html.unescape(re.search(rf'href="([^"]+)">{label}<', page)[1])
    form = client.get(address).context["form"]
    filled = {field.name: field.value() for field in form if field.value() not in (None, False)}
    assert client.post(address, filled | values).url == run


def draft():
    return books.manage("bill", "--period", "2026-03")


def test_a_missing_factor_names_the_dates_that_it_needs_and_links_to_its_form(company, signed_in):
    ship("granite")
    books.load(
        accounts="ban,name,cics,tariff,billing_starts\nA1,Carrier,5101,granite,2026-03",
        factors="ban,traffic,source,received,percent\nA1,toll_free,quarterly,2026-04-02,50",
    )
    plain.calls(plain.call("2026-03-05", 100).replace("2165550102", "8005550102"))
    held = draft().err
    assert "On a bill dated Apr 1, 2026, a reported PIU counts only if it was received by Mar 31, 2026." in held
    assert "The toll-free PIU on file counts from May 1, 2026." in held
    follow(signed_in("Clerk"), "Add the toll-free PIU", percent=40)
    assert draft().code == 0


def test_a_missing_route_and_an_office_in_another_state_link_to_their_forms(company, signed_in):
    plain.tariff()
    plain.account()
    plain.calls(plain.call("2026-03-05", 100, routing="tandem"))
    clerk = signed_in("Clerk")
    assert draft().code == 3
    follow(clerk, "Add a route", wire_center=Office.objects.get(clli=plain.WIRE_CENTER).pk)
    books.load(offices=f"clli,v,h,state\n{plain.DOWNTOWN},5972,2554,WY")
    assert draft().code == 3
    follow(clerk, f"Edit {plain.DOWNTOWN}", state="OH")
    assert draft().code == 0


def test_a_canceled_period_is_drafted_and_issued_from_the_run_that_it_holds(db, signed_in):
    ledger.open_account()
    march = ledger.issue("2026-03")
    ledger.adjust(-5, "2026-04-10", march)
    cancel_invoice(march, "Wrong rate")
    assert books.manage("bill", "--period", "2026-04").code == 3
    clerk = signed_in("Clerk")
    for label in ("Bill 2026-03 again", "Approve the bill for 2026-03"):
        follow(clerk, label)
        books.work()
    assert Invoice.objects.get(status="issued").period == "2026-03"
    assert books.manage("bill", "--period", "2026-04").code == 0


def test_a_report_that_is_entered_late_never_names_an_issued_bill(company, signed_in):
    account, _ = billed_account()
    said = send(signed_in("Clerk"), "account_report", account, received="2026-02-10", piu_terminating=30)
    assert "They first count on April 2026's bill" in said
