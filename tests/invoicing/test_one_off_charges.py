import pytest
from django.urls import reverse

from invoicing.services.documents import pdf_of
from tests.support.books import invoices, load, pdf_text
from tests.support.ledger import billed, issue, open_account
from tests.support.shipped import ship
from tests.support.tariffs import words

pytestmark = pytest.mark.django_db


def charge(*rows):
    load(charges="\n".join(["id,ban,date,element,quantity,amount", *(f"C{n},A1,{row}" for n, row in enumerate(rows))]))


@pytest.mark.parametrize(
    ("tariff", "rows"),
    [
        (
            "access-one",
            {
                "entrance_facility_ds1_install,1,": ["808.00"],
                "entrance_facility_ds1_rearrangement,3,": ["808.00", "1520.00"],
                "direct_transport_ds1_install,2,": ["496.00"],
                "service_date_change,1,": ["16.38"],
                "entrance_facility_ds3_install,2,5000": ["4000.00"],
            },
        ),
        ("access-one", {"pic_change,3,": ["15.00"], "pic_unauthorized,1,": ["18.00"], "pic_switchback,1,": ["10.00"]}),
        ("granite", {"pic_change_manual,2,": ["11.00"], "pic_change_manual_with_interstate,1,": ["2.75"]}),
        ("intelepeer", {"pic_change,1,": ["1.25"], "pic_change_manual,1,": ["5.00"]}),
    ],
)
def test_a_piu_of_20_splits_installation_but_not_carrier_changes(tariff, rows):
    open_account(tariff, piu=20, monthly=0)
    charge(*(f"2026-03-05,{row}" for row in rows))
    lines = issue("2026-03").lines.filter(jurisdiction="intrastate")
    assert [str(line.amount) for line in lines] == [amount for amounts in rows.values() for amount in amounts]


def test_a_carrier_change_at_its_own_price_is_not_split_under_a_tariff_that_lacks_it():
    open_account("granite", piu=20, monthly=0)
    ship("access-one")
    charge("2026-03-05,pic_switchback,1,7.00")
    assert billed(issue("2026-03"), "nonrecurring") == ["7.00"]


def test_a_charge_is_billed_once_by_the_first_bill_whose_period_reaches_it():
    open_account(monthly=0)
    charge("2026-02-28,access_order,1,", "2026-03-31,design_change,1,", "2026-04-01,service_date_change,1,")
    assert billed(issue("2026-03"), "nonrecurring") == ["59.93"]
    load(charges="id,ban,date,element\nLATE,A1,2026-03-02,access_order")
    assert billed(issue("2026-04"), "nonrecurring") == ["25.00", "20.47"]
    assert billed(issue("2026-05"), "nonrecurring") == []


def test_pages_and_paper_say_each_additional_and_exports_keep_their_released_words(signed_in):
    open_account(monthly=0)
    charge("2026-03-05,entrance_facility_ds1_install,3,")
    invoice, viewer = issue("2026-03"), signed_in("Viewer")
    addresses = [invoice.get_absolute_url(), invoice.lines.last().get_absolute_url(), reverse("invoiceline_list")]
    for text in [pdf_text(pdf_of(invoice)), *(words(viewer.get(address)) for address in addresses)]:
        assert "each additional" in text
        assert "each further" not in text
    assert invoices()[0]["lines"][-1]["description"].endswith(", each further")
    assert b", each further" in viewer.get(reverse("invoiceline_list"), {"export": "csv"}).getvalue()
