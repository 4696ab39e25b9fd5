"""Rating through the commands, where stored facts and the call store meet the rules."""

from decimal import Decimal

import pytest

from tariffs.models import Element, Tariff
from tests.support.books import amounts, bill, load, load_calls, manage
from tests.support.shipped import ship
from tests.support.tariffs import march

pytestmark = pytest.mark.usefixtures("company")
HEADER = "start,seconds,calling,called,cic,office,direction,routing,service,payphone\n"


def test_intelepeers_other_services_are_priced_by_the_territory():
    ship("intelepeer")
    prices = {
        "transit": "0.002",
        "local_termination": "0.001",
        "lnp_query": "0.003",
        "bna_setup": "50",
        "bna_query": "0.4",
    }
    prices |= {"payphone_recovery": "0.494", "toll_free_query": "0", "carrier_common_line": "0", "interconnection": "0"}
    rates = "".join(
        f"att-ohio,{code},2025-07-01,{price}\n" for code, price in (prices | {"local_switching": "0.01"}).items()
    )
    load(
        rates=f"tariff,element,effective,rate\n{rates}federal,lnp_query,2025-07-01,0.001",
        accounts="ban,name,cics,tariff,interstate_tariff,billing_starts\nI1,Alpha,5101,intelepeer,federal,2026-03",
        factors="""
            ban,traffic,kind,source,received,percent
            I1,terminating,plu,order,2026-01-01,30
            I1,facility,piu,order,2026-01-01,20
        """,
        charges="""
            id,ban,date,element,quantity,office
            C1,I1,2026-03-31,lnp_query,10000,DEMOOH01DS0
            C2,I1,2026-03-02,bna_setup,1,DEMOOH01DS0
            C3,I1,2026-03-02,bna_query,25,DEMOOH01DS0
        """,
    )
    load_calls(
        HEADER
        + "2026-03-10 09:00:00,60000,6145550101,2165550102,5101,DEMOOH01DS0,O,tandem,transit,\n"
        + "2026-03-10 09:00:00,60000,6145550101,6145550102,5101,DEMOOH01DS0,T,direct,,\n"
        + "2026-03-10 09:00:00,60,6145550101,8005550102,5101,DEMOOH01DS0,O,direct,,yes\n"
    )
    assert amounts(bill("2026-03")["I1"]) == {
        "usage/transit/intrastate": "2.00",
        "usage/local_termination/local": "0.30",
        "usage/local_switching/intrastate": "7.01",
        "usage/payphone_recovery/intrastate": "0.49",
        "nonrecurring": "74.00",  # 80% of 30 + 50 + 10, and 20% of the interstate 10
    }


def test_a_sheet_prices_an_element_that_only_a_users_own_tariff_mirrors():
    march()
    granite = Tariff.objects.get()
    Element.objects.create(tariff=granite, code="ip_port", name="IP port", unit="minute", pricing="mirror")
    Tariff.objects.update(mirrors="federal")
    load(rates="tariff,element,effective,rate\nfederal,ip_port,2025-07-01,0.001")
    load(accounts="ban,name,tariff,interstate_tariff,billing_starts\nA1,Alpha,granite,federal,2026-03")
    load_calls(HEADER + "2026-03-10 09:00:00,120000,6145550101,3125550102,5101,DEMOOH01DS0,O,direct,,")
    found = amounts(bill("2026-03")["A1"])
    assert (found["usage/ip_port/intrastate"], found["usage/ip_port/interstate"]) == ("2.00", "2.00")


def test_late_records_take_their_months_measured_percent_and_rates():
    march()
    load(rates="tariff,element,effective,rate\ngranite,composite_access,2026-04-01,0.001")
    bill("2026-03")
    load_calls(HEADER + "2026-03-31 23:59:59,120000,6145550101,3125550102,5101,DEMOOH01DS0,O,direct,,")
    [line] = [line for line in bill("2026-04")["A1"]["lines"] if line["kind"] == "usage" and line["amount"] != "0.00"]
    assert (Decimal(line["quantity"]), line["amount"]) == (1000, "4.77")  # half of all March's seconds are interstate


def test_a_held_account_says_what_to_enter_and_the_others_are_billed():
    march()
    ship("horizon")
    load(accounts="ban,name,cics,tariff,billing_starts\nH1,Beta,5102,horizon,2026-03")
    load_calls(HEADER + "2026-03-10 09:00:00,60,6145550101,2165550102,5102,DEMOOH01DS0,O,direct,,")
    result = manage("bill", "--period", "2026-03", "--issue", "--no-pdf")
    assert result.code == 3
    assert (
        "no rate for local switching in Frontier North on 2026-03-01. Add it under Tariffs" in result.err + result.out
    )
    load(rates="tariff,element,effective,rate\nfrontier-north,local_switching,2025-07-01,0.02")
    assert {ban: invoice["total"] for ban, invoice in bill("2026-03").items()} == {"A1": "9.55", "H1": "0.02"}
