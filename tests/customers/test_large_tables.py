"""New retail accounts and services are added in bulk. That must do just what loading them one by one does."""

from dataclasses import replace

import pytest
from auditlog.models import LogEntry
from django.core.management import CommandError
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from common import importing
from customers.models import Account, Service
from tests.support.books import load
from tests.support.shipped import ship

ACCOUNTS = "ban,name,tariff,billing_starts,billing_ends,bill_day,email,acna,cics\n"
SERVICES = "id,ban,element,number,starts,ends,office,quantity\n"
R1, R2 = "R1,One,new-horizons,2026-03,,,,,\n", "R2,Two,new-horizons,2026-03,2026-09,10,a@b.example,,\n"
S1 = "S1,R1,one_plus_number,6142000001,2026-01-01,2026-05-31,,\n"


@pytest.fixture(autouse=True)
def tariffs(company):
    ship("new-horizons", "granite")


def outcome_of(accounts, services):
    with transaction.atomic():
        try:
            result = load(accounts=ACCOUNTS + accounts, services=SERVICES + services)
        except CommandError as refusal:
            return str(refusal)
        records = [*Account.objects.all(), *Service.objects.all()]
        values = [[str(getattr(one, field.name)) for field in one._meta.fields[1:]] for one in records]
        histories = [LogEntry.objects.get_for_object(one).count() for one in records]
        transaction.set_rollback(True)
    return result.out, result.err, values, histories


@pytest.mark.parametrize(
    ("accounts", "services", "said"),
    [
        (R1 + R2, S1 + "S2,r2,one_plus_number,,2026-01-01,,demooh01ds0,3", "2 added"),
        (R1 + R1, S1 + S1, "1 added, 0 changed, 1 unchanged"),
        (R1 + "A1,Carrier,granite,2026-03,,,,,\nA2,Other,granite,2026-03,,,,ABC,5101", S1, "3 added"),
        (R1 + R1.replace("One", "Uno"), S1, "line 2 has the same key and other values"),
        (R1 + R1.replace("R1", "r1"), S1, "in other capitals"),
        (R1 + "R3,Three,new-horizons,2026-03,2026-01,,,,", S1, "cannot end before it starts"),
        (R1 + "R3,Three,new-horizons,2026-03,,29,,,", S1, "bill_day"),
        (R1 + "R3,Three,new-horizons,2026-03,,,nobody,,", S1, "valid email"),
        (R1 + "R3,Three,none,2026-03,,,,,", S1, "there is no tariff"),
        (R1 + R2, S1 + "S2,R2,one_plus_number,6142000001,2026-05-31,,,", "R1 has this number on some of the same days"),
        (R1 + R2, S1 + "S2,R2,one_plus_number,6142000001,2026-06-01,,,", "services.csv: 2 added"),
        (R1, "S1,R1,one_plus_number,,2026-01-01,2025-01-01,,", "ends before it starts"),
        (R1, "S1,R1,one_plus_number,,2026-01-01,,,0", "quantity"),
        (R1, "S1,R1,one_plus,,2026-01-01,,,", "is not charged by the month"),
        (R1, "S1,R1,unheard_of,,2026-01-01,,,", "has no element"),
        (R1, "S1,R9,one_plus_number,,2026-01-01,,,", "there is no account"),
    ],
)
def test_rows_come_out_as_they_would_one_by_one(accounts, services, said, monkeypatch):
    in_bulk = outcome_of(accounts, services)
    assert said in str(in_bulk)
    for name in ("accounts", "services"):
        monkeypatch.setitem(importing._KINDS, name, replace(importing.kinds()[name], add_new=None))
    assert outcome_of(accounts, services) == in_bulk


def queries_to_load(numbers):
    accounts = "".join(f"R{n},Customer,new-horizons,2026-03,,,,,\n" for n in numbers)
    services = "".join(f"S{n},R{n},one_plus_number,61420000{n},2026-01-01,,,\n" for n in numbers)
    with CaptureQueriesContext(connection) as queries:
        load(accounts=ACCOUNTS + accounts, services=SERVICES + services)
    return len(queries)


def test_more_new_rows_take_no_more_queries():
    for_two = queries_to_load(range(10, 12))
    assert queries_to_load(range(20, 50)) <= for_two
    assert Service.objects.count() == 32
