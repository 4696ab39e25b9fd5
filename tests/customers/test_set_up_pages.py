import pytest
from django.urls import reverse

from customers.models import Account, Carrier, Charge, Company, Factor, Office, Route, Service
from tests.support import books
from tests.support.carriers import billed_account, open_account, read, send


@pytest.fixture
def clerk(signed_in, company):
    return signed_in("Clerk")


def test_a_manager_enters_the_one_company_and_edits_it(signed_in):
    manager, values = signed_in("Manager"), {"time_zone": "America/Chicago", "reminder_days": 10}
    assert "has not been entered yet" in read(manager, "company_home")
    send(manager, "company_set_up", name="First", **values)
    assert "not a time zone" in send(manager, "company_set_up", name="Second", **values | {"time_zone": "Ohio"})
    send(manager, "company_set_up", name="Second", **values)
    assert "Name First Second" in read(manager, "company", Company.objects.get(), tab="history")
    assert signed_in("Clerk").get(reverse("company_set_up")).status_code == 403


def test_an_account_gets_its_carrier_and_cics_that_no_other_has(clerk):
    values = {"name": "Newcomer", "tariff": open_account().tariff, "billing_starts": "2026-03"}
    assert "CIC 0288 belongs to account B1" in send(clerk, "account_add", ban="B2", cics="288", **values)
    assert "not a CIC" in send(clerk, "account_add", ban="B2", cics="ATX", **values)
    assert "other capitals" in send(clerk, "account_add", ban="b1", **values)
    assert "CICs 0432, 5102" in send(clerk, "account_add", ban="B2", cics="5102, 432", **values)
    account = Account.objects.get(ban="B2", carrier__name="Newcomer")
    send(clerk, "account_edit", account, ban="B2", cics="432", carrier=account.carrier, **values)
    assert "CICs 0432 5102 0432" in read(clerk, "account", account, tab="history")
    assert "B2" in read(clerk, "account_list", q="0432")
    assert "Deleted." in send(clerk, "account_delete", account)


def test_a_carrier_is_added_and_edited_and_kept_while_it_has_accounts(clerk):
    send(clerk, "carrier_add", name="Newcomer", acna="NEW")
    carrier = Carrier.objects.get()
    assert "ACNA NEX" in send(clerk, "carrier_edit", carrier, name="Newcomer", acna="NEX")
    assert "Deleted." in send(clerk, "carrier_delete", carrier)
    assert "must be kept" in send(clerk, "carrier_delete", open_account().carrier)


def test_a_remote_office_needs_its_host(clerk):
    values, host = {"clli": "DEMOOH03RS0", "kind": "remote", "v": 5900, "h": 2500}, Office.objects.first()
    assert "A remote needs its host" in send(clerk, "office_add", **values)
    send(clerk, "office_add", host=host, **values)
    assert "DEMOOH03RS0" in read(clerk, "office", host)
    assert "must be kept" in send(clerk, "office_delete", host)


def test_a_route_shows_its_miles_and_is_entered_once(clerk):
    downtown, _, wire_center = Office.objects.all()
    values = {"account": open_account(), "wire_center": wire_center, "billing_percent": "62.5", "terminations": 1}
    assert "Miles 10" in send(clerk, "route_add", office=downtown, **values)
    send(clerk, "route_add", **values)
    assert "already has a route for all other offices" in send(clerk, "route_add", **values)
    assert "less than or equal to 100" in send(clerk, "route_add", **values | {"billing_percent": "101"})
    assert "62.5" in read(clerk, "route_list")
    assert Route.objects.count() == 2


def test_a_factor_is_a_whole_percent_of_traffic_that_has_one(clerk):
    values = {"account": open_account(piu=None), "source": "quarterly", "received": "2026-04-10", "kind": "piu"}
    assert "whole-number factors" in send(clerk, "factor_add", traffic="originating", percent="12.5", **values)
    assert "less than or equal to 100" in send(clerk, "factor_add", traffic="originating", percent=101, **values)
    assert "A PLU is for" in send(clerk, "factor_add", traffic="originating", percent=5, **values | {"kind": "plu"})
    assert "April 2026's bill" in send(clerk, "factor_add", traffic="originating", percent=100, **values)
    assert "Percent 0" in send(clerk, "factor_edit", Factor.objects.get(), traffic="originating", percent=0, **values)


def test_services_and_charges_are_entered_by_hand_and_kept_once_billed(clerk):
    account, _ = billed_account()
    port = {"reference": "P1", "account": account, "quantity": 1, "starts": "2026-04-01"}
    assert "not charged by the month" in send(clerk, "service_add", element="pic_change", **port)
    send(clerk, "service_add", element="dedicated_trunk_port", **port)
    change = {"account": account, "element": "pic_change", "quantity": 3}
    assert "will not be billed" in send(clerk, "charge_add", date="2026-02-28", **change)
    charge = Charge.objects.get()
    send(clerk, "charge_edit", charge, date="2026-04-02", reference=charge.reference, **change)
    assert books.amounts(books.bill("2026-04")["B1"])["nonrecurring"] == "15.00"
    assert "Correct it with an adjustment" in send(clerk, "charge_delete", charge)
    assert "last day under Ends" in read(clerk, "service_delete", Service.objects.get(reference="P1"))
    assert "must be kept" in send(clerk, "service_delete", Service.objects.get(reference="P1"))
    assert "must be kept" in send(clerk, "account_delete", account)


def test_a_viewer_reads_every_list_and_adds_to_none(signed_in):
    viewer = signed_in("Viewer")
    for name in ("carrier", "account", "office", "route", "factor", "service", "charge", "contract", "order"):
        assert " yet. " in read(viewer, f"{name}_list")
        assert viewer.get(reverse(f"{name}_add")).status_code == 403
