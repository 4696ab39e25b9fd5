import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from common.sheets import xlsx_bytes
from customers.models import Office
from tariffs.models import Rate, Tariff
from tariffs.models.rates import UNITS
from tariffs.services import publish_revision
from tariffs.views.in_force import KINDS
from tests.support.books import load, pdf_text
from tests.support.shipped import ship
from tests.support.tariffs import draft, words


@pytest.fixture
def viewer(signed_in):
    return signed_in("Viewer")


def test_staff_see_the_rates_in_force_on_any_date_and_the_same_as_a_pdf(viewer, granite):
    publish_revision(draft("granite", "2026-03-16", composite_access="0.002"))
    draft("granite", "2026-03-17", case="draft", composite_access="0.009")
    url = reverse("tariff_rates", args=[granite.pk])
    assert "0.004773" in words(viewer.get(url, {"day": "2026-03-15"}))
    page = words(viewer.get(url, {"day": "2026-03-20"}))
    pdf = pdf_text(viewer.get(url, {"day": "2026-03-20", "export": "pdf"}).getvalue())
    for text in (page, pdf):
        assert ("0.002000" in text, "26-0001-TP-ATA" in text, "0.004773" in text, "0.009" in text) == (
            True,
            True,
            False,
            False,
        )


def test_a_mirrored_element_shows_its_sheets_rates_beside_the_tariffs_own_exceptions(viewer):
    ship("horizon")
    load(
        rates="""
        tariff,element,effective,direction,rate
        frontier-north,local_switching,2025-07-01,,0.004
        horizon,local_switching,2025-07-01,terminating,0
    """
    )
    page = words(viewer.get(Tariff.objects.get(slug="horizon").get_absolute_url()))
    assert "terminating 0.000000 2025-07-01" in page
    assert "0.004000 2025-07-01 Frontier North" in page
    assert "Mirrors Frontier North Short name horizon" in page
    assert "Returned check charge ($) 30.00" in page


def test_a_tariff_that_mirrors_by_territory_shows_the_chosen_one_and_says_if_it_is_made_up(viewer):
    ship("intelepeer")
    load(rates="tariff,element,effective,rate\nembarq,local_switching,2025-07-01,0.008")
    Tariff.objects.filter(slug="embarq").update(example=True, name="Embarq")
    tariffs = Tariff.objects.in_bulk(field_name="slug")
    url = reverse("tariff_rates", args=[tariffs["intelepeer"].pk])
    page = words(viewer.get(url, {"day": "2026-03-01", "territory": tariffs["embarq"].pk}))
    assert all(
        text in page for text in ("0.008000 2025-07-01 Embarq", "Mirrors Embarq: no rate entered", "Embarq are made up")
    )


def test_a_tariffs_history_holds_the_changes_of_its_rates(viewer, granite):
    load(rates="tariff,element,effective,rate\ngranite,composite_access,2008-09-23,0.004")
    granite.rates.get(element="toll_free_query").delete()
    page = words(viewer.get(granite.get_absolute_url(), {"tab": "history"}))
    assert "Toll-free query from 2008-09-23: Deleted" in page
    assert "Composite access from 2008-09-23: Rate 0.004773" in page


def test_a_rate_sheet_comes_from_xlsx_after_a_preview(signed_in):
    admin, url = signed_in("Tariff admin"), reverse("import_table", args=["rates"])
    rows = [
        ["Tariff", "Element", "Effective", "Zone", "Rate"],
        ["My Federal", "Local switching", "7/1/2025", 1, Decimal("0.000044")],
    ]
    preview = admin.post(url, {"file": SimpleUploadedFile("sheet.xlsx", xlsx_bytes(rows)), "preview": "1"})
    assert "a new rate sheet" in words(preview)
    assert not Rate.objects.exists()
    admin.post(url, {"kept": preview.context["form"]["kept"].value()})
    rate = Rate.objects.get()
    assert (rate.tariff.slug, rate.element, rate.zone, rate.rate) == (
        "my-federal",
        "local_switching",
        "1",
        Decimal("0.000044"),
    )


def test_a_tariff_goes_out_and_comes_back_through_the_site(signed_in, granite):
    admin = signed_in("Tariff admin")
    dump = io.BytesIO(
        admin.get(reverse("tariff_dump", args=[granite.pk])).getvalue().replace(b"slug: granite", b"slug: g2")
    )
    dump.name = "g2.yaml"
    assert "Choose either" in words(admin.post(reverse("tariff_load")))
    assert "0.004773 2008-09-23" in words(admin.post(reverse("tariff_load"), {"file": dump}, follow=True))
    assert signed_in("Clerk").post(reverse("tariff_load"), {"shipped": "horizon"}).status_code == 403


def exported(client, url, **query):
    return client.get(url, {"export": "csv", **query}).getvalue().decode("utf-8-sig").splitlines()


def test_the_list_shows_names_first_and_its_export_keeps_the_short_names(viewer):
    ship("horizon")
    url = reverse("tariff_list")
    assert "Horizon Services, P.U.C.O. No. 1 Access OH Frontier North No horizon" in words(viewer.get(url))
    assert exported(viewer, url, kind="access") == [
        "Short name,Name,Kind,State,Mirrors,Example rates",
        'horizon,"Horizon Services, P.U.C.O. No. 1",Access,OH,frontier-north,no',
    ]


def test_rates_are_shown_by_kind_of_charge_and_exported_as_one_table(viewer, granite):
    url = reverse("tariff_rates", args=[granite.pk])
    sheets = viewer.get(url, {"day": "2026-03-01"}).context["panels"]
    assert [(sheet.title, len(sheet.rows)) for sheet in sheets] == [
        ("Usage rates in force on 2026-03-01", 4),
        ("Nonrecurring charges in force on 2026-03-01", 2),
    ]
    headings, *rows = exported(viewer, url, day="2026-03-01")
    assert (headings, len(rows)) == ("Element,Section,Per,Applies to,Rate,Source", 6)
    assert rows[0].endswith('0.004773,"granite, effective 2008-09-23"')


def test_every_unit_is_in_one_of_the_tables_of_rates():
    assert sorted(unit for units in KINDS.values() for unit in units) == sorted(UNITS)


@pytest.mark.parametrize("typed", ["toll_free_query", "Toll-free query"])
def test_the_list_of_rates_finds_an_element_by_its_code_or_as_it_is_shown(viewer, granite, typed):
    _, row = exported(viewer, reverse("rate_list"), element=typed)
    assert row.startswith("toll_free_query,granite,")


def test_the_list_of_rates_names_an_element_as_its_tariff_does(viewer, granite):
    page = viewer.get(reverse("rate_list"), {"element": "Composite switched access"})
    assert ">Composite switched access</a>" in page.text


def test_a_federal_warning_names_the_zone_only_if_the_rate_depends_on_it(company, viewer):
    """Access One's zone 2: 0.000244 + 0.000044 + 0.000042 for transport, and 0.001334 for tandem switching."""
    ship("access-one")
    Office.objects.update(zone="2")
    page = words(viewer.get(Tariff.objects.get(slug="access-one").get_absolute_url()))
    assert "No. 2 (zone 2): the toll-free tandem and transport rate of 0.001664 is above" in page
    assert "No. 2: the toll-free query rate" in page
