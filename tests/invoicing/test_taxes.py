from decimal import Decimal

import pytest

from common.errors import Refused
from common.saving import save_record
from invoicing.books.balances import balances
from invoicing.models import Entry, Tax
from tariffs.models import Tariff
from tests.support.books import load
from tests.support.ledger import billed, day, issue, open_account
from tests.support.shipped import ship

pytestmark = pytest.mark.django_db


def tax(name="Sales tax", starts="2026-01-01", percent=None, flat=None, **more):
    figures = {"percent": percent and Decimal(percent), "flat": flat and Decimal(flat)}
    return save_record(Tax(name=name, starts=day(starts), **figures, **more))


def test_a_percent_is_of_the_chosen_charges_and_is_owed_to_the_taxman():
    open_account()
    assert not Tax.objects.exists()
    load(charges="id,ban,date,element\nC1,A1,2026-03-05,design_change")
    tax("All", percent="7.25")
    tax("One-off", percent=10, on_monthly=False)
    tax("Interstate", percent=30, jurisdiction="interstate")
    lines = issue("2026-03").lines.filter(kind="tax")
    assert [(line.description, str(line.amount)) for line in lines] == [
        ("All: 7.25% of $2,059.93", "149.34"),
        ("One-off: 10% of $59.93", "5.99"),
    ]
    assert balances(Entry.objects.all())["taxes"] == Decimal("-155.33")
    assert billed(issue("2026-04"), "tax") == ["72.50"]  # not on the late charge


def test_a_tax_counts_if_it_is_in_force_on_the_last_day_of_the_period():
    open_account()
    tax(percent=1, ends=day("2026-03-30"))
    tax(percent=2, starts="2026-03-31", ends=day("2026-03-31"))
    tax(percent=3, starts="2026-04-01")
    assert billed(issue("2026-03"), "tax") == ["40.00"]


def test_an_exempt_account_and_one_of_another_tariff_pay_none():
    exempt = open_account()
    open_account(ban="A2")
    ship("granite")
    tax(flat="1.50").exempt.add(exempt)
    tax(flat=9, tariff=Tariff.objects.get(slug="granite"))
    assert (billed(issue("2026-03"), "tax"), billed(issue("2026-03", ban="A2"), "tax")) == ([], ["1.50"])


def test_a_flat_sum_for_each_number_stops_with_the_service():
    open_account("new-horizons", monthly=0)
    load(
        services="""
            id,ban,element,number,starts,ends
            N1,A1,one_plus_number,6145550101,2026-03-01,2026-03-31
            N2,A1,toll_free_number,8005550101,2026-03-01,2026-03-31
        """
    )
    tax("PICC", flat="2.10", per_number=True)
    tax("Statement fee", flat=1)
    assert billed(issue("2026-03"), "tax") == ["4.20", "1.00"]
    assert billed(issue("2026-04"), "tax") == []


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({}, "either a percent or a flat amount"),
        ({"percent": 1, "flat": 1}, "either a percent or a flat amount"),
        ({"percent": 1, "per_number": True}, "Only a flat amount"),
        ({"percent": 1, "on_usage": False, "on_monthly": False, "on_one_off": False}, "Select the charges"),
        ({"flat": 1, "ends": day("2025-12-31")}, "ends before it starts"),
    ],
)
def test_a_tax_that_makes_no_sense_is_refused(values, cause):
    with pytest.raises(Refused, match=cause):
        tax(**values)
