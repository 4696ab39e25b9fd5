"""Present-day terms on whole bills. March's bill charges March, and April in advance. Circuits are 10 miles long."""

import re
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from common.dated import invoices_using
from common.money import half_up
from customers.models import Office, Route
from disputes.rules.interruptions import schedule_credit
from invoicing.models import BillRun, Invoice, InvoiceLine
from invoicing.rules.late_charges import late_charge, late_words
from invoicing.rules.receivables import Bill, Stretch
from tariffs.files import load_tariff_file
from tariffs.models import Rate, Terms
from tariffs.rules.terms import CreditStep, PaymentTerms
from tests.support.books import amounts, bill, load, load_calls, manage
from tests.support.ledger import assert_books_agree
from tests.support.tariffs import words
from usage.services.estimates import estimate_day

TARIFFS = """
format: 1
slug: state
name: State tariff
state: OH
elements:
  - {name: Switching, unit: minute}
  - {name: DS1, unit: month, per_mile_element: ds1_mile}
  - {name: DS1 mile, unit: month_mile}
  - {name: Special, unit: month, special_access: true}
rates:
  - {element: switching, effective: 2020-01-01, rate: 0.02}
  - {element: switching, effective: 2020-01-01, over_minutes: 1000, rate: 0.01}
  - {element: ds1, effective: 2020-01-01, miles_to: 9, rate: 40}
  - {element: ds1, effective: 2020-01-01, miles_from: 10, rate: 60}
  - {element: ds1_mile, effective: 2020-01-01, rate: 22}
  - {element: special, effective: 2020-01-01, rate: 310}
terms:
  - {effective: 2020-01-01, minimum_days: 0, TERMS
     term_discounts: [{months: 12, percent: 5}, {months: 36, percent: 10}]}
---
format: 1
slug: federal
name: Federal sheet
kind: sheet
elements:
  - {name: Special, unit: month, special_access: true}
  - {name: Ethernet, unit: month, split: false}
rates:
  - {element: special, effective: 2020-01-01, rate: 200}
  - {element: ethernet, effective: 2020-01-01, rate: 700}
"""


@pytest.fixture
def account(company, tmp_path):
    def add(terms="", piu=0, interstate="", tariffs=TARIFFS):
        (tmp_path / "tariffs.yaml").write_text(tariffs.replace("TERMS", terms and f"{terms},"))
        load_tariff_file(tmp_path / "tariffs.yaml")
        load(
            accounts=f"ban,name,cics,tariff,interstate_tariff,billing_starts\nA1,Alpha,5101,state,{interstate},2026-03",
            routes="ban,wire_center,billing_percent\nA1,DEMOOH90WC0,40",
        )
        if piu is not None:
            load(factors=f"ban,traffic,source,received,percent\nA1,facility,order,2025-12-01,{piu}")

    return add


def serve(element, **more):
    row = {"id": "S1", "ban": "A1", "element": element, "office": "DEMOOH01DS0", "wire_center": "DEMOOH90WC0"}
    row |= {"starts": "2026-01-01", **more}
    load(services=f"{','.join(row)}\n{','.join(map(str, row.values()))}")


def call(day, minutes):
    head = "start,seconds,calling,called,cic,office,direction"
    load_calls(f"{head}\n{day} 09:00:00,{minutes * 60},6145550101,2165550102,5101,DEMOOH01DS0,O")


def billed(period="2026-03"):
    """By jurisdiction, and what the command warned of."""
    said = manage("bill", "--period", period, "--issue", "--no-pdf")
    sums = {}
    for line in Invoice.objects.get(period=period).lines.all():
        sums[line.jurisdiction] = sums.get(line.jurisdiction, 0) + line.amount
    return sums, said.err


def rerating_finds_nothing():
    before = Invoice.objects.get(period="2026-03").account.adjustments.count()
    manage("rerate", "--from", "2026-03", "--reason", "A check")
    assert_books_agree()
    return Invoice.objects.get(period="2026-03").account.adjustments.count() == before


@pytest.mark.parametrize(("percent", "total", "warned"), [("40", 296, False), ("100", 560, False), ("", 560, True)])
def test_a_billing_percent_multiplies_only_the_miles_and_its_lack_warns_on_a_shared_route(
    account, percent, total, warned
):
    account()
    serve("ds1", billing_percent=percent)
    sums, warnings = billed()
    assert (sums, "S1 has no billing percent" in warnings) == ({"intrastate": total}, warned)


def test_a_banded_circuit_with_no_ends_is_held(account):
    account()
    serve("ds1", wire_center="")
    assert "Enter its office and wire center" in manage("bill", "--period", "2026-03").err


@pytest.mark.parametrize(("piu", "expected"), [(10, {"intrastate": 620}), (11, {"interstate": 400})])
def test_special_access_is_wholly_one_or_the_other(account, piu, expected):
    account(piu=piu, interstate="federal")
    serve("special")
    assert billed()[0] == expected
    assert rerating_finds_nothing()


def test_special_access_takes_no_measured_piu(account):
    account(piu=None)
    load(factors="ban,traffic,source,received,percent\nA1,originating,order,2025-12-01,0")
    serve("special")
    assert "No facility PIU is in effect for S1" in manage("bill", "--period", "2026-03").err


@pytest.mark.parametrize(
    ("months", "starts", "total"),
    [(11, "2026-01-01", "620"), (35, "2026-01-01", "589"), (36, "2026-01-01", "558"), (36, "2023-04-01", "589")],
)
def test_a_term_earns_its_plans_discount_until_it_ends(account, months, starts, total):
    account()
    serve("special", term_months=months, starts=starts)
    sums, warnings = billed()
    assert (sums["intrastate"], "no discount" in warnings) == (Decimal(total), months == 11)


def test_an_unsplit_element_of_the_interstate_sheet_alone_is_wholly_interstate(account):
    account(piu=None, interstate="federal")
    serve("ethernet")
    assert billed()[0] == {"interstate": 1400}


@pytest.mark.parametrize(
    ("interstate", "piu", "covers", "charged"),
    [
        ("federal", 30, "", 540),
        ("federal", 30, "intrastate", 0),
        ("", 30, "", 0),
        ("", 30, "whole", 540),
        ("", 100, "", 1800),
        ("", 100, "intrastate", 0),
    ],
)
def test_an_own_price_covers_the_interstate_share_or_the_bill_says_not(account, interstate, piu, covers, charged):
    account(piu=piu, interstate=interstate)
    serve("circuit", monthly_rate=900, own_price_covers=covers)
    sums, warnings = billed()
    assert sums["interstate"] == charged
    assert (f"the {piu}% interstate share of Circuit (S1), quantity 1" in warnings) == (not charged)


def test_what_is_unpriced_shows_under_missing_rates_and_on_the_review(account, signed_in):
    account(piu=30)
    serve("ds1", quantity=3, billing_percent=100)
    serve("unknown", id="S2", starts="2026-06-01")
    load_calls(
        "start,seconds,calling,called,cic,office,direction\n"
        "2026-03-10 09:00:00,6000,6145550101,3125550102,5101,DEMOOH01DS0,O"
    )
    manage("bill", "--period", "2026-03")
    viewer = signed_in("Viewer")
    page = words(viewer.get(reverse("missing_rates"), {"day": "2026-06-15"}))
    assert "The 30% interstate share of DS1 (S1) 3.00 Shown, and not charged" in page
    assert re.search(r"Unknown \(S2\) 1 Held: .* has no element unknown", page)
    assert "Interstate minutes 100.00" in page
    review = words(viewer.get(BillRun.objects.get().get_absolute_url()))
    assert "interstate minutes, quantity 100; the 30% interstate share of DS1 (S1), quantity 3" in review


def test_a_service_whose_element_is_discontinued_is_not_dropped_unseen(account):
    account()
    serve("special", quantity=2)
    Rate.objects.filter(element="special", tariff__slug="state").update(rate=None, discontinued=True)
    assert "Special (S1), quantity 2, is not charged" in manage("bill", "--period", "2026-03").err


@pytest.mark.parametrize(("terms", "march"), [("", "103.33"), ("proration: actual_days", "100.00")])
def test_actual_days_are_over_the_periods_own_length(account, terms, march):
    """From March 22 are 10 days of $310 a month."""
    account(terms)
    serve("special", starts="2026-03-22")
    assert [line["amount"] for line in bill("2026-03")["A1"]["lines"]] == [march, "310.00"]


def prorate(way, effective):
    terms = Terms.objects.get(tariff__slug="state")
    terms.pk, terms.effective, terms.proration = None, effective, way
    terms.save()


def charged_for(period):
    return InvoiceLine.objects.filter(key__endswith=f":{period}", kind="recurring")


def bill_may_on_two_invoices():
    """April's bill has its first 10 days, and May's has the other 20."""
    serve("special", starts="2026-03-01", ends="2026-05-10")
    bill("2026-03")
    bill("2026-04")
    serve("special", starts="2026-03-01", ends="2026-12-31")
    bill("2026-05")


def test_a_recount_charges_no_days_that_are_past_the_back_billing_limit(account):
    """March was billed for 5 days. They become 5/31 of $310, and its 25 earlier days are too old to bill."""
    account("back_billing_months: 1")
    serve("special", starts="2026-03-27")
    for period in ("2026-03", "2026-04", "2026-05"):
        bill(period)
    serve("special", starts="2026-03-02")
    prorate("actual_days", date(2026, 3, 1))
    for period in ("2026-06", "2026-07"):
        assert "older than the back-billing limit" in manage("bill", "--period", period, "--issue", "--no-pdf").err
        assert sum(line.amount for line in charged_for("2026-03")) == Decimal("50.00")


def test_a_whole_month_is_not_recounted(account):
    account()
    bill_may_on_two_invoices()
    prorate("actual_days", date(2026, 5, 1))
    bill("2026-06")
    assert not charged_for("2026-05").filter(invoice__period="2026-06")


def test_days_that_are_charged_again_go_to_the_invoices_that_were_credited(account):
    """May ends on the 25th after all: 10/31 of $310 stays on April's invoice, and 15/31 on May's."""
    account()
    bill_may_on_two_invoices()
    prorate("actual_days", date(2026, 5, 1))
    serve("special", starts="2026-03-01", ends="2026-05-25")
    bill("2026-06")
    bill("2026-07")
    again = charged_for("2026-05").filter(invoice__period="2026-06", amount__gt=0)
    assert sorted(again.values_list("corrects__period", "amount")) == [("2026-04", 100), ("2026-05", 150)]
    assert sum(line.amount for line in charged_for("2026-05")) == Decimal("250.00")
    assert rerating_finds_nothing()
    assert_books_agree()


@pytest.mark.parametrize(
    ("was", "now", "ends", "may"),
    [
        ("thirty_days", "actual_days", "", "310.00"),
        ("actual_days", "thirty_days", "", "310.00"),
        ("thirty_days", "actual_days", "2026-05-10", "100.00"),
        ("actual_days", "thirty_days", "2026-05-10", "103.33"),
    ],
)
def test_a_month_billed_in_advance_is_recounted_when_its_proration_changes(account, was, now, ends, may):
    """April's bill charges all of May. A whole month is $310 either way, and 10 days are over 31 or over 30."""
    account(f"proration: {was}")
    serve("special", starts="2026-03-01")
    bill("2026-03")
    bill("2026-04")
    prorate(now, date(2026, 5, 1))
    if ends:
        serve("special", starts="2026-03-01", ends=ends)
    bill("2026-05")
    bill("2026-06")
    lines = charged_for("2026-05")
    assert sum(line.amount for line in lines) == Decimal(may)
    assert not lines.filter(invoice__period="2026-06")
    assert rerating_finds_nothing()


@pytest.mark.parametrize(
    ("unit", "band", "used"),
    [
        ("minute_mile", "", True),
        ("minute_termination", "", True),
        ("minute", "miles_to: 99,", True),
        ("minute", "", False),
    ],
)
def test_direct_calls_that_were_priced_by_their_route_count_as_using_it(account, unit, band, used):
    """So that correcting the route, or its wire center, names the invoice to re-rate."""
    tariffs = TARIFFS.replace("Switching, unit: minute", f"Switching, unit: {unit}")
    tariffs = re.sub(r"  - .*over_minutes.*\n", "", tariffs).replace("rate: 0.02", f"{band} rate: 0.02")
    account(tariffs=tariffs)
    load_calls(
        "start,seconds,calling,called,cic,office,direction,routing\n"
        "2026-03-10 09:00:00,6000,6145550101,2165550102,5101,DEMOOH01DS0,O,direct"
    )
    bill("2026-03")
    assert invoices_using(Route.objects.get()).exists() == used
    if unit != "minute_termination":
        assert invoices_using(Office.objects.get(clli="DEMOOH90WC0")).exists() == used


@pytest.mark.parametrize(("minutes", "shortfall"), [(0, "20.00"), (999, "0.02"), (1000, None)])
def test_the_shortfall_below_the_minimum_is_a_line(account, minutes, shortfall):
    account("usage_minimum: 20")
    if minutes:
        call("2026-03-10", minutes)
    assert amounts(bill("2026-03")["A1"]).get("usage/usage_minimum/intrastate") == shortfall


def test_late_records_continue_the_tiers_and_take_the_shortfall_back(account):
    """March has 600 minutes, and 900 come late: 400 at 0.02 and 500 at 0.01. April has none."""
    account("usage_minimum: 20")
    call("2026-03-10", 600)
    assert bill("2026-03")["A1"]["total"] == "20.00"
    call("2026-03-11", 900)
    assert [line["amount"] for line in bill("2026-04")["A1"]["lines"]] == ["8.00", "5.00", "-8.00", "20.00"]
    assert rerating_finds_nothing()


def test_a_corrected_rate_under_the_minimum_changes_nothing_that_is_owed(account):
    account("usage_minimum: 20")
    call("2026-03-10", 600)
    bill("2026-03")
    load("--correct", rates="tariff,element,effective,rate\nstate,switching,2020-01-01,0.03")
    manage("rerate", "--from", "2026-03", "--date", "2026-04-10", "--reason", "Wrong rate")
    assert bill("2026-04")["A1"]["balance_due"] == "40.00"


def test_real_records_take_an_estimates_place_under_the_minimum(account):
    """March is under the minimum with the estimate of 300 minutes, and with the 400 real ones. April has none."""
    account("usage_minimum: 20")
    call("2026-03-10", 300)
    estimate_day(Office.objects.get(clli="DEMOOH01DS0"), date(2026, 3, 11))
    assert bill("2026-03")["A1"]["total"] == "20.00"
    call("2026-03-11", 400)
    assert bill("2026-04")["A1"]["balance_due"] == "40.00"
    assert rerating_finds_nothing()


def compounding(*stretches):
    nothing = Decimal(0)
    terms = PaymentTerms(
        30, False, nothing, "compound_daily", nothing, False, None, nothing, False, 0, False, *[""] * 4
    )
    terms = replace(terms, late_daily_factor=Decimal("0.001"))
    due = date(2026, 1, 31)
    invoice = Bill(1, "INV-1", date(2026, 1, 1), due, Decimal(1000), nothing, terms)
    late = [
        Stretch(due + timedelta(first), due + timedelta(last), Decimal(amount)) for first, last, amount in stretches
    ]
    return str(late_charge(invoice, late)), late_words(invoice, late)


def test_daily_compounding_goes_on_after_a_part_payment_and_rests_while_nothing_is_late():
    """1.001^100 is 1.1051157, and (50,000 + 10,511.57) x 1.1051157 - 50,000 is 16,872.29."""
    assert compounding((1, 1, 100_000))[0] == "100.00"
    assert compounding((1, 100, 100_000)) == ("10511.57", "$100,000.00 × ((1 + 0.001)^100 - 1)")
    assert compounding((1, 100, 100_000), (101, 200, 50_000))[0] == "16872.29"
    assert compounding((1, 50, 100_000), (201, 250, 100_000))[0] == "10511.57"


@pytest.mark.parametrize(
    ("how", "multiplier", "length", "credit"),
    [
        ("exact", 2, 300, "13.89"),
        ("half_hours", 1, 45, "0.69"),
        ("half_hours", 1, 46, "1.39"),
        ("exact", 2, 21_601, "1000.00"),
    ],
)
def test_an_outage_credit_has_a_multiplier_and_half_hour_blocks(how, multiplier, length, credit):
    step = CreditStep(30, False, Decimal(0), Decimal(0), 0, Decimal(0), 3, how, Decimal(multiplier))
    assert str(half_up(1000 * schedule_credit(timedelta(minutes=length), [step])[0])) == credit
