from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from common.dates import Month
from reports.what_if import compare
from tariffs.models import Tariff
from tests.support.books import bill, load
from tests.support.shipped import ship
from tests.support.tariffs import draft, march, words

pytestmark = pytest.mark.usefixtures("company")
MARCH = Month("2026-03")


def changes(revision=None, under=None):
    found = compare(MARCH, revision, under and Tariff.objects.get(slug=under))
    return {
        one.account.ban: one.problem or {code: tuple(map(str, pair)) for code, pair in one.amounts.items()}
        for one in found
    }


def test_a_draft_counts_from_its_day_or_if_later_for_the_whole_month():
    march()
    bill("2026-03")
    inside, later = (
        draft("granite", "2026-03-16", composite_access="0.002"),
        draft("granite", "2026-07-01", case="2", composite_access="0.003"),
    )
    assert changes(inside) == {"A1": {"composite_access": ("9.55", "6.77")}}
    assert changes(later) == {"A1": {"composite_access": ("9.55", "6.00")}}


def test_a_draft_of_a_mirrored_sheet_reaches_its_accounts_and_no_others():
    march("horizon")
    ship("granite")
    load(
        accounts="ban,name,tariff,billing_starts\nG1,Cannot be priced,granite,2026-03",
        services="id,ban,element,monthly_rate,starts\nS1,G1,port,10,2026-03-01",
        rates="tariff,element,effective,rate\nfrontier-north,local_switching,2025-07-01,0.004",
    )
    assert changes(draft("frontier-north", "2026-07-01", local_switching="0.001")) == {
        "A1": {"local_switching": ("8.00", "2.00")}
    }
    assert "No facility PIU" in changes(under="granite")["G1"]


def test_another_tariff_shows_the_change_by_account_and_element_and_writes_nothing(signed_in):
    march()
    ship("access-one")
    load(
        charges="id,ban,date,element,amount\nC1,A1,2026-03-05,pic_change,7",
        factors="ban,traffic,source,received,percent\nA1,facility,order,2026-01-01,0",
    )
    viewer, options = signed_in("Viewer"), {"month": "2026-03", "under": Tariff.objects.get(slug="access-one").pk}
    with CaptureQueriesContext(connection) as queries:
        response = viewer.get(reverse("what_if"), options)
    assert {query["sql"].split()[0] for query in queries} - {"DECLARE"} == {"SELECT"}  # a cursor, on PostgreSQL
    by_account, by_element = response.context["panels"]
    assert by_account.rows[0][1:] == [Decimal("16.55"), Decimal("18.64"), Decimal("2.09")]  # 2,000 x 0.00582 is 11.64
    assert [(row[1], str(row[4])) for row in by_element.rows] == [
        ("Composite access", "-9.55"),
        ("Local switching", "11.64"),
    ]


def test_it_asks_for_something_to_suppose(signed_in):
    assert "Choose a draft revision or another tariff" in words(
        signed_in("Viewer").get(reverse("what_if"), {"month": "2026-03"})
    )
