"""The admin's forms, posted as a browser would."""

from datetime import date

import pytest
from django.urls import reverse

from tariffs.models import Tariff, Terms
from tariffs.services import publish_revision, revise_terms
from tests.support.tariffs import draft, words


@pytest.fixture
def admin(signed_in):
    return signed_in("Tariff admin")


def page_of(record):
    return reverse(f"admin:tariffs_{record._meta.model_name}_change", args=[record.pk])


def shown(client, url):
    """What the page's form would send untouched."""
    context = client.get(url).context
    forms = [context["adminform"].form]
    for inline in context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    values = {field.html_name: field.value() for form in forms for field in form}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def row(values, field, value):
    return next(name for name in values if name.endswith(f"-{field}") and values[name] == value).removesuffix(field)


def test_a_copy_of_a_shipped_tariff_has_all_of_it_and_leaves_the_original_unloaded(admin):
    form = {"slug": "Mine", "name": "My tariff", "kind": "access", "state": "IN", "start_from": "granite"}
    response = admin.post(reverse("admin:tariffs_tariff_add"), form)
    tariff = Tariff.objects.get()
    assert response.url == page_of(tariff)
    assert (tariff.slug, tariff.state, tariff.elements.count(), tariff.rates.count()) == ("mine", "IN", 6, 6)
    assert tariff.terms.get().credit_steps.count() == 8


def test_a_copy_takes_published_revisions_and_frees_used_rates(admin, granite):
    publish_revision(draft("granite", "2026-03-16", composite_access="0.002"))
    draft("granite", "2026-09-01", case="later", composite_access="0.001")
    granite.rates.filter(revision=None).update(used=True)
    admin.post(
        reverse("admin:tariffs_tariff_add"), {"slug": "mine", "name": "M", "kind": "access", "start_from": "granite"}
    )
    copy = Tariff.objects.get(slug="mine")
    assert (copy.revisions.get().status, copy.rates.count(), copy.rates.filter(used=True).count()) == (
        "published",
        7,
        0,
    )


@pytest.mark.slow
def test_the_longest_shipped_tariff_can_be_saved_from_its_page(admin):
    admin.post(reverse("tariff_load"), {"shipped": "new-horizons"})
    url = page_of(Tariff.objects.get())
    assert admin.post(url, shown(admin, url) | {"name": "Renamed"}).status_code == 302
    assert Tariff.objects.get().name == "Renamed"


def test_a_used_rate_is_neither_edited_nor_deleted_but_a_later_one_is_added(admin, granite):
    granite.rates.update(used=True)
    url = page_of(granite)
    values = shown(admin, url)
    first = row(values, "element", "composite_access")
    for change in ({f"{first}rate": "0.001"}, {f"{first}effective": "2009-01-01"}, {f"{first}DELETE": "on"}):
        assert "Correct a rate on the tariff's page and then re-rate" in words(admin.post(url, values | change))
    later = {"rates-TOTAL_FORMS": 7, "rates-6-element": "composite_access", "rates-6-rate": "0.001"}
    assert "same element, date" in words(
        admin.post(
            url,
            values
            | later
            | {"rates-6-effective": "2026-01-01"}
            | {
                "rates-TOTAL_FORMS": 8,
                "rates-7-element": "composite_access",
                "rates-7-rate": "1",
                "rates-7-effective": "2026-01-01",
            },
        )
    )
    assert admin.post(url, values | later | {"rates-6-effective": "2026-01-01"}).status_code == 302
    assert granite.rates.count() == 7
    assert admin.post(reverse("admin:tariffs_tariff_delete", args=[granite.pk]), {"post": "yes"}).status_code == 403


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("DELETE", "on", "Composite switched access has rates"),
        ("code", "other", "Rates refer to this code"),
        ("replaces", "nothing", "The tariff has no element nothing"),
        ("unit", "retail_minute", "Choose the retail service"),
        ("traffic", "one_plus", "Retail calls are charged per"),
        ("applies", "recording", "fits only an element that is charged per access call"),
        ("pricing", "mirror", "Name the sheet that the tariff mirrors"),
    ],
)
def test_an_element_that_could_not_be_billed_as_meant_is_refused(admin, granite, field, value, message):
    values = shown(admin, page_of(granite))
    change = {row(values, "code", "composite_access") + field: value}
    assert message in words(admin.post(page_of(granite), values | change))


def folded(response):
    return [table.formset.prefix for table in response.context["inline_admin_formsets"] if table.is_collapsible]


@pytest.mark.slow
def test_long_tables_are_folded_unless_they_have_an_error(admin):
    admin.post(reverse("tariff_load"), {"shipped": "access-one"})
    url = page_of(Tariff.objects.get())
    assert folded(admin.get(url)) == ["elements", "rates"]
    values = shown(admin, url)
    deleting = {row(values, "code", "local_switching") + "DELETE": "on"}
    assert folded(admin.post(url, values | deleting)) == ["rates"]


def test_the_mirrored_sheet_is_chosen_by_name_and_one_that_is_not_loaded_is_kept(admin, granite):
    Tariff.objects.create(slug="ilec", name="The incumbent", kind="sheet")
    Tariff.objects.filter(pk=granite.pk).update(mirrors="later")
    page = admin.get(page_of(granite)).text
    assert '<option value="ilec">The incumbent</option>' in page
    assert '<option value="later" selected>' in page


def test_moving_a_drafts_date_moves_its_rates_and_terms(admin, granite):
    revision = draft("granite", "2026-03-16", composite_access="0.002")
    revise_terms(revision)
    url = page_of(revision)
    assert admin.post(url, shown(admin, url) | {"effective": "2026-04-01"}).status_code == 302
    assert {revision.rates.get().effective, revision.terms.get().effective} == {date(2026, 4, 1)}


def test_a_draft_cannot_move_onto_the_day_of_another_rate(admin, granite):
    draft("granite", "2026-04-01", case="other", composite_access="0.003")
    url = page_of(draft("granite", "2026-03-16", composite_access="0.002"))
    assert "has a rate with this date" in words(admin.post(url, shown(admin, url) | {"effective": "2026-04-01"}))


def test_a_published_revision_is_read_only(admin, granite):
    revision = draft("granite", "2026-03-16", composite_access="0.002")
    values = shown(admin, page_of(revision))
    publish_revision(revision)
    assert "0.002" in words(admin.get(page_of(revision)))
    assert admin.post(page_of(revision), values).status_code == 403


def test_a_chain_is_chosen_from_menus_and_its_default_needs_a_figure(admin, granite):
    url = page_of(granite.terms.get())
    values = shown(admin, url) | {"toll_free_chain_0": "filed_originating", "toll_free_chain_2": "default"}
    assert "Enter the default PIU" in words(admin.post(url, values))
    admin.post(url, values | {"default_piu": 50})
    assert granite.terms.get().toll_free_chain == "filed_originating default"


def test_the_terms_page_opens_with_a_dozen_terms_and_refuses_one_that_qualifies_nothing(admin, granite):
    url = page_of(granite.terms.get())
    _, essential, *folded = admin.get(url).context["adminform"]
    assert (len(essential.fields), {subject.classes for subject in folded}) == (12, {"collapse"})
    assert "Enter the interest on overpayments first" in words(
        admin.post(url, shown(admin, url) | {"interest_compounds": "on"})
    )
    chains = {f"{name}_chain_0": "filed" for name in ("originating", "terminating", "toll_free")}
    saved = admin.post(url, shown(admin, url) | chains | {"default_piu": 50}, follow=True)
    assert "The default PIU is now the last source" in words(saved)
    assert granite.terms.get().toll_free_chain == "filed default"


def test_every_field_that_the_admin_asks_for_has_help(admin, granite):
    revision = draft("granite", "2026-03-16")
    lacking = []
    for record in (granite, revision, Terms.objects.get()):
        context = admin.get(page_of(record)).context
        for form in [context["adminform"].form, *(i.formset.empty_form for i in context["inline_admin_formsets"])]:
            lacking += [f.name for f in form.visible_fields() if not f.help_text and f.name != "DELETE"]
    assert lacking == []


def test_other_roles_cannot_open_the_admin(signed_in, granite):
    assert signed_in("Manager").get(page_of(granite), follow=True).status_code == 403
