"""Links from a held bill, a refused upload and the checklist lead to the form that fixes it, filled in."""

import html
import io
import re

import pytest
import time_machine

from customers.models import Account
from invoicing.models import BillRun, Invoice
from tests.support.books import load, load_calls, manage, work
from tests.support.month import BILL, one_carrier
from tests.support.shipped import ship
from usage.models import CallExport
from usage.services.uploads import keep_original, queue_upload

CALL = "start,seconds,direction,routing,cic,office\n2026-03-02 08:00:00,60000,T,tandem,5101,DEMOOH01DS0"


@pytest.fixture
def admin(company, signed_in):
    return signed_in("Admin")


def link_to(response, label):
    return html.unescape(re.search(rf'href="([^"]*)"[^>]*>{re.escape(label)}', response.content.decode())[1])


def held_run(tariff, **tables):
    ship(tariff)
    load(accounts=f"ban,name,cics,tariff,billing_starts\nA1,Carrier,5101,{tariff},2026-03", **tables)
    load_calls(CALL)
    assert manage("bill", "--period", "2026-03").code == 3
    return BillRun.objects.get().get_absolute_url()


def test_a_missing_factor_is_added_from_the_run_and_leads_back_to_it(admin):
    run = held_run("granite")
    address = link_to(admin.get(run), "Add the terminating PIU")
    filled_in = {field.name: field.value() or "" for field in admin.get(address).context["form"]}
    assert admin.post(address, filled_in | {"percent": "30"}).url == run
    assert manage("bill", "--period", "2026-03").code == 0
    assert str(Invoice.objects.get().total) == "3.34"  # 700 minutes at 0.004773


def test_a_missing_route_rate_and_price_each_have_their_link(admin):
    factors = "".join(f"A1,{traffic},order,2026-01-01,0\n" for traffic in ("terminating", "facility"))
    tables = {"factors": f"ban,traffic,source,received,percent\n{factors}"}
    page = admin.get(held_run("horizon", services="id,ban,element,starts\nS1,A1,unheard_of,2026-01-01", **tables))
    account = Account.objects.get()
    assert admin.get(link_to(page, "Add a route")).context["form"]["account"].value() == str(account.pk)
    assert (
        admin.get(link_to(page, "Enter the rates of Frontier North")).context["form"]["effective"].value()
        == "2026-03-01"
    )
    assert admin.get(link_to(page, "Edit S1")).context["form"].instance.reference == "S1"


@pytest.mark.parametrize("back", ["https://elsewhere.example/", "//elsewhere.example/", "javascript:alert(1)"])
def test_a_form_leads_back_only_to_this_site(admin, back):
    assert admin.post("/carriers/add/", {"name": "Carrier"}, query_params={"back": back}).url.startswith("/carriers/")


def test_a_refused_upload_is_opened_for_its_columns_to_be_chosen_and_that_is_logged(admin):
    file = io.BytesIO(b"When,Duration,Carrier Code\n2026-03-02 08:00:00,60,5101\n")
    upload = queue_upload("switch.csv", keep_original(file, "switch.csv"))
    work()
    form = admin.get(link_to(admin.get(upload.get_absolute_url()), "My file has other columns")).context["form"]
    assert [form[f"column_{at}"].label for at in (0, 2)] == ["Column 1: When", "Column 3: Carrier Code"]
    assert CallExport.objects.get().what == "The first rows of switch.csv"


def test_the_checklist_fills_in_the_account_and_the_month_of_the_calls(admin):
    held_run("granite")
    home = admin.get("/")
    assert admin.get(link_to(home, "Add its route")).context["form"]["account"].value() == str(Account.objects.get().pk)
    assert admin.get(link_to(home, "Draft the bills")).context["form"]["period"].value() == "2026-03"


def test_a_page_shows_names_where_its_export_keeps_the_codes(admin):
    held_run("access-one", services="id,ban,element,starts\nS1,A1,entrance_facility_ds1,2026-01-01")
    assert "Entrance facility DS1" in admin.get("/services/").text
    assert "entrance_facility_ds1" in admin.get("/services/?export=csv").getvalue().decode()
    assert "Access One, Ohio Tariff No. 2" in admin.get("/accounts/").text
    assert ",access-one," in admin.get("/accounts/?export=csv").getvalue().decode()


def test_a_menu_entry_has_tabs_for_the_pages_that_the_user_may_open(company, signed_in):
    manager, viewer = (signed_in(role).get("/call-files/").text for role in ("Manager", "Viewer"))
    assert all("Record statement" in page and "Export log" not in page for page in (manager, viewer))
    assert ("Find calls" in manager, "Find calls" in viewer) == (True, False)


def test_a_draft_says_when_it_would_be_overdue_and_what_its_date_leaves_out(admin):
    one_carrier("A1", "5101")
    manage("bill", "--period", "2026-03")
    load(payments="id,ban,received,amount\nP1,A1,2026-04-05,1")
    page, approve = Invoice.objects.get().get_absolute_url(), f"{BillRun.objects.get().get_absolute_url()}issue/"
    for address in (page, approve):
        with time_machine.travel("2026-04-02 15:00 +0000"):
            admin.force_login(admin.user)
            assert "Date it today" not in admin.get(address).text
        with time_machine.travel("2026-06-02 15:00 +0000"):
            admin.force_login(admin.user)
            shown = admin.get(address)
        assert "would be overdue when issued" in shown.text
        assert "has payments or credits dated after the bill date" in shown.text
        assert "bill_date=2026-06-02" in link_to(shown, "Date it today")


def test_a_failed_upload_leaves_the_home_page_once_a_file_of_its_name_is_loaded(admin):
    one_carrier("A1", "5101")
    manage(*BILL, "--no-pdf")
    for text, to_do in (("When,Duration\n1,2", True), (CALL, False)):
        queue_upload("march.csv", keep_original(io.BytesIO(text.encode()), "march.csv"))
        work()
        assert ("1 upload that failed" in admin.get("/").text) is to_do


def test_an_export_keeps_the_headings_that_were_released(admin):
    admin.post("/disputes/", {"column": ["upheld", "carrier_reference", "reason", "category"]})
    assert "Credit granted" in admin.get("/disputes/").text
    headings = admin.get("/disputes/?export=csv").getvalue().decode().strip().split(",")
    assert set(headings[1:]) == {"Upheld", "Carrier's reference", "Reason", "Reason category"}
    assert "Balance due" in admin.get("/invoices/?export=csv").getvalue().decode()


def test_a_record_that_must_be_kept_says_so_in_place_of_its_delete_form(admin):
    held_run("granite")
    account = Account.objects.get()
    kept = admin.get(f"/carriers/{account.carrier_id}/delete/").content.decode()
    assert "Accounts refer to it, so it must be kept." in kept
    assert 'name="once"' not in kept
