"""Several companies, states and bill cycles in one installation (RULES 10)."""

from datetime import date

import pytest
from django.core.management import CommandError
from django.urls import reverse

from customers.models import Company
from invoicing.models import BillingSettings, Invoice
from invoicing.services.schedule import keep_schedule
from tests.support import books, plain
from tests.support.carriers import read

INDIANA = "DEMOIN01DS0"
CIRCUIT = "id,ban,element,starts\nC1,A1,circuit,2026-01-01"


@pytest.fixture(autouse=True)
def ohio(company):
    plain.tariff()
    plain.account()


@pytest.fixture
def indiana():
    """The same CIC pays a second company, at 5 cents a minute."""
    plain.tariff("indiana", "0.05", "IN")
    books.load(
        companies="ocn,name,address,remit_to\n7002,Hoosier Telephone,2 Corn Street,Lockbox 22",
        offices=f"clli,v,h,state,company\n{INDIANA},6272,2992,IN,7002",
    )
    plain.account("H1", "", "indiana", company="7002")
    books.load(payers="ban,cic\nH1,5101")
    plain.calls(plain.call("2026-03-05", 100), plain.call("2026-03-06", 100, office=INDIANA))


def test_each_company_bills_its_own_offices_under_its_own_numbers_and_letterhead(indiana, signed_in):
    billed = books.bill("2026-03")
    assert [(billed[ban]["number"], billed[ban]["total"]) for ban in ("A1", "H1")] == [
        ("INV-000001", "2.00"),
        ("7002-000001", "5.00"),
    ]
    hoosier = Invoice.objects.get(account__ban="H1")
    paper = books.pdf_text(signed_in("Clerk").get(reverse("invoice_file", args=[hoosier.pk, "pdf"])).getvalue())
    assert "Hoosier Telephone" in paper
    assert "Lockbox 22" in paper
    assert "Example Telephone" not in paper


def test_lists_filter_by_company_only_when_there_are_several(request, signed_in):
    clerk = signed_in("Clerk")
    for page in ("invoice_list", "account_list", "account_add", "office_list", "revenue"):
        assert '<select name="company"' not in clerk.get(reverse(page)).text
    request.getfixturevalue("indiana")
    books.bill("2026-03")
    shown = read(clerk, "invoice_list", company=Company.objects.get(ocn="7002").pk)
    assert "7002-000001" in shown
    assert "INV-000001" not in shown


def test_two_companies_cannot_share_a_prefix_and_a_number_is_never_given_twice(indiana):
    books.bill("2026-03")
    with pytest.raises(CommandError, match="prefix"):
        books.load(companies="ocn,name,invoice_prefix\n7003,Third Telephone,7002")
    with pytest.raises(CommandError, match="next_invoice_number"):
        books.load(companies="ocn,name,next_invoice_number\n7002,Hoosier Telephone,1")


@pytest.mark.parametrize(("state", "code", "said"), [("WY", 3, "WY"), ("", 0, "warning")])
def test_an_office_in_another_state_holds_the_bill_or_by_its_clli_alone_warns(state, code, said):
    books.load(offices=f"clli,v,h,state\nDEMOWY01DS0,7000,6000,{state}")
    plain.calls(plain.call("2026-03-05", 100, office="DEMOWY01DS0"))
    result = books.manage("bill", "--period", "2026-03", "--issue", "--no-pdf")
    assert result.code == code
    assert said in result.err
    assert "DEMOWY01DS0" in result.err


@pytest.mark.parametrize(("before", "after", "total"), [(1, 11, 400), (11, 1, 200)])
def test_a_new_bill_day_makes_one_long_or_short_period_and_bills_each_day_once(before, after, total):
    """April is billed in advance to its old end. The next bill adds or credits ten days, and has May in advance."""
    plain.account(bill_day=before)
    books.load(services=CIRCUIT)
    assert books.bill("2026-03")["A1"]["total"] == "600.00"
    plain.account(bill_day=after)
    plain.calls(*(plain.call(f"2026-05-{day:02}", 100) for day in (1, 10, 11)))
    april = books.bill("2026-04")["A1"]
    assert april["bill_date"] == f"2026-05-{after:02}"
    assert plain.total_of(april, "recurring") == total
    may = books.bill("2026-05")["A1"]
    assert plain.total_of(may, "recurring") == 300
    assert [plain.total_of(bill, "usage") for bill in (april, may)] == ([4, 2] if after == 11 else [0, 6])


def test_the_scheduler_drafts_each_cycle_on_its_own_day():
    plain.account("A2", "5102", bill_day=10)
    plain.calls(plain.call("2026-03-15", 100), plain.call("2026-04-09", 200, "5102"))
    BillingSettings.objects.update(draft_day=3)
    drafted = []
    for day in (2, 3, 9, 10, 20):
        for _ in range(3):
            keep_schedule(date(2026, 4, day))
            books.work()
        drafted.append([(str(one.bill_date), str(one.total)) for one in Invoice.objects.order_by("pk")])
    first, tenth = ("2026-04-01", "2.00"), ("2026-04-10", "4.00")
    assert drafted == [[], [first], [first], [first, tenth], [first, tenth]]


def test_the_command_takes_one_cycle():
    plain.account("A2", "5102", bill_day=10)
    plain.calls(plain.call("2026-03-15", 100), plain.call("2026-04-09", 200, "5102"))
    assert list(books.bill("2026-03", "--bill-day", 10)) == ["A2"]
