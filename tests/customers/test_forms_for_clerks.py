"""Forms show names in place of codes, and say on opening when their step is no longer possible."""

import pytest
from django.urls import reverse

from common import dated
from customers.models import Charge, Company, Contract, Office, Service
from customers.services import filings, order_changes
from customers.services.charges import charge_blocked_calls, raise_charge
from customers.services.contracts import save_contract, terminate_contract
from tariffs.models import Tariff
from tests.support import books
from tests.support.carriers import add_circuit, confirmed_order, day, enter_order, open_account, read, send
from tests.support.shipped import ship

pytestmark = pytest.mark.usefixtures("company")


@pytest.fixture
def manager(signed_in):
    return signed_in("Manager")


def markup(client, route, *records, **query):
    return client.get(reverse(route, args=[record.pk for record in records]), query).content.decode()


def refusal(client, route, record):
    """What the page says in place of its form."""
    context = client.get(reverse(route, args=[record.pk])).context
    assert "form" not in context
    return " ".join(context["refusal"])


def exported(client, route):
    return client.get(reverse(route), {"export": "csv"}).getvalue().decode()


def test_the_element_menu_lists_the_accounts_tariff_by_name(manager):
    account = open_account()
    ship("intelepeer")
    page = markup(manager, "service_add", account=account.pk)
    assert '<option value="entrance_facility_ds1">Entrance facility DS1</option>' in page
    assert 'value="pic_change"' not in page
    assert '<optgroup label="IntelePeer' not in page
    assert '<optgroup label="IntelePeer' in markup(manager, "service_add")


def test_an_element_of_no_tariff_is_typed_by_name_and_then_stays_in_the_menu(manager):
    values = {"reference": "L1", "account": open_account(), "quantity": 1, "starts": "2026-03-01", "monthly_rate": 50}
    assert "Choose an element, or type one" in send(manager, "service_add", **values)
    both = {"element": "dedicated_trunk_port", "other_element": "Leased line"}
    assert "but not both" in send(manager, "service_add", **values, **both)
    send(manager, "service_add", other_element="Leased line", **values)
    service = Service.objects.get(element="leased_line")
    assert '<option value="leased_line" selected>Leased line</option>' in markup(manager, "service_edit", service)
    assert '<option value="leased_line">Leased line</option>' in markup(manager, "service_list")


def test_a_typed_element_is_a_dated_change_like_a_chosen_one(manager):
    service = add_circuit(open_account())
    values = {"reference": "C1", "account": service.account, "quantity": 1, "starts": "2026-01-01", "monthly_rate": 900}
    change = {"other_element": "Leased line", "meaning": "change", "changes_from": "2026-04-01"}
    send(manager, "service_edit", service, **values, **change)
    assert [version.element for version in Service.objects.get().timeline().values] == ["circuit", "leased_line"]


def test_a_territory_is_shown_by_name_and_exported_by_short_name(manager):
    open_account("intelepeer")
    Tariff.objects.filter(slug="att-ohio").update(name="Ohio Bell")
    office = Office.objects.get(clli="DEMOOH01DS0")
    for page in (read(manager, "office_list", territory="att-ohio"), read(manager, "office", office)):
        assert "Ohio Bell" in page
        assert "att-ohio" not in page
    assert '<option value="att-ohio" selected>Ohio Bell</option>' in markup(manager, "office_edit", office)
    assert ",att-ohio," in exported(manager, "office_list")


def test_a_territory_whose_sheet_is_not_loaded_stays_selected(manager):
    office = Office.objects.get(clli="DEMOOH01DS0")
    assert '<option value="att-ohio" selected>att-ohio</option>' in markup(manager, "office_edit", office)


def test_reworded_headings_are_exported_as_before(manager):
    assert ",Monthly rate" in exported(manager, "service_list")
    assert ",Own price," in exported(manager, "charge_list")


def test_every_company_shows_the_first_ones_time_zone_by_name(manager):
    second = Company.objects.create(name="Second", ocn="0002")
    Company.objects.exclude(pk=second.pk).update(time_zone="America/Chicago")
    assert "Time zone Central" in read(manager, "company", second)
    assert '<option value="America/Chicago" selected>Central</option>' in markup(manager, "company_set_up")


def test_an_order_opens_only_the_steps_that_its_status_allows(manager):
    account = open_account()
    received, confirmed = enter_order(account), confirmed_order(account, ("entrance_facility_ds1", 1))
    for step in ("ready", "complete", "change_date", "change_design", "change_quantity"):
        assert "is not confirmed yet" in refusal(manager, f"order_{step}", received)
        assert 'name="once"' in markup(manager, f"order_{step}", confirmed)
    for step in ("edit", "facility", "accept_quote", "confirm"):
        assert "is confirmed" in refusal(manager, f"order_{step}", confirmed)
    assert "is confirmed" in refusal(manager, "orderitem_delete", confirmed.items.get())
    assert "has no quote" in refusal(manager, "order_accept_quote", received)
    order_changes.cancel_order(received, day("2026-03-03"), "Not wanted")
    assert "is canceled" in refusal(manager, "order_cancel", received)
    assert ",Cancelled," in exported(manager, "order_list")


def test_an_audit_is_requested_once_and_closed_once(manager):
    factor = open_account().factors.get()
    audit = filings.request_audit(factor, day("2026-02-01"))
    assert "already under audit" in refusal(manager, "factor_audit", factor)
    filings.close_audit(audit, day("2026-03-04"), None)
    assert 'name="once"' in markup(manager, "audit_close", audit)  # records may still come
    filings.close_audit(audit, day("2026-03-20"), 45)
    assert "already closed on 2026-03-20" in refusal(manager, "audit_close", audit)


def test_what_is_billed_or_ended_says_so_in_place_of_the_form(manager):
    account = open_account()
    raise_charge(account, day("2026-03-05"), "pic_change")
    number = books.bill("2026-03")["B1"]["number"]
    assert f"was billed on {number}" in refusal(manager, "charge_delete", Charge.objects.get())
    assert "under Billing ends" in refusal(manager, "account_delete", account)
    contract = save_contract(Contract(reference="C", account=account, starts=day("2026-01-01"), ends=day("2026-12-31")))
    terminate_contract(contract, day("2026-04-15"))
    assert "already ended on 2026-04-15" in refusal(manager, "contract_terminate", contract)


def test_blocked_calls_go_by_the_tariff_of_their_days():
    """IntelePeer 3.1.1.7 charges a cent for each. Granite, which the account takes later, has no such charge."""
    account = open_account("intelepeer")
    ship("granite")
    dated.change(account, day("2026-04-01"), tariff=Tariff.objects.get(slug="granite"))
    charge_blocked_calls(account, day("2026-03-01"), day("2026-03-17"), day("2026-03-31"), 1234)
    assert books.bill("2026-03")["B1"]["total"] == "12.34"
