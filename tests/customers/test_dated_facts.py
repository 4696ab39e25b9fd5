"""Changes and corrections, through the forms and the tables. A circuit is 300 a month, and a minute 2 or 3 cents."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse

from customers.models import Account, Office, Payer, Route, Service
from invoicing.models import Adjustment
from tests.support import books, plain
from tests.support.carriers import read, words

SERVICE = "id,ban,element,starts,monthly_rate,quantity\nC1,A1,circuit,2026-03-01,{price},{quantity}"


@pytest.fixture(autouse=True)
def march(company):
    """600 for March and April's circuit, 20 for switching and 10 for transport."""
    plain.tariff()
    plain.tariff("dear", "0.03")
    plain.account()
    books.load(services=SERVICE.format(price=300, quantity=1), routes=f"ban,wire_center\nA1,{plain.WIRE_CENTER}")
    plain.calls(plain.call("2026-03-05", 1000, routing="tandem"))
    invoice = books.bill("2026-03")["A1"]
    assert invoice["total"] == "630.00"
    return invoice


@pytest.fixture
def manager(signed_in):
    return signed_in("Manager")


def edit(client, record, query="", **changes):
    """Send the edit form as it opens, with these fields changed."""
    address = reverse(f"{record._meta.model_name}_edit", args=[record.pk]) + query
    form = client.get(address).context["form"]
    values = {field.name: field.value() for field in form if field.value() not in (None, False)}
    return words(client.post(address, values | changes, follow=True))


def rerated():
    books.manage("rerate", "--from", "2026-03", "--date", "2026-04-10", "--reason", "Corrected")
    return sum(Adjustment.objects.values_list("amount", flat=True))


def april():
    return books.bill("2026-04")["A1"]


def test_an_edit_of_a_billed_value_must_say_which_it_is_and_lists_the_invoices(manager, march):
    service = Service.objects.get()
    assert march["number"] in read(manager, "service_edit", service)
    assert "Say whether this is a change from a date or a correction." in edit(manager, service, monthly_rate=240)
    assert Service.objects.get().monthly_rate == 300


def test_a_changed_price_counts_from_its_day_and_leaves_the_issued_bill_alone(manager):
    edit(manager, Service.objects.get(), monthly_rate=600, meaning="change", changes_from="2026-04-16")
    assert rerated() == 0
    assert plain.total_of(april(), "recurring") == 150 + 600  # half of April at 300 more, and May
    assert "Timeline" in read(manager, "service", Service.objects.get())


def test_a_corrected_price_reaches_the_issued_bill_only_by_rerating(manager, march):
    said = edit(manager, Service.objects.get(), monthly_rate=240, meaning="correction")
    assert f"{march['number']} used the old values" in said
    assert not Adjustment.objects.exists()
    assert rerated() == -120
    assert plain.total_of(april(), "recurring") == 240


def test_an_earlier_value_is_corrected_without_touching_the_later_one(manager):
    service = Service.objects.get()
    edit(manager, service, monthly_rate=600, meaning="change", changes_from="2026-05-01")
    edit(manager, service, "?on=2026-03-01", monthly_rate=240, meaning="correction")
    prices = [version.monthly_rate for version in Service.objects.get().timeline().values]
    assert prices == [240, 600]


def test_a_table_changes_a_quantity_after_the_last_day_charged_unless_it_corrects():
    assert "counts from 2026-05-01" in books.load(services=SERVICE.format(price=300, quantity=2)).err
    assert rerated() == 0
    assert "1 unchanged" in books.load(services=SERVICE.format(price=300, quantity=2)).out
    assert plain.total_of(april(), "recurring") == 600


def test_a_table_corrects_a_quantity_with_the_option():
    books.load("--correct", services=SERVICE.format(price=300, quantity=2))
    assert rerated() == 600


def test_a_changed_route_adds_a_row_and_cuts_the_month(manager):
    edit(manager, Route.objects.get(), billing_percent=50, meaning="change", changes_from="2026-04-16")
    assert sorted(Route.objects.values_list("billing_percent", flat=True)) == [50, 100]
    plain.calls(*(plain.call(day, 1000, routing="tandem") for day in ("2026-03-20", "2026-04-15", "2026-04-16")))
    assert rerated() == 0
    assert books.amounts(april())["usage/transport/intrastate"] == "25.00"


def test_an_office_that_moves_prices_its_miles_by_the_day():
    books.load(offices=f"clli,v,h,starts\n{plain.DOWNTOWN},5942,2544,2026-04-16")  # 20 miles from the wire center
    assert Office.objects.get(clli=plain.DOWNTOWN).on(date(2026, 4, 15)).v == 5972
    plain.calls(*(plain.call(day, 1000, routing="tandem") for day in ("2026-04-15", "2026-04-16")))
    assert rerated() == 0
    assert books.amounts(april())["usage/transport/intrastate"] == "30.00"


@pytest.mark.parametrize(("meaning", "difference", "late_call"), [("change", 0, 20), ("correction", 10, 30)])
def test_a_new_tariff_prices_a_late_call_only_if_it_is_a_correction(manager, meaning, difference, late_call):
    dear = Account._meta.get_field("tariff").related_model.objects.get(slug="dear")
    edit(manager, Account.objects.get(), tariff=dear.pk, meaning=meaning)
    plain.calls(plain.call("2026-03-20", 1000), plain.call("2026-04-20", 1000))
    assert rerated() == difference
    assert plain.total_of(april(), "usage") == late_call + 30


def test_a_used_row_of_tariffs_or_payers_needs_the_option(march):
    plain.account("A2", "")
    for table in ({"account_tariffs": "ban,starts,tariff\nA1,2026-03,dear"}, {"payers": "ban,cic\nA2,5101"}):
        with pytest.raises(CommandError, match=f"{march['number']} was billed with this row"):
            books.load(**table)
    books.load("--correct", payers="ban,cic\nA2,5101")
    assert rerated() == -30
    books.load(routes=f"ban,wire_center\nA2,{plain.WIRE_CENTER}")
    assert books.bill("2026-04")["A2"]["total"] == "30.00"


def test_a_gap_between_payers_is_suspense_until_it_is_filled(manager):
    plain.account("A2", "")
    edit(manager, Payer.objects.get(), ends="2026-04-10")
    books.load(payers="ban,cic,starts\nA2,5101,2026-04-20")
    assert plain.calls(*(plain.call(f"2026-04-{day}", 100) for day in (10, 15, 20)))["suspended"] == 1
    assert "5101" in read(manager, "suspense")
    books.load(payers="ban,cic,starts\nA2,5101,2026-04-11")
    billed = books.bill("2026-04")
    assert [plain.total_of(billed[ban], "usage") for ban in ("A1", "A2")] == [2, 4]


def test_a_carrier_with_no_cic_pays_by_its_ocn():
    books.load(payers="ban,ocn\nA1,6529")
    books.load_calls(f"{plain.CALL_COLUMNS},ocn\n{plain.call('2026-04-02', 500, '')},6529")
    assert plain.total_of(april(), "usage") == Decimal(10)


def test_a_cic_given_to_a_second_account_moves_after_the_last_issued_period_and_says_so():
    loaded = books.load(accounts="ban,name,cics,tariff,billing_starts\nA2,Second,5101,plain,2026-01")
    assert "A2: it pays for CIC 5101 from 2026-04-01" in loaded.err
    assert rerated() == 0


def test_a_payer_in_a_lata_that_no_office_has_gets_a_warning():
    books.load(offices=f"clli,v,h,lata\n{plain.DOWNTOWN},5972,2554,324")
    warned = books.load(payers="ban,cic,lata\nA1,5102,342\nA1,5103,\uff13\uff12\uff14").err  # full-width digits
    assert "CIC 5102 in LATA 342: its account's company has no office there" in warned
    assert "5103" not in warned
