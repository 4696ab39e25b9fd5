"""Entering a tariff from a template, editing its grid, and stepping its rates down."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from reports.projection import anniversary
from tariffs.models import Rate, Revision, Tariff
from tariffs.services import publish_revision
from tariffs.starting import start_tariff, templates
from tests.support.books import bill, load, load_calls
from tests.support.tariffs import draft, march, words

SWITCHING = "cell:local_switching:::::"


@pytest.fixture
def admin(signed_in):
    return signed_in("Tariff admin")


def sent(response, **changes):
    """What a browser would send from this grid."""
    form = response.context["form"]
    values = {f"shown:{name}": text for name, text in form.shown.items()} | {"splits": form.split_texts}
    return values | {field.name: field.value() or "" for field in form} | changes


def listed(tariff):
    return sorted((r.element, str(r.effective), ", ".join(r.plain().conditions), r.rate) for r in tariff.rates.all())


@pytest.fixture
def rural(db):
    return start_tariff(Tariff(name="Pine Telephone, No. 2"), ["rural"], date(2026, 1, 1))


def test_every_template_loads_with_whole_references_and_no_rate(db):
    for name in templates():
        tariff = start_tariff(Tariff(name="Pine Telephone"), [name], date(2026, 1, 1))
        for element in tariff.elements.all():
            element.check_references()
    assert list(Tariff.objects.values_list("slug", flat=True)) == [f"pine-telephone{n}" for n in ("", "-2", "-3", "-4")]
    assert not Rate.objects.exists()


def test_the_grid_takes_bands_and_drops_the_elements_that_the_tariff_lacks(admin, rural):
    url = reverse("tariff_edit_rates", args=[rural.pk])
    first = {f"{SWITCHING}originating": "$0.02", "split_element": "direct_transport_ds1", "split_bands": "8"}
    banded = admin.post(url, sent(admin.get(url), **first))
    assert not rural.rates.exists()
    prices = {"cell:direct_transport_ds1::0-8:::rate": "40", "cell:direct_transport_ds1::9:::rate": "60"}
    saved = admin.post(url, sent(banded, **prices, **{"drop:direct_transport_ds1_mile": "on"}))
    assert saved.url == reverse("admin:tariffs_terms_change", args=[rural.terms.get().pk])
    assert listed(rural) == [
        ("direct_transport_ds1", "2026-01-01", "0-8 miles", 40),
        ("direct_transport_ds1", "2026-01-01", "9 miles or more", 60),
        ("local_switching", "2026-01-01", "originating", Decimal("0.02")),
    ]
    assert rural.elements.get(code="direct_transport_ds1").per_mile_element == ""
    page = words(admin.get(reverse("tariff_grid", args=[rural.pk]), {"day": "2026-01-01"}))
    assert "Local switching minute All 0.02 0.02 No rate" in page


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "No rate was changed"),
        ({"cell:composite_access:::::originating": "-1"}, "cannot be negative"),
        ({"cell:composite_access:::::originating": ""}, "Enter 0 for no charge"),
        ({"split_element": "toll_free_query", "split_bands": "8"}, "has no miles"),
        ({"split_element": "composite_access", "split_tiers": "many"}, "Enter whole numbers"),
        ({"effective": "2001-01-01", "cell:toll_free_query:::::toll_free": "1"}, "not those that the grid showed"),
        ({"effective": "2008-09-23", "cell:toll_free_query:::::toll_free": "1"}, "A bill used this rate"),
    ],
)
def test_a_faulty_grid_saves_nothing(admin, granite, changes, message):
    granite.rates.update(used=True)
    url, before = reverse("tariff_edit_rates", args=[granite.pk]), listed(granite)
    assert message in words(admin.post(url, sent(admin.get(url), **changes)))
    assert listed(granite) == before


def test_a_drafts_grid_writes_only_into_the_draft(admin, granite):
    revision = draft("granite", "2026-07-01")
    url = reverse("revision_edit_rates", args=[revision.pk])
    for price in ("0.001", "0"):
        admin.post(url, sent(admin.get(url), **{"cell:composite_access:::::terminating": price}))
    assert [(rate.direction, rate.rate) for rate in revision.rates.all()] == [("terminating", 0)]
    publish_revision(revision)
    assert admin.get(url).status_code == 409


def test_a_revisions_page_shows_the_calls_that_lose_their_exception(company, admin):
    march()
    load(rates="tariff,element,effective,direction,rate\ngranite,composite_access,2026-01-01,originating,0")
    bill("2026-03")
    revision = draft("granite", "2026-07-01", {"element": "composite_access", "rate": "0.01", "zone": "1"})
    page = words(admin.get(revision.get_absolute_url()))
    assert "Originating, zone 1 0.000000 (originating) 0.01 (zone 1) The new rate overrides the exception" in page
    assert "Originating, zone 1 2026-03 2,000.00" in page
    assert "overrides the exception" in words(admin.get(reverse("revision_publish", args=[revision.pk])))


def step_down(admin, **changes):
    form = {"change": "cut", "scope": "terminating", "share": "1/3", "places": 6, "case_number": "26-7"}
    dates = {"issued": "2026-06-01", "effective": "2026-07-01"}
    return admin.post(reverse("tariff_step_down", args=[Tariff.objects.get(slug="granite").pk]), form | dates | changes)


def test_a_step_down_is_projected_by_carrier_and_element(company, admin):
    """100,000 terminating minutes at 0.004773 are 477.30, and at a third less, 0.003182, are 318.20."""
    march()
    load(factors="ban,traffic,source,received,percent\nA1,terminating,order,2026-01-01,0")
    calls = "".join(
        f"\n2026-03-{day} 09:00:00,60000,5101,DEMOOH01DS0,T,{day}{n}" for day in range(10, 20) for n in range(10)
    )
    load_calls(f"start,seconds,cic,office,direction,call_id{calls}")
    bill("2026-03")
    step_down(admin)
    revision = Revision.objects.get(status="draft", summary="Cut terminating usage by 1/3")
    assert [(rate.direction, rate.rate) for rate in revision.rates.all()] == [("terminating", Decimal("0.003182"))]
    page = words(admin.get(reverse("revision_projection", args=[revision.pk])))
    assert "Alpha Composite switched access 486.85 486.85 327.75 -159.10" in page  # with 9.55 of originating
    assert "cover only 1 month" in page


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"share": "150"}, "at most 100 percent"),
        ({"share": "a third"}, "a fraction such as 1/3"),
        ({"scope": "monthly"}, "has no such rate"),
        ({"effective": "2026-05-01"}, "before it is issued"),
    ],
)
def test_a_step_down_that_cannot_be_drafted_leaves_no_draft(admin, granite, changes, message):
    assert message in words(step_down(admin, **changes))
    assert not Revision.objects.exists()


@pytest.mark.parametrize(
    ("day", "moved"), [("2025-06-30", "2027-06-30"), ("2025-07-01", "2026-07-01"), ("2024-02-29", "2027-02-28")]
)
def test_a_projected_day_falls_in_the_year_from_the_effective_date(day, moved):
    assert str(anniversary(date.fromisoformat(day), date(2026, 7, 1))) == moved
