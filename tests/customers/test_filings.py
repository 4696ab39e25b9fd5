from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from accessbilling.celery import app
from common import dated
from common.dates import Month
from common.errors import Refused
from customers.filed import factors_by_account
from customers.models import Audit, Factor, Reminder
from customers.services import filings, standings
from customers.tasks import keep_deadlines
from reports.factor_gaps import factor_gaps
from tariffs.models import Terms
from tests.support import books
from tests.support.carriers import add_circuit, day, open_account, read, send

pytestmark = pytest.mark.usefixtures("company")
APRIL = Month("2026-04")
# 100,000 minutes, a quarter of them interstate.
CALLS = "start,seconds,calling,called,cic,office,direction\n" + "\n".join(
    f"2026-03-{n + 1:02} 10:00,{seconds},{calling}5550100,6145550100,0288,DEMOOH01DS0,terminating"
    for n in range(25)
    for calling, seconds in [(312, 60000), (216, 60000), (330, 60000), (419, 60000)]
)


def report(account, received, percent, traffic="facility", source="quarterly"):
    books.load(factors=f"ban,traffic,source,received,percent\nB1,{traffic},{source},{received},{percent}")
    return account.factors.get(received=received, traffic=traffic, source=source)


def factors_of(account):
    return factors_by_account([account.pk])[account.pk]


def standing(today):
    quarter = standings.Quarter(APRIL, day(today))
    (one,) = quarter.standings(list(quarter.statuses))
    return one


@pytest.mark.parametrize(("tariff", "due", "late"), [("granite", "04-21", "04-22"), ("horizon", "04-22", "04-23")])
def test_a_report_is_due_by_the_tariffs_count_of_days(tariff, due, late):
    account, due, late = open_account(tariff), f"2026-{due}", f"2026-{late}"
    assert (standing(due).status, standing(late).status) == ("waiting", "late")
    assert [factor.figure for factor in standing(late).carried] == ["Facility PIU 0"]
    report(account, late, 30)
    assert (standing(late).status, standing(late).carried) == ("filed late", [])
    report(account, due, 31)
    report(account, "2026-05-01", 35, source="company")
    assert standing("2026-06-01").status == "filed"


@pytest.mark.parametrize(
    ("tariff", "received", "first"),
    [
        ("granite", "2026-04-01", "April 2026's bill, or any dated from 2026-05-01"),
        ("granite", "2026-04-30", "April 2026's bill, or any dated from 2026-05-01"),
        ("horizon", "2026-03-31", "March 2026's bill, or any dated from 2026-04-01"),
        ("horizon", "2026-04-01", "April 2026's bill, or any dated from 2026-04-02"),
    ],
)
def test_a_report_names_the_first_bill_on_which_it_counts(tariff, received, first):
    assert standings.first_bill(report(open_account(tariff), received, 30)) == first


def test_one_form_files_a_letters_figures_and_the_quarter_shows_them(signed_in):
    account, clerk = open_account("horizon"), signed_in("Clerk")
    assert "at least one percent" in send(clerk, "account_report", account, received="2026-04-10")
    figures = {"piu_facility": 6, "piu_toll_free": 0, "pvu_terminating": 20}
    letter = SimpleUploadedFile("letter.pdf", b"%PDF")
    assert "April 2026's bill" in send(
        clerk, "account_report", account, received="2026-04-10", letter=letter, **figures
    )
    assert "already filed" in send(
        clerk, "account_report", account, received="2026-04-10", piu_originating=1, **figures
    )
    filed = account.factors.filter(source="quarterly")
    assert ["letter.pdf" in read(clerk, "factor", factor) for factor in filed] == [True] * 3
    shown = read(clerk, "filings", quarter="2026-05")
    assert "Toll-free PIU 0 Facility PIU 6 (a swing of +6) Terminating PVU 20" in shown


def test_a_carrier_is_reminded_once_ten_days_before_the_deadline(mailoutbox):
    open_account()
    filings.send_reminders(day("2026-04-10"))
    assert not mailoutbox
    filings.send_reminders(day("2026-04-11"))
    filings.send_reminders(day("2026-04-12"))
    (mail,) = mailoutbox
    assert mail.to == ["ap@lakeside.example"]
    for text in ("Lakeside & Sons", "due on April 21, 2026", "Facility PIU 0"):
        assert text in mail.body


def test_a_carrier_that_has_filed_is_not_reminded(mailoutbox):
    report(open_account(), "2026-04-05", 30)
    filings.send_reminders(day("2026-04-15"))
    assert not mailoutbox


def test_a_reminder_that_could_not_be_sent_is_tried_again(monkeypatch):
    def fail(*args, **kwargs):
        raise OSError("the server is down")

    open_account()
    monkeypatch.setattr(filings, "send_mail", fail)
    filings.send_reminders(day("2026-04-15"))
    assert not Reminder.objects.exists()


def test_an_audit_is_allowed_once_a_year():
    account = open_account()
    first, second = report(account, "2026-01-10", 30), report(account, "2026-04-10", 90)
    assert filings.request_audit(first, day("2026-02-01")).due == day("2026-03-03")
    with pytest.raises(Refused, match=r"section 2\.3\.3\)\. Request the next from 2027-02-01"):
        filings.request_audit(second, day("2027-01-31"))
    assert filings.request_audit(second, day("2027-02-01")).status == "requested"


def test_horizon_allows_another_audit_on_a_swing_of_more_than_five_points():
    account = open_account("horizon")
    filings.request_audit(report(account, "2026-01-10", 30), day("2026-02-01"))
    with pytest.raises(Refused, match="One audit a year"):
        filings.request_audit(report(account, "2026-04-10", 35), day("2026-04-15"))
    assert filings.request_audit(report(account, "2026-07-10", 29), day("2026-07-15")).due == day("2026-07-30")


def test_without_records_horizon_returns_to_the_earlier_piu_and_re_rates(signed_in):
    account, clerk = open_account("horizon", piu=20), signed_in("Clerk")
    add_circuit(account, 1000)
    contested = report(account, "2026-03-10", 60)
    assert books.bill("2026-03")["B1"]["total"] == "800.00"  # two months at 40%
    send(clerk, "factor_audit", contested, day="2026-04-02")
    audit = Audit.objects.get()
    assert "has until 2026-04-17" in send(clerk, "audit_close", audit, day="2026-04-17")
    assert "Earlier PIU restored Yes" in send(clerk, "audit_close", audit, day="2026-04-18")
    assert "bills use the earlier PIU" in read(clerk, "factor", contested)
    assert books.amounts(books.bill("2026-04")["B1"]) == {"recurring": "800.00", "adjustment": "800.00"}
    send(clerk, "audit_close", audit, day="2026-05-10", found=50)
    may = books.amounts(books.bill("2026-05")["B1"])
    assert (may["recurring"], may.get("adjustment")) == ("500.00", None)


def test_other_tariffs_keep_the_factor_without_records_and_take_what_records_show():
    account = open_account()
    audit = filings.request_audit(report(account, "2026-01-10", 60), day("2026-02-01"))
    filings.close_audit(audit, day("2026-03-04"), None)
    assert [factor.percent for factor in factors_of(account)] == [60, 0]
    filings.close_audit(audit, day("2026-03-20"), 45)
    assert (audit.status, factors_of(account)[0].percent, factors_of(account)[0].source) == ("revised", 45, "company")
    with pytest.raises(Refused, match="already closed"):
        filings.close_audit(audit, day("2026-03-21"), 50)


def test_filed_and_measured_percents_are_shown_with_the_dollars_at_stake(signed_in):
    account = open_account("granite")
    report(account, "2026-01-10", 75, "terminating")
    books.load_calls(CALLS)
    (gap,) = factor_gaps(account)
    # 75,000 minutes at 0.004773 is 357.98, and 25,000 is 119.33.
    assert (gap.filed["terminating"], gap.measured["terminating"], str(gap.at_stake)) == (75, 25, "238.65")
    assert "238.65" in read(signed_in("Viewer"), "account_factors", account)


def test_without_a_facility_factor_the_split_goes_from_the_orders_piu_to_the_measured_one():
    account = open_account("granite", piu=None)
    add_circuit(account, 1000, "2026-03-01")
    held = books.manage("bill", "--period", "2026-03")
    assert (held.code, "No facility PIU" in held.err) == (3, True)
    report(account, "2026-02-01", 10, "originating", "order")
    report(account, "2026-02-01", 100, "terminating", "order")
    report(account, "2026-06-10", 40, "originating")
    books.load_calls(CALLS)
    monthly = [books.amounts(books.bill(f"2026-{month:02}")["B1"])["recurring"] for month in range(3, 8)]
    # The order's 10%, then the first quarter's calls, then with no calls the filed 40%.
    assert monthly == ["1800.00", "750.00", "750.00", "750.00", "600.00"]


@time_machine.travel("2026-04-15 16:00Z")
def test_beat_sends_the_reminders(settings, mailoutbox):
    open_account()
    assert keep_deadlines.name in [entry["task"] for entry in app.conf.beat_schedule.values()]
    keep_deadlines.run()
    assert len(mailoutbox) == 1


def test_an_audit_of_an_old_quarter_does_not_displace_a_newer_filing_even_one_entered_later():
    account = open_account()
    add_circuit(account, 1000)
    audit = filings.request_audit(report(account, "2026-01-10", 60), day("2026-02-01"))
    filings.close_audit(audit, day("2026-04-20"), 45)
    newer = report(account, "2026-04-10", 70)
    assert books.bill("2026-04")["B1"]["total"] == "900.00"  # March to May at 30%
    assert (newer.predecessor().percent, report(account, "2026-07-10", 75).predecessor()) == (45, newer)


def test_the_first_bill_goes_by_the_accounts_bill_day():
    account = open_account("horizon")
    dated.change(account, None, bill_day=10)
    assert standings.first_bill(report(account, "2026-04-09", 30)).startswith("March 2026's")  # billed on April 10
    assert standings.first_bill(report(account, "2026-04-10", 30)).startswith("April 2026's")


def test_a_factor_has_decimals_only_where_the_terms_allow_them():
    account = open_account()
    factor = Factor(account=account, traffic="terminating", received=day("2026-04-10"), percent=Decimal("12.50"))
    with pytest.raises(Refused, match="takes whole-number factors"):
        filings.file_factor(factor)
    Terms.objects.update(factor_decimals=True)
    filings.file_factor(factor)
    assert [one.figure for one in account.factors.all()] == ["Terminating PIU 12.5", "Facility PIU 0"]
