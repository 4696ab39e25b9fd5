"""Granite 2.6.4(G): the charges that would have been payable in the rest of the term."""

from datetime import date
from decimal import Decimal

import pytest

from common import dated
from common.errors import Refused
from common.saving import save_record, update
from customers.models import Contract, ContractPrice, Service
from customers.rules.fees import present_value
from customers.services.contracts import save_contract, terminate_contract, termination_cost
from disputes.services.collections import draft_notice, restore_account, suspend_account
from tests.support import books
from tests.support.carriers import day, open_account, read, send

pytestmark = pytest.mark.usefixtures("company")
MARCH_10 = date(2026, 3, 10)


@pytest.fixture
def account(company):
    account = open_account("granite")
    books.load(
        services="""
        id,ban,element,monthly_rate,starts,ends
        A,B1,ds1,,2025-01-01,
        B,B1,ds1,,2025-01-01,2026-05-15
        C,B1,ds3,5000,2025-01-01,
        """
    )
    return account


def contract(account, *prices, services=None, ends="2026-12-31", **fields):
    deal = Contract(reference="C1", account=account, starts=day("2026-01-01"), ends=day(ends), **fields)
    save_contract(deal, services and list(Service.objects.filter(reference__in=services)))
    for price in prices:
        save_record(ContractPrice(contract=deal, **price))
    return deal


def suspend(account):
    notice = draft_notice(account, "breach", day("2026-02-01"), "Fraud")
    notice.file, notice.job = "notice.pdf", "done"
    return suspend_account(save_record(notice), MARCH_10)


def called_in(deal, on=MARCH_10):
    return termination_cost(deal, on, for_cause=True)[0]


DS1 = {"element": "ds1", "rate": Decimal(1000)}


def test_a_contract_covers_what_it_names_else_what_it_prices_else_all(account):
    priced = contract(account, DS1)
    assert called_in(priced) == 9 * 1000 + 1000 + 500  # B runs through April and half of May
    assert called_in(contract(account, services="C")) == 9 * 5000
    assert called_in(contract(account)) == 10500 + 45000


def test_each_month_takes_its_own_price_and_quantity_and_a_part_month_its_days(account):
    deal = contract(
        account, DS1, DS1 | {"rate": Decimal(600), "starts": day("2026-07-01")}, services="A", ends="2026-09-12"
    )
    dated.change(Service.objects.get(reference="A"), day("2026-08-01"), quantity=2)
    assert called_in(deal) == 3 * 1000 + 600 + 1200 + 480


def test_end_dates_count_as_they_stood_before_the_disconnection(account):
    deal = contract(account, DS1)
    suspension = suspend(account)
    for service in Service.objects.all():
        update(service, ends=day("2026-03-12"))
    assert called_in(deal, day("2026-04-20")) == 10500
    restore_account(suspension, day("2026-03-11"))
    assert called_in(deal) == 0


def test_ending_the_service_first_does_not_cancel_the_charge_for_ending_early(account):
    deal = contract(account, DS1, services="A", termination_percent=Decimal(50))
    update(Service.objects.get(reference="A"), ends=day("2026-03-31"))
    assert termination_cost(deal, day("2026-03-31"), for_cause=False) == (4500, "50% of 9 months of $1,000.00")


def test_two_contracts_are_each_called_in_and_no_month_twice(account):
    short, long = contract(account, DS1, ends="2026-06-30"), contract(account, DS1, services="AC")
    suspend(account)
    terminate_contract(short, MARCH_10, for_cause=True)
    terminate_contract(long, MARCH_10, for_cause=True)
    assert [charge.amount for charge in account.charges.order_by("pk")] == [3000 + 1500, 6000 + 45000]


def test_the_discount_goes_by_each_months_own_amount():
    assert present_value([Decimal(1000), Decimal(0), Decimal(600)], Decimal(6)) == Decimal("1594.04")  # 600 / 1.005^2


def test_a_manager_names_services_and_previews_the_term(account, signed_in):
    manager, deal = signed_in("Manager"), contract(account, DS1)
    form = {"reference": "C1", "kind": "contract", "starts": deal.starts, "ends": deal.ends, "account": account}
    form |= {"termination_percent": 100, "termination_fee": 0, "services": Service.objects.get(reference="A")}
    assert "It covers only these" in send(manager, "contract_edit", deal, **form)
    assert "add: A" in read(manager, "contract", deal, tab="history")
    assert "A 2026-04-01 2026-12-31 9,000.00" in send(manager, "contract_terminate", deal, day=MARCH_10, preview=1)
    books.load(accounts="ban,name,tariff,billing_starts\nB2,Other,granite,2026-03")
    with pytest.raises(Refused, match="not a service of this contract's account"):
        contract(type(account).objects.get(ban="B2"), services="A")
