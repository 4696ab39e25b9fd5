import re

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError

from invoicing.models import Card, Invoice, InvoiceLine
from tests.support.books import manage
from usage.models import Tally


def test_the_demo_bills_three_months_under_every_tariff_and_verifies():
    billed = set(Invoice.objects.filter(status="issued").values_list("account__tariff__slug", "period"))
    assert {tariff for tariff, _ in billed} > {"access-one", "granite", "horizon", "intelepeer", "new-horizons"}
    assert {period for _, period in billed} == {"2026-03", "2026-04", "2026-05"}
    kinds = set(InvoiceLine.objects.values_list("kind", flat=True))
    assert kinds >= {"nonrecurring", "interruption_credit", "late_charge", "returned_check", "dispute_credit"}
    assert Card.objects.filter(events__kind="call").exists()
    assert manage("verify").code == 0


def test_it_bills_two_states_two_cycles_and_a_merger_and_nothing_needs_correcting():
    indiana = Invoice.objects.filter(account__ban="765A0001").order_by("period")
    assert [(one.number, str(one.bill_date)) for one in indiana][:2] == [
        ("IN-000001", "2026-04-10"),
        ("IN-000002", "2026-05-10"),
    ]
    assert set(InvoiceLine.objects.filter(invoice__in=indiana, kind="usage").values_list("office", flat=True)) == {
        "DEMOIN01DS0"
    }
    last_days = Tally.objects.filter(
        invoice_number__in=Invoice.objects.filter(account__ban="614A0003").values("number")
    )
    assert str(max(last_days.values_list("last_day", flat=True))) == "2026-04-15"
    assert manage("verify", "--restate").code == 0


def test_it_prints_a_password_that_works_and_says_that_it_is_made_up(demo):
    assert User.objects.get(username="demo").check_password(re.search(r"password (\S+)", demo)[1])
    assert "made-up examples" in demo


def test_it_refuses_a_store_that_holds_data():
    with pytest.raises(CommandError, match="already holds data"):
        manage("demo")
