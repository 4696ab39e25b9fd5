import csv
import io
from decimal import Decimal

import pytest
from django.urls import reverse

from disputes.services.disputes import withdraw_dispute
from disputes.services.retention import purge_old_calls
from invoicing.models import BillingSettings
from invoicing.services.invoices import cancel_invoice
from tests.support import books
from tests.support.carriers import claim, day, open_account, read

pytestmark = pytest.mark.usefixtures("company")
HEADER = "start,seconds,calling,called,cic,office,direction,routing\n"
MARCH = f"""{HEADER}\
2026-03-05 10:00,60000.5,6145550100,2165550100,0288,DEMOOH01DS0,originating,tandem
2026-03-15 23:59,30000,6145550100,3125550100,0288,DEMOOH01DS0,originating,tandem
2026-03-16 00:00,20000,6145550100,2165550100,0288,DEMOOH01DS0,originating,tandem
2026-03-06 10:00,7000,6145550100,2165550100,0288,DEMOOH01DS0,originating,direct
2026-03-07 10:00,8000,2165550100,6145550100,0288,DEMOOH01DS0,terminating,tandem
2026-03-08 10:00,9000,6145550100,8005550100,0288,DEMOOH01DS0,originating,tandem
2026-03-08 11:00,0,6145550100,8005550100,0288,DEMOOH01DS0,originating,tandem
2026-03-09 10:00,11000,6145550100,2165550100,0288,DEMOOH02DS0,originating,tandem
2026-03-09 10:00,500,6145550100,2165550100,0432,DEMOOH01DS0,originating,tandem
2026-04-01 00:00,600,6145550100,2165550100,0288,DEMOOH01DS0,originating,tandem
"""


@pytest.fixture
def invoice():
    account = open_account("granite")
    books.load(
        rates="tariff,element,effective,rate\ngranite,composite_access,2026-03-16,0.005",
        factors="ban,traffic,source,received,percent\nB1,toll_free,order,2026-01-05,0",
    )
    books.load_calls(MARCH)
    books.bill("2026-03")
    return account.invoices.get()


def calls_behind(client, line):
    text = client.get(reverse("invoiceline_calls", args=[line.pk])).getvalue().decode()
    return list(csv.DictReader(io.StringIO(text)))


def seconds_behind(client, line):
    return sum(Decimal(call["seconds"]) for call in calls_behind(client, line))


def test_the_calls_behind_each_line_add_up_to_its_seconds_even_after_late_records(invoice, clerk):
    books.load_calls(HEADER + "2026-03-04 10:00,1234,6145550100,2165550100,0288,DEMOOH01DS0,originating,tandem")
    books.bill("2026-04")
    lines = invoice.lines.filter(element="composite_access", jurisdiction="intrastate")
    assert all(seconds_behind(clerk, line) == line.seconds for line in lines)
    assert sorted(line.seconds for line in lines) == [7000, 8000, 9000, 11000, 20000, Decimal("90000.5")]
    assert len(calls_behind(clerk, invoice.lines.get(element="toll_free_query"))) == 2
    april = invoice.account.invoices.get(period="2026-04").lines.filter(kind="usage", jurisdiction="intrastate")
    assert sorted(seconds_behind(clerk, line) for line in april) == [600, 1234]


def test_a_disputed_line_shows_its_working_and_gives_its_calls_only_to_those_who_may_see_them(
    invoice, clerk, signed_in
):
    line = invoice.lines.get(seconds=11000, jurisdiction="intrastate")
    dispute, viewer = claim(invoice, "0.50", lines=[line]), signed_in("Viewer")
    shown = read(clerk, "dispute", dispute)
    for text in ("11,000", "Granite, P.U.C.O. No. 2, section 4.1.1", "0.004773", "Calls (CSV)"):
        assert text in shown
    assert "Calls (CSV)" not in read(viewer, "dispute", dispute)
    assert viewer.get(reverse("invoiceline_calls", args=[line.pk])).status_code == 403


def test_the_calls_behind_an_undecided_dispute_outlive_their_retention(invoice, clerk):
    books.load(accounts="ban,name,cics,tariff,billing_starts\nB2,Other,0432,granite,2026-03")
    books.bill("2026-04")
    settings = BillingSettings.current()
    settings.keep_calls_months = 24
    settings.save()
    dispute = claim(invoice, 1)
    assert purge_old_calls(day("2029-01-01")) == 0
    withdraw_dispute(dispute, day("2029-01-02"))
    assert purge_old_calls(day("2029-01-03")) == 1


@pytest.mark.parametrize("billed_again_in", ["2026-03", "2026-04"])
def test_the_calls_are_kept_too_when_the_disputed_invoice_was_canceled(invoice, billed_again_in):
    dispute = claim(invoice, 1)
    cancel_invoice(invoice, "Wrong address")
    books.load(accounts="ban,name,cics,tariff,billing_starts\nB2,Other,0432,granite,2026-03")
    for period in sorted({billed_again_in, "2026-04"}):
        books.bill(period)
    settings = BillingSettings.current()
    settings.keep_calls_months = 24
    settings.save()
    assert purge_old_calls(day("2029-01-01")) == 0
    withdraw_dispute(dispute, day("2029-01-02"))
    assert purge_old_calls(day("2029-01-03")) == 1


def test_local_minutes_split_off_by_a_plu_give_the_calls_that_they_came_from(clerk):
    account = open_account("intelepeer")
    elements = ("carrier_common_line", "local_switching", "interconnection", "local_termination", "transit")
    books.load(
        rates="tariff,element,effective,rate\n" + "\n".join(f"att-ohio,{code},2020-01-01,0.01" for code in elements),
        factors="ban,traffic,kind,source,received,percent\nB1,terminating,plu,order,2026-01-05,50",
    )
    rows = [(6000, "access"), (1200, "local"), (600, "transit")]
    calls = (f"2026-03-07 10:00,{seconds},0288,DEMOOH01DS0,T,direct,{service}" for seconds, service in rows)
    books.load_calls("\n".join(["start,seconds,cic,office,direction,routing,service", *calls]))
    books.bill("2026-03")
    lines = account.invoices.get().lines.filter(element__in=["local_termination", "transit"])
    assert sorted((line.seconds, seconds_behind(clerk, line)) for line in lines) == [(n, n) for n in (600, 1200, 6000)]


def test_a_retail_line_gives_the_calls_that_it_lists(clerk):
    account = open_account("new-horizons", piu=None)
    books.load(services="id,ban,element,number,starts\nN1,B1,one_plus_number,6145550100,2026-01-01")
    rows = [(61, "one_plus"), (30, "one_plus"), (45, "travel_card")]
    calls = (f"2026-03-07 10:00,{seconds},6145550100,2165550100,6145550100,{service}" for seconds, service in rows)
    books.load_calls("\n".join(["start,seconds,calling,called,billed_number,service", *calls]))
    books.bill("2026-03")
    assert seconds_behind(clerk, account.invoices.get().lines.get(element="one_plus")) == 91
