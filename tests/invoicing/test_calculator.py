import pytest
from django.urls import reverse

from customers.models import Office
from tariffs.models import Tariff, Terms
from tests.support.books import load
from tests.support.shipped import ship
from tests.support.tariffs import words


@pytest.fixture
def ask(company, signed_in):
    def get(tariff, **options):
        ship(tariff)
        values = {"tariff": Tariff.objects.get(slug=tariff).pk, "day": "2026-03-10", "traffic": "originating"}
        values |= {"office": Office.objects.get(clli="DEMOOH01DS0").pk, "routing": "tandem", "minutes": 100_000}
        return signed_in("Viewer").get(reverse("calculator"), values | options)

    return get


def lines(response):
    return [(row[0], row[2], str(row[5])) for row in response.context["panels"][0].rows if row[5]]


def test_minutes_offices_and_a_piu_give_the_lines_and_their_working(ask):
    response = ask("access-one", wire_center=Office.objects.get(kind="wire_center").pk, piu=40, billing_percent=50)
    assert [(name, amount) for name, _, amount in lines(response)] == [
        ("Local switching", "349.20"),
        ("Common trunk port", "22.14"),
        ("Transport termination", "14.64"),
        ("Transport facility", "13.20"),  # 60,000 x 10 miles x 50% x 0.000044
        ("Transport multiplexing", "2.52"),
    ]
    assert "Originating PIU 40%, as given" in words(response)
    assert "Route miles 10 from DEMOOH90WC0" in words(response)


def test_the_given_factors_count_whatever_the_tariffs_chain(ask):
    ship("granite")
    Terms.objects.update(toll_free_chain="history")
    load(rates="tariff,element,effective,rate\nfederal,local_switching,2025-07-01,0.001")
    federal = Tariff.objects.get(slug="federal").pk
    assert lines(ask("granite", traffic="toll_free", piu=90, pvu=50, queries=10_000, interstate_tariff=federal)) == [
        ("Composite switched access", "Intrastate", "23.87"),
        ("Toll-free query", "Intrastate", "2.30"),
        ("Toll-free carrier ID", "Intrastate", "1.04"),
        ("Local switching", "Interstate", "90.00"),
        ("Local switching", "VoIP", "5.00"),
    ]


def test_it_says_what_it_lacks(ask):
    assert "these minutes are charged by the mile" in words(ask("horizon"))
    assert "no rate for local switching in Frontier North" in words(ask("horizon", routing="direct"))
