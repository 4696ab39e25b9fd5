from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refused
from customers.models import Contract, ContractPrice
from customers.services.contracts import save_contract
from invoicing.models import Invoice, Tax
from invoicing.services.documents import render_invoice
from tariffs.models import Tariff
from tests.support.books import amounts, bill, load, load_calls, pdf_text
from tests.support.shipped import ship


@pytest.fixture
def retail(company):
    ship("new-horizons")
    load(
        accounts="ban,name,tariff,billing_starts\nR1,Bakery,new-horizons,2026-03",
        services="id,ban,element,number,starts\nS1,R1,one_plus_number,6145550101,2026-03-01",
    )
    load_calls("""
        start,seconds,service,billed_number,calling,called
        2026-03-15 23:59:00,600,one_plus,6145550101,6145550101,2165550102
        2026-03-16 00:00:00,61,one_plus,6145550101,6145550101,4195550103
    """)
    return Tariff.objects.get()


def promotion(tariff, starts, ends):
    days = {"starts": date.fromisoformat(starts), "ends": date.fromisoformat(ends)}
    return save_contract(Contract(reference="Spring", kind="promotion", tariff=tariff, **days))


def test_universal_service_and_picc_are_as_the_admin_sets_them_and_the_invoice_lists_the_calls(retail):
    Tax.objects.create(name="Universal service", percent=Decimal(10), tariff=retail, starts=date(2026, 1, 1))
    Tax.objects.create(name="PICC", flat=Decimal("1.25"), per_number=True, tariff=retail, starts=date(2026, 1, 1))
    # March and April at 4.95; 10% of 11.70, and 1.25.
    assert amounts(bill("2026-03")["R1"]) == {"usage/one_plus/intrastate": "1.80", "recurring": "9.90", "tax": "2.42"}
    text = pdf_text(render_invoice(Invoice.objects.get()))
    assert all(
        part in text for part in ("Mar 15, 2026 23:59", "614-555-0100", "Place called Minutes", "(800) 686-7826")
    )


def test_a_promotion_discounts_the_calls_of_its_days_and_each_goes_up_to_the_cent(retail):
    ContractPrice.objects.create(
        contract=promotion(retail, "2026-03-16", "2026-04-30"), element="one_plus", discount=25
    )
    assert amounts(bill("2026-03")["R1"])["usage/one_plus/intrastate"] == "1.73"  # 1.50, and 0.225 up to 0.23


def test_a_promotion_runs_at_most_ninety_days_in_any_twelve_months(retail):
    promotion(retail, "2026-01-01", "2026-03-31")
    with pytest.raises(Refused, match="91 days in the 12 months from 2026-01-01"):
        promotion(retail, "2026-12-31", "2026-12-31")
    assert promotion(retail, "2027-01-01", "2027-03-31").pk
