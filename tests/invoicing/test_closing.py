"""Closing months. A1 pays 1,000 a month under Access One, where 1,000 direct minutes cost 5.82."""

import csv
import io
from collections import defaultdict
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError
from django.db import IntegrityError, transaction
from django.urls import reverse

from common.dates import Month
from common.errors import Refused
from customers.models import Account, Company
from invoicing.models import Closing, Entry, LedgerMapping, LedgerName
from invoicing.rules.charts import Chart, Rule
from invoicing.services.closing import adopt_part32, close_books, reopen_books
from invoicing.services.invoices import cancel_invoice
from invoicing.services.payments import move_payment
from invoicing.services.rerating import rerate_invoice
from reports.checklist import ties
from reports.views.monthly import monthly_totals
from reports.worksheets import Billed, billed_and_collected
from tests.support.api import Api
from tests.support.books import load, manage
from tests.support.ledger import adjust, aging, assert_books_agree, billed, call, day, issue, open_account, pay


@pytest.fixture
def a1(db):
    with time_machine.travel("2026-08-10 15:00 +0000"):
        yield open_account()


def journal(month, *options):
    return manage("export_journal", "--period", month, *options).out


def net(month, *options):
    """By account, debits positive."""
    sums = defaultdict(Decimal)
    for row in csv.DictReader(io.StringIO(journal(month, *options))):
        sums[row["account"]] += Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
    return {name: str(amount) for name, amount in sums.items() if amount}


def test_a_closed_month_keeps_its_journal_aging_and_revenue_whatever_is_entered_or_renamed(a1):
    march, april = issue("2026-03"), issue("2026-04")
    payment = pay(500, "2026-05-10", april)
    assert manage("close_books", "2026-05").out.startswith("March 2026 is closed.\nApril 2026 is closed.\nMay 2026 is")

    def reports():
        journals = [journal(month, "--format", form) for month in ("2026-04", "2026-05") for form in ("csv", "iif")]
        agings = [aging(day(one)) for one in ("2026-04-15", "2026-04-30", "2026-05-10", "2026-05-31")]
        return journals, agings, sorted(monthly_totals("kind", "2026-03", "2026-05"))

    before = reports()
    assert [sum(found[a1][:-1]) for found in before[1]] == [2000, 2000, 2509, 2509]
    pay(1500, "2026-04-12", march)
    move_payment(payment, march)
    cancel_invoice(april, "Wrong address")
    adjust(-5, "2026-04-20")
    issue("2026-04")
    Account.objects.update(name="Another name")
    LedgerName.objects.filter(code="cash").update(name="1010 Checking")
    adopt_part32()
    assert reports() == before
    assert "2026-06-01,1010 Checking,1500.00,,A1,Another name,Payment PAY-00002 (dated 2026-04-12)" in journal(
        "2026-06"
    )
    assert [tie.difference for month in ("2026-05", "2026-06") for tie in ties(Month(month))] == [0] * 6
    assert_books_agree()


def test_a_late_entry_keeps_its_own_date_for_late_charges(a1):
    march = issue("2026-03")
    close_books(Month("2026-04"))
    pay(2000, "2026-04-22", march)
    assert billed(issue("2026-04"), "late_charge") == []
    days = {"date": day("2026-04-30"), "booked": day("2026-04-30")}
    with pytest.raises(IntegrityError, match="closed month"), transaction.atomic():
        Entry.objects.create(journal=9, kind="payment", debit="cash", credit="receivable", amount=1, **days)
    with pytest.raises(IntegrityError), transaction.atomic():
        Entry.objects.filter(kind="payment").update(booked=day("2026-04-22"))


@pytest.mark.parametrize("billed_first", [True, False])
def test_usage_is_accrued_in_its_own_month_and_reversed_in_the_next(a1, billed_first):
    call("2026-03-10", 1000)
    call("2026-04-02", 2000)
    if billed_first:
        issue("2026-03")
    close_books(Month("2026-03"))
    assert net("2026-03") == {"Unbilled Revenue": "5.82", "Usage Revenue": "-5.82"}
    if not billed_first:
        issue("2026-03")
    assert net("2026-04") == {
        "Unbilled Revenue": "-5.82",
        "Accounts Receivable": "2005.82",
        "Monthly Charges": "-2000.00",
    }
    shown_in = {month for month, *_ in monthly_totals("kind", "2026-01", "2026-12")}
    assert shown_in == {"2026-03" if billed_first else "2026-04"}
    assert_books_agree()


def test_a_month_billed_in_advance_moves_to_revenue_in_the_month_of_service(a1):
    issue("2026-03", "2026-03-31")
    close_books(Month("2026-03"))
    assert net("2026-03") == {
        "Accounts Receivable": "2000.00",
        "Monthly Charges": "-1000.00",
        "Advance Billing": "-1000.00",
    }
    assert net("2026-04") == {"Advance Billing": "1000.00", "Monthly Charges": "-1000.00"}


def test_only_the_last_month_reopens_and_late_entries_go_back_into_it(a1, signed_in):
    issue("2026-03")
    call("2026-04-02", 1000)
    manager = signed_in("Manager")
    assert "has not ended yet" in manager.post(reverse("closing_add"), {"month": "2026-08"}).text
    assert "The books of April 2026 tie" in manager.post(reverse("closing_add"), {"month": "2026-04"}, follow=True).text
    assert manage("close_books", "2026-03").out == "March 2026 was already closed.\n"
    pay(300, "2026-04-12")
    call("2026-04-03", 1000)
    issue("2026-04")
    april, march = Closing.objects.all()
    with pytest.raises(Refused, match="that is April 2026"):
        reopen_books(march, "A check was missed")
    assert signed_in("Clerk").post(reverse("closing_reopen", args=[april.pk]), {"reason": "x"}).status_code == 403
    manager.post(reverse("closing_reopen", args=[april.pk]), {"reason": "A check was missed"})
    assert manage("close_books", "2026-04").code == 0
    assert (net("2026-04")["Undeposited Funds"], net("2026-04")["Usage Revenue"]) == ("300.00", "-11.64")
    assert ("2026-04", "Usage", Decimal("11.64")) in monthly_totals("kind", "2026-04", "2026-04")
    assert "A check was missed" in manager.get(april.get_absolute_url(), {"tab": "history"}).text
    assert_books_agree()


def test_calls_that_cannot_be_priced_are_named_and_a_month_that_has_not_ended_is_refused(db):
    open_account("horizon", monthly=0)
    call("2026-03-10", 1000)
    result = manage("close_books", "2026-03")
    assert (result.code, "leaves out calls that could not be priced. BAN A1" in result.err) == (3, True)
    with pytest.raises(CommandError, match="has not ended"):
        manage("close_books", "2150-01")


def test_the_narrowest_mapping_wins():
    rules = [
        Rule("usage", "Federal", jurisdiction="interstate"),
        Rule("usage", "Transport", "transport_*"),
        Rule("usage", "State facility", "transport_facility", "intrastate"),
    ]
    chart = Chart({"usage": "Usage", "fees": "Fees"}, rules)
    assert chart.account_for("usage", "transport_facility", "intrastate") == "State facility"
    assert chart.account_for("usage", "transport_facility", "interstate") == "Transport"
    assert chart.account_for("usage", "local_switching", "interstate") == "Federal"
    assert (chart.account_for("usage", "local_switching"), chart.account_for("fees", "transport_x")) == (
        "Usage",
        "Fees",
    )


def test_the_journal_and_the_worksheets_split_revenue_by_element_and_jurisdiction(a1):
    call("2026-03-10", 1000)
    march = issue("2026-03")
    pay("1002.91", "2026-04-10")  # half
    adjust("-100", "2026-04-20", march, kind="write_off")
    adopt_part32()
    LedgerMapping.objects.create(code="usage", element="local_switching", jurisdiction="intrastate", name="5082.2")
    assert net("2026-04") == {
        "1170 Receivables": "902.91",
        "5082 Switched Access": "-2000.00",
        "5082.2": "-5.82",
        "5300 Uncollectible Revenue": "100.00",
        "Undeposited Funds": "1002.91",
    }
    api = Api("Viewer")

    def rows(report, **options):
        answer = api.get(f"reports/{report}", **options).json()
        assert "not a filing" in answer["messages"][0]
        return answer["tables"][0]["rows"]

    assert rows("part-32") == [
        ["5082 Switched Access", "0.00", "2005.82", "0.00", "0.00", "0.00", "2005.82"],
        ["5300 Uncollectible Revenue", "0.00", "0.00", "0.00", "0.00", "-100.00", "-100.00"],
    ]
    assert rows("form-499")[0][:3] == ["304.1 Access under tariff", "0.00", "2005.82"]
    assert rows("form-499", year=2025) == rows("tariff-year", year=2026) == []
    switching = ["Intrastate", "Originating", "Local switching", "Minute", "1000.00", "500.00", "5.82", "2.91"]
    assert [cell.lower() for cell in switching] in [
        [str(c).lower() for c in row] for row in rows("tariff-year", year=2025)
    ]
    assert [row[1:] for row in rows("carrier-minutes")] == [["Intrastate", "1000.00", "0.00", "1000.00"]]


def test_each_company_has_its_own_ledger_totals_and_one_company_sees_no_filter(a1, signed_in):
    viewer, april = signed_in("Viewer"), {"first": "2026-04-01", "last": "2026-04-30"}
    pages = ("journal", "aging", "revenue", "minutes", "unbilled", "credits", "part32", "closing_checklist")
    assert not any("company" in viewer.get(reverse(name)).context["form"].fields for name in pages)
    load(companies="ocn,name\n7001,Example Telephone Company\n7002,Second Telephone Company")
    open_account(ban="A2", monthly=300)
    second = Company.objects.get(ocn="7002")
    Account.objects.filter(ban="A2").update(company=second)
    issue("2026-03"), issue("2026-03", ban="A2")
    close_books(Month("2026-04"))
    assert net("2026-04", "--company", "7002") == {"Accounts Receivable": "600.00", "Monthly Charges": "-600.00"}
    by_company = viewer.get(reverse("journal"), april).context["panels"][1]
    assert (by_company.rows[0][0], by_company.rows[0][1], by_company.rows[0][-1]) == ("Accounts Receivable", 2000, 600)
    api = Api("Viewer")
    for report, options in [("aging", {"as_of": "2026-04-30"}), ("aging", {}), ("revenue", {}), ("part-32", {})]:
        assert "600.00" in api.get(f"reports/{report}", company=second.pk, **options).json()["tables"][0]["totals"]
    assert [tie.first for tie in ties(Month("2026-04"), second) if not tie.difference] == [600, 600, 0]


def test_a_correction_shows_under_the_element_and_jurisdiction_that_it_corrects(a1):
    call("2026-03-10", 1000)
    march = issue("2026-03")
    load("--correct", rates="tariff,element,effective,rate\naccess-one,local_switching,2004-12-19,0.005")
    rerate_invoice(march, day("2026-04-20"), "Mistyped rate")
    LedgerMapping.objects.create(code="usage", element="local_switching", jurisdiction="intrastate", name="5082.2")
    assert net("2026-04")["5082.2"] == "-5.00"
    pay(2005, "2026-04-21")
    issue("2026-04")
    assert ("2026-04", "Local switching", Decimal("-0.82")) in monthly_totals("element", "2026-04", "2026-04")
    assert "No jurisdiction" not in [label for _, label, _ in monthly_totals("jurisdiction", "2026-04", "2026-04")]
    switching = billed_and_collected(2025, None)["intrastate", "originating", "local_switching", "minute"]
    assert switching == Billed(quantity=1000, amount=5, quantity_paid=1000, amount_paid=5)
    assert [tie.difference for tie in ties(Month("2026-04"))] == [0, 0, 0]
