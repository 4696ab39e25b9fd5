from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import IntegrityError, transaction
from django.urls import reverse

from common.errors import Refused
from tariffs.library import terms_on
from tariffs.models import Element, Rate
from tariffs.services import publish_revision, revise_terms
from tariffs.views.revisions import revision_changes
from tests.support.books import amounts, bill, load
from tests.support.tariffs import draft, march, words

COMPOSITE = "usage/composite_access/intrastate"
WRONG = "tariff,element,effective,rate\ngranite,composite_access,2008-09-23,0.004"


def test_a_revision_shows_the_filings_marks(granite):
    granite.rates.filter(element="pic_change_manual").update(further=Decimal(1))
    revision = draft(
        "granite",
        "2026-03-16",
        {"element": "composite_access", "rate": "0", "direction": "terminating"},
        toll_free_query="0.003",
        toll_free_features=None,
        pic_change_manual="5.50",
        port="2",
    )
    Element.objects.create(tariff=granite, revision=revision, code="port", name="Port", unit="month")
    terms = revise_terms(revision)
    terms.due_days = 25
    terms.save()
    assert [[mark, what, str(old), str(new)] for mark, what, old, new in revision_changes(revision).rows] == [
        ["N", "Element: Port", "None", "per month"],
        ["R", "Composite switched access, terminating", "0.004773", "0.000000"],
        ["C", "Manual carrier change", "5.50, then 1.00 each", "5.50"],
        ["N", "Port", "None", "2.00"],
        ["D", "Toll-free call handling", "0.000199", "None"],
        ["I", "Toll-free query", "0.002303", "0.003000"],
        ["C", "Payment: Payment is due in (days)", "30", "25"],
    ]


def test_bills_ignore_a_draft(company):
    march()
    terms = revise_terms(draft("granite", "2026-03-16", composite_access="0.002"))
    terms.due_days = 10
    terms.save()
    invoice = bill("2026-03")["A1"]
    assert (amounts(invoice), invoice["due_date"]) == ({COMPOSITE: "9.55"}, "2026-05-01")


def test_a_published_revision_counts_from_its_day_with_its_new_element_and_terms(company, signed_in):
    march()
    revision = draft("granite", "2026-03-16", composite_access="0.002", port="0.001")
    Element.objects.create(tariff=revision.tariff, revision=revision, code="port", name="Port", unit="minute")
    terms = revise_terms(revision)
    terms.due_days = 10
    terms.save()
    publish = reverse("revision_publish", args=[revision.pk])
    assert signed_in("Manager").post(publish).status_code == 403
    assert "The revision is published" in words(signed_in("Tariff admin").post(publish, follow=True))

    invoice = bill("2026-03")["A1"]
    assert amounts(invoice) == {COMPOSITE: "6.77", "usage/port/intrastate": "1.00"}
    assert invoice["due_date"] == "2026-04-11"
    assert terms_on(revision.tariff, date(2026, 3, 15)).due_days == 30


def test_a_revision_is_published_once_and_only_when_complete(granite):
    revision = draft("granite", "2026-03-16")
    with pytest.raises(Refused, match="changes nothing yet"):
        publish_revision(revision)
    port = Element.objects.create(tariff=granite, revision=revision, code="port", name="Port", unit="month")
    with pytest.raises(Refused, match="Port has no rate"):
        publish_revision(revision)
    Element.objects.filter(pk=port.pk).update(pricing="icb")
    publish_revision(revision)
    with pytest.raises(Refused, match="already published"):
        publish_revision(revision)


def test_an_import_does_not_slip_a_rate_into_a_draft(granite):
    draft("granite", "2026-03-16", composite_access="0.002")
    with pytest.raises(CommandError, match="change it there"):
        load(rates="tariff,element,effective,rate\ngranite,composite_access,2026-03-16,0.003")


def test_a_rate_that_no_bill_used_is_simply_changed(granite):
    load(rates=WRONG)
    assert [rate.rate for rate in granite.rates.filter(element="composite_access")] == [Decimal("0.004")]


def test_a_rate_that_a_bill_used_changes_only_by_a_correction_that_keeps_it(company, signed_in):
    march()
    bill("2026-03")
    used = Rate.objects.filter(used=True)
    assert [rate.element for rate in used] == ["composite_access"]
    with pytest.raises(CommandError, match=r"Correct a rate on the tariff's page and then re-rate.*--correct"):
        load(rates=WRONG)
    for write in (lambda: used.update(rate=Decimal(1)), lambda: used.update(used=False), used.delete):
        with pytest.raises(IntegrityError, match="a rate that a bill used cannot change"), transaction.atomic():
            write()

    admin, correct = signed_in("Tariff admin"), reverse("rate_correct", args=[used.get().pk])
    assert "That is the rate as it stands" in words(admin.post(correct, {"rate": "0.004773"}))
    assert "The rate is corrected" in words(admin.post(correct, {"rate": "0.005"}, follow=True))
    assert "already corrected" in words(admin.post(correct, {"rate": "0.006"}))
    assert "already corrected" in words(admin.get(correct))
    rows = Rate.objects.filter(element="composite_access").values_list("rate", "superseded", "effective")
    assert list(rows) == [(Decimal("0.004773"), True, date(2008, 9, 23)), (Decimal("0.005"), False, date(2008, 9, 23))]


def test_a_file_corrects_a_used_rate_when_told_to(granite):
    granite.rates.update(used=True)
    load("--correct", rates=WRONG)
    assert granite.rates.get(element="composite_access", superseded=False).corrects.rate == Decimal("0.004773")


def test_a_step_that_a_revision_is_not_ready_for_or_past_says_so_in_place_of_its_form(granite, signed_in):
    admin = signed_in("Tariff admin")
    empty = draft("granite", "2026-09-01", case="empty")
    published = draft("granite", "2026-03-16", composite_access="0.002")
    publish_revision(published)
    for page, revision, reason in [
        ("revision_publish", empty, "Enter its rates or terms first"),
        ("revision_publish", published, "is already published"),
        ("revision_terms", published, "is already published"),
    ]:
        shown = admin.get(reverse(page, args=[revision.pk]))
        assert reason in words(shown)
        assert 'name="once"' not in shown.text
