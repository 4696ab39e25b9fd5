"""Each field of a rate, an element and the terms moves a bill, a charge, a deadline or a document.

A scene sets some records up, and returns a function that says what comes of them. Each field is then changed in the
database, alone, and that must give another answer. The tariff's own page, which lists every field, does not count.
"""

from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from django.db import transaction

from common.dates import Month
from common.errors import Refused
from common.saving import validate
from customers.models import Account, Contract, Factor
from customers.rules import fees, intervals
from customers.rules.pricing import Pricer
from customers.services import charges, contracts, filings, order_changes, standings
from customers.services.quotes import quote_order
from disputes.models import Notice, Suspension, Ticket
from disputes.rules import interruptions
from disputes.services import collections, disputes, tickets
from invoicing.books.overdue import refunds_due
from invoicing.drafting import checks
from invoicing.models import Card, CardBatch
from invoicing.rules.retail import charge_call
from invoicing.services import prepaid
from invoicing.services.adjustments import settle_hold, withhold
from invoicing.services.documents import pdf_of
from invoicing.services.payments import return_payment
from tariffs.files import NOT_IN_FILES, load_tariff_file
from tariffs.library import load_library
from tariffs.models import CreditStep, Element, Holiday, OrderInterval, Rate, RatePeriod, TermDiscount, Terms
from tests.support import carriers, ledger
from tests.support.books import load, load_calls, pdf_text
from tests.support.carriers import day
from tests.support.shipped import ship
from usage.records import Call

MODELS = (Terms, Element, Rate, CreditStep, TermDiscount, OrderInterval, RatePeriod, Holiday)
# A holiday's name is only a label, and `discontinued` only confirms a blank rate. test_revisions.py covers revisions.
NOT_VARIED = {(model, "revision") for model in MODELS} | {(Holiday, "name"), (Rate, "discontinued")}
SCENES = []


@dataclass
class Change:
    model: type
    where: dict
    name: str
    value: object
    given: dict  # the record's other values, on both sides


def on(model, where=None, given=None, **values):
    return [Change(model, where or {}, name, value, given or {}) for name, value in values.items()]


def terms(given=None, **values):
    return on(Terms, None, given, **values)


def scene(*changes):
    def register(set_up):
        SCENES.append(pytest.param(set_up, [one for some in changes for one in some], id=set_up.__name__))

    return register


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def outcome(action):
    try:
        with transaction.atomic():
            return action()
    except Refused as refusal:
        return refusal.messages


def lines(invoice):
    return [(line.description, line.amount, line.section, line.jurisdiction) for line in invoice.lines.all()]


def plain_terms(slug):
    return load_library()[slug].dated_terms[0]


def every_field_account():
    load_tariff_file(Path(__file__).with_name("every-field.yaml"))
    load(
        accounts="ban,name,cics,tariff,billing_starts\nA1,Alpha,5101,every,2026-03",
        routes="ban,wire_center\nA1,DEMOOH90WC0",
        factors="""
            ban,traffic,kind,source,received,percent
            A1,facility,piu,order,2026-01-01,5
            A1,terminating,plu,order,2026-01-01,20
            A1,terminating,pvu,order,2026-01-01,40
            A1,terminating,pvu,company,2026-01-01,10
        """,
    )


SWITCHING, NEWER = {"code": "switching"}, {"element": "switching", "effective": "2026-01-01"}


@scene(
    terms(originating_method="call_by_call", terminating_method="call_by_call", default_piu=60, usage_minimum=900),
    terms(originating_chain="default", terminating_chain="default", toll_free_chain="measured"),
    terms(pvu_method="combined", local_share_first=True, effective="2026-04-01"),
    terms({"terminating_method": "call_by_call"}, use_lrn=True, unidentified_floor=10),
    terms({"usage_minimum": 900}, usage_minimum_section="9.1"),
    on(Element, SWITCHING, code="other", name="Other", section="9.1", unit="hundred_minutes", traffic="transit"),
    on(Element, SWITCHING, applies="remote", split=False, replaces="port"),
    on(Rate, NEWER, element="port", effective="2026-03-15", rate=1, over_minutes=100),
    on(Rate, NEWER, rate=None),
    on(Rate, NEWER, direction="originating", zone="2", toll_free="yes", miles_from=11, miles_to=9),
)
def usage():
    every_field_account()
    load_calls("""
        start,seconds,calling,called,lrn,cic,office,direction
        2026-03-02 09:00:00,40000,6145550101,2165550102,,5101,DEMOOH01DS0,O
        2026-03-03 09:00:00,20000,6145550101,3125550102,,5101,DEMOOH01DS0,O
        2026-03-04 09:00:00,30000,,3125550102,,5101,DEMOOH01DS0,O
        2026-03-05 09:00:00,30000,6145550101,8005550102,,5101,DEMOOH01DS0,O
        2026-03-06 09:00:00,30000,2165550102,6145550101,3125550000,5101,DEMOOH01DS0,T
        2026-03-07 09:00:00,30000,,6145550101,,5101,DEMOOH01DS0,T
    """)
    return lambda: lines(ledger.issue("2026-03"))


@scene(
    terms(proration="actual_days", minimum_days=60, monthly_section="9.1", special_access_percent=4),
    terms(constructive_exempt=True),
    on(Element, {"code": "line"}, per_mile_element="mileage", special_access=True),
    on(Rate, {"element": "work"}, further=50),
    on(TermDiscount, months=37, percent=20),
)
def services():
    every_field_account()
    Account.objects.update(constructive=True)
    load(
        services="""
            id,ban,element,office,wire_center,starts,ends,term_months
            S1,A1,line,DEMOOH01DS0,DEMOOH90WC0,2026-03-10,2026-03-20,
            S2,A1,special_line,DEMOOH01DS0,DEMOOH90WC0,2026-03-01,,36
        """,
        charges="id,ban,date,element,quantity\nC1,A1,2026-03-10,work,2",
    )
    return lambda: lines(ledger.issue("2026-03"))


@scene(
    on(Element, SWITCHING, category="end_office", pricing="mirror"),
    on(Element, {"code": "line"}, install_element="work", move_element="work"),
    terms({"move_percent": 50}, order_section="9.1"),
)
def quotes_and_checks():
    every_field_account()
    load(rates="tariff,element,effective,rate\nincumbent,local_switching,2020-01-01,0")
    load(services="id,ban,element,office,starts\nS1,A1,line,DEMOOH01DS0,2026-01-01")
    account, when = ledger.account(), {"requested": day("2026-04-01")}

    def look():
        Rate.objects.filter(element="switching", effective="2020-01-01").delete()
        install = carriers.enter_order(account, ("line", 1), **when)
        move = carriers.enter_order(
            account, kind="move", change="same_building", service=account.services.get(), **when
        )
        return (
            [quote_order(order).one_off_total for order in (install, move)],
            outcome(lambda: carriers.enter_order(account).pk),
            checks.federal_warnings(Month("2026-03")),
            [sheet for sheet, *_ in checks.missing_rates(day("2025-03-31"))],
        )

    return look


@scene(
    terms(due_days=20, due_on_business_day=True, late_percent=2, late_method="whole_months", late_section="9.1"),
    terms(
        {"late_method": "compound_daily", "late_daily_factor": Decimal("0.0004")}, late_daily_factor=Decimal("0.001")
    ),
    terms(returned_check_fee=11, bank_fee_if_more=True, returned_check_section="9.1", lost_dispute_days=10),
)
def late_payment():
    ledger.open_account()
    Terms.objects.update(due_days=17)  # a Saturday

    def look():
        march = ledger.issue("2026-03")
        return_payment(ledger.pay(100, "2026-04-05"), day("2026-04-09"), Decimal(40))
        withhold("claim", march, "A claim", Decimal(500), day("2026-04-10"))
        settle_hold("claim", day("2026-04-25"), Decimal(0), None)
        return lines(ledger.issue("2026-04"))

    return look


@scene(
    terms(interest_percent=9, interest_compounds=False, interest_grace_days=99, interest_on_corrections=False),
    terms(interest_section="9.1", overpayment_paid_out=False),
)
def overpayment():
    ledger.open_account()

    def look():
        march = ledger.issue("2026-03")
        ledger.pay(2000, "2026-04-02")
        ledger.adjust(-1500, "2026-06-25", march, billing_error=True)
        return [when for _, when in refunds_due(day("2026-06-30"))], lines(ledger.issue("2026-06"))

    return look


@scene(terms(back_billing_months=3))
def old_calls():
    ledger.open_account("granite")
    ledger.call("2026-03-10", 1000)
    return lambda: lines(ledger.issue("2026-09"))


@scene(
    terms(deposit_percent=10, advance_percent=10, deposit_interest_percent=5, deposit_interest_days=999),
    terms(deposit_refund_days=10, deposit_section="9.1"),
)
def deposit_of_a_closed_account():
    ledger.open_account()
    Account.objects.update(billing_ends="2026-03")

    def look():
        ledger.deposit(2000, "2025-06-01")
        ledger.deposit(500, "2026-03-01", kind="advance")
        return lines(ledger.issue("2026-03")), [when for _, when in refunds_due(day("2026-04-01"))]

    return look


@scene(terms(deposit_return_months=1))
def deposit_of_a_prompt_payer():
    ledger.open_account()
    ledger.deposit(500, "2026-03-01")
    ledger.issue("2026-03")
    ledger.pay(2000, "2026-04-05")
    return lambda: lines(ledger.issue("2026-04"))


@scene(terms(payment_section="9.1", minutes_section="9.2", jurisdiction_section="9.3", commission="The Board"))
def access_invoice():
    ledger.open_account("granite")
    ledger.call("2026-03-10", 1000)
    return lambda: pdf_text(pdf_of(ledger.issue("2026-03")))


@scene(terms(retail_section="9.1"))
def retail_invoice():
    ship("new-horizons")
    load(
        accounts="ban,name,tariff,billing_starts\nA1,Ann,new-horizons,2026-03",
        services="id,ban,element,number,starts\nS1,A1,one_plus_number,6145550101,2026-01-01",
    )
    load_calls(
        "start,seconds,service,billed_number,calling,called\n"
        "2026-03-10 09:00:00,61,one_plus,6145550101,6145550101,2165550102"
    )
    return lambda: pdf_text(pdf_of(ledger.issue("2026-03")))


@scene(
    terms(dispute_days=40, dispute_from="bill_date", receipt_days=5, dispute_answer_days=45, dispute_section="9.1"),
    terms({"dispute_days": None}, dispute_months=18),
    terms(adjustment_settles=True),
)
def claims():
    ledger.open_account()

    def look():
        invoice = ledger.issue("2026-03")
        first = carriers.claim(invoice, 100)
        disputes.resolve_dispute(first, day("2026-04-15"), Decimal(100), accepted=True)
        later = [outcome(lambda on=on: carriers.claim(invoice, 10, on).amount) for on in ("2026-04-16", "2026-12-01")]
        return disputes.window_ends(invoice), first.answer_due, later

    return look


@scene(
    terms(notice_days=20, breach_notice_days=9, notice_business_days=True, days_past_due=60, transfer_hold_over=1),
    terms(restoration_fee=30, restoration_reinstalls=False, disconnection_section="9.1", promotion_days=5),
    terms(call_in_term=True, blocking_notice_days=15),
    terms({"call_in_term": True}, call_in_discount=6),
)
def collection():
    account, today = ledger.open_account(), day("2026-05-20")
    ledger.issue("2026-03")
    term = {"account": account, "starts": day("2026-01-01"), "ends": day("2026-12-31")}
    contract = contracts.save_contract(Contract(reference="C1", **term))

    def look():
        notice = Notice.objects.create(account=account, kind="breach", date=today, amount=0, earliest=today)
        suspension = Suspension.objects.create(account=account, notice=notice, suspended=today)
        collections.restore_account(suspension, today)
        return (
            [collections.draft_notice(account, kind, today, "Why").earliest for kind in ("unpaid", "breach")],
            outcome(lambda: collections.draft_notice(account, "unpaid", today, days=1)),
            collections.transfer_hold(account.services.get(), today),
            list(account.charges.values_list("element", "amount")),
            outcome(lambda: contracts.termination_cost(contract, today, for_cause=True)),
            outcome(lambda: charges.charge_blocked_calls(account, today, today, today, 1)),
            outcome(lambda: contracts.save_contract(Contract(reference="P", kind="promotion", **term)).reference),
        )

    return look


@scene(
    terms(report_days=9, report_business_days=True, factor_starts="next_bill", factor_decimals=True),
    terms(audit_records_days=9, audit_swing=5, audit_reverts=True),
)
def factors():
    account = ledger.open_account()
    account.factors.create(traffic="terminating", received=day("2026-01-05"), percent=10)
    contested = account.factors.create(traffic="terminating", received=day("2026-04-05"), percent=60)

    def look():
        jurisdiction = plain_terms("access-one").jurisdiction
        audit = filings.request_audit(contested, day("2026-04-10"))
        filings.close_audit(audit, day("2026-06-01"), None)
        fraction = Factor(account=account, traffic="originating", received=day("2026-04-05"), percent=Decimal("9.25"))
        return (
            jurisdiction.report_due(Month("2026-04")),
            jurisdiction.counts_from(day("2026-04-05")),
            (audit.due, audit.reverted, standings.swing_over_threshold(contested)),
            outcome(lambda: validate(fraction)),
        )

    return look


NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)


@scene(
    terms(bars_third_party=False, third_party_if_credited=True, bars_maintenance=False, maintenance_hours=1),
    terms(bars_act_of_god=False, needs_release=True, counts_discovery=True, report_within_days=1),
    terms({"bars_act_of_god": False}, act_of_god_hours=5),
    terms(merge_minutes=None, merge_hours=1, cancel_outage_hours=8, cancel_credit_hours=1),
    terms({"cancel_outage_hours": 8}, cancel_contract_only=True),
    on(CreditStep, {"from_minutes": 180}, from_minutes=200, exclusive=True, days=3, by_the_hour="exact", multiplier=2),
    on(
        CreditStep, {"from_minutes": 1440}, days_per_full_day=2, counted_after_hours=20, days_per_block=1, block_hours=9
    ),
)
def outages():
    ship("granite")

    def look():
        rules = plain_terms("granite").interruptions
        long = interruptions.Interruption(1, "T1", rules, NOON, NOON + 30 * HOUR)
        short = replace(long, restored=NOON + 3 * HOUR)
        services = [
            [replace(long, cause="third_party", company_credited=True)],
            [replace(long, cause="maintenance", credit_requested=True)],
            [replace(long, cause="act_of_god")],
            [replace(long, released=NOON + 9 * HOUR)],
            [replace(long, discovered=NOON - 9 * HOUR)],
            [replace(long, began=NOON - 48 * HOUR)],
            [short],
            [short, replace(short, id=2, reported=NOON + 5 * HOUR, restored=NOON + 6 * HOUR)],
        ]
        found = [list(interruptions.allowances(some)) for some in services]
        rights = [interruptions.right_to_cancel(some, some[0], has_contract=False) for some in found]
        return [[one.share for one in some] for some in found], rights

    return look


@scene(terms(credit_over=500, interruption_section="9.1"))
def outage_credit():
    account = ledger.open_account()

    def look():
        tickets.save_ticket(Ticket(reference="T1", reported=NOON, restored=NOON + 9 * HOUR), account.services.all())
        return lines(ledger.issue("2026-03"))

    return look


@scene(
    terms(interval_business_days=True, negotiated_months=1, ss7_negotiated=False, toll_free_months=1, toll_free_days=9),
    terms(advance_payment="none", advance_from_months=20, advance_to_months=13, advance_trunks=30, advance_bhmc=900),
    terms(date_change_days=5, expedite_cap_percent=10, acceptance_days=5, free_cancellation_days=99),
    terms(customer_notice_days=5),
    on(OrderInterval, {"up_to_trunks": 4}, up_to_trunks=1, days=9),
)
def order_dates():
    ship("intelepeer")
    received = day("2026-03-02")
    soon, far = (intervals.Request(received, day(wanted), trunks=2) for wanted in ("2026-07-01", "2027-06-01"))
    requests = [
        soon,
        replace(soon, ss7=True),
        replace(soon, toll_free=True),
        replace(soon, toll_free=True, trunks_in_lata=True),
        replace(far, trunks=24),
        replace(far, trunks=0, bhmc=720),
    ]

    def look():
        rules = plain_terms("intelepeer").orders
        return (
            [outcome(lambda request=request: intervals.schedule(rules, request)) for request in requests],
            intervals.disconnection(rules, received, None),
            intervals.needs_reissue(rules, received, day("2026-03-20")),
            intervals.billing_starts_regardless(rules, received),
            fees.expedite_charge(rules, Decimal(1000), 30, 20),
            fees.cancellation_is_free(rules, 40, act_of_god=True),
        )

    return look


@scene(terms(advance_due_days=3, cancellation_capped=True, move_percent=10, feature_percent=10))
def order_charges():
    account = carriers.open_account("intelepeer")
    load(services="id,ban,element,office,starts\nS1,B1,entrance_facility_ds1,DEMOOH01DS0,2026-01-01")
    in_place = {"service": account.services.get(), "requested": day("2026-04-01")}

    def look():
        ahead = carriers.confirmed_order(account, ("entrance_facility_ds1", 1), requested=day("2027-03-02"))
        cancelled = carriers.confirmed_order(account, ("entrance_facility_ds1", 1))
        order_changes.cancel_order(cancelled, day("2026-03-10"), "Not wanted", costs=Decimal(9000))
        move = carriers.enter_order(account, kind="move", change="same_building", **in_place)
        feature = carriers.enter_order(account, kind="change", change="feature", **in_place)
        quoted = [quote_order(order).one_off_total for order in (move, feature)]
        return ahead.advance_due, list(cancelled.charges.values_list("amount")), quoted

    return look


DAYTIME, LABOR_DAY = {"period": "day"}, {"name": "Labor Day"}


@scene(
    terms(first_increment_seconds=30, increment_seconds=6, holiday_period="night", prepaid_months=3),
    on(Rate, {"element": "one_plus", "period": "day"}, period="night"),
    on(RatePeriod, DAYTIME, period="evening", weekdays="5", starts="13:00", ends="09:00"),
    on(Holiday, LABOR_DAY, month=10, week=2, weekday=1),
    on(Holiday, LABOR_DAY, {"week": None, "weekday": None, "day": 7}, day=8),
)
def retail_calls():
    ship("new-horizons")
    load(
        rates="""
            tariff,element,effective,period,rate
            new-horizons,one_plus,2026-01-01,day,0.30
            new-horizons,one_plus,2026-01-01,evening,0.20
        """
    )
    Holiday.objects.create(terms=Terms.objects.get(), name="Labor Day", month=9, week=1, weekday=0)
    [(serial, _)] = prepaid.issue_cards(CardBatch(program=Element.objects.get(code="prepaid_h"), face_value=10, size=1))

    def look():
        library = load_library()
        book = library["new-horizons"]
        calls = [
            Call("1", start, 610, "one_plus", "6145550101", "6145550101", "2165550102", "OH", "OH", False, 0)
            for start in (NOON, datetime(2026, 9, 7, 12, tzinfo=UTC))
        ]
        pricing = Pricer(library, book), book.elements["one_plus"]
        costs = [charge_call(*pricing, call, book.dated_terms[0].retail, ZoneInfo("UTC"), {}).amount for call in calls]
        prepaid.sell_cards([Card.objects.get(serial=serial)], day("2026-03-01"))
        return costs, Card.objects.get(serial=serial).expires

    return look


def seen(look, change, **values):
    with undone():
        change.model.objects.filter(**change.where).update(**change.given | values)
        return outcome(look)


@pytest.mark.slow
@pytest.mark.parametrize(("set_up", "changes"), SCENES)
def test_each_field_moves_something(company, set_up, changes):
    look, before = set_up(), {}
    with undone():
        untouched = look()
    assert seen(look, replace(changes[0], given={})) == untouched, "the scene must give the same answer twice"
    idle = []
    for change in changes:
        key = repr((change.model, change.where, change.given))
        if key not in before:
            before[key] = seen(look, change) if change.given else untouched
        if seen(look, change, **{change.name: change.value}) == before[key]:
            idle.append(change.name)
    assert idle == []


def test_every_field_is_in_a_scene():
    every = {
        (model, one.name) for model in MODELS for one in model._meta.concrete_fields if one.name not in NOT_IN_FILES
    }
    varied = {(change.model, change.name) for one in SCENES for change in one.values[1]}
    assert every - varied == NOT_VARIED & every
