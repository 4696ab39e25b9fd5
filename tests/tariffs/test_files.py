import re
import textwrap
from datetime import time
from decimal import Decimal
from pathlib import Path

import pytest

from common.errors import Refused
from tariffs.files import load_tariff_file
from tariffs.idle import idle_parts
from tariffs.library import load_library
from tariffs.models import Holiday, RatePeriod, Tariff
from tariffs.services import publish_revision, revise_terms
from tests.support.books import manage
from tests.support.tariffs import draft

pytestmark = pytest.mark.django_db


@pytest.fixture
def load_text(tmp_path):
    def load(text, **options):
        (tmp_path / "mine.yaml").write_text(textwrap.dedent(text).lstrip("\n"))
        return load_tariff_file(tmp_path / "mine.yaml", **options)

    return load


def refusal(load_text, text):
    with pytest.raises(Refused) as refused:
        load_text(text)
    return [message.removeprefix("mine.yaml: ") for message in refused.value.messages]


def meaning(slug):
    book = load_library()[slug]
    rates = [
        (r.element, r.effective, r.conditions, r.rate, r.further, r.source) for rs in book.rates.values() for r in rs
    ]
    return book.name, book.elements, book.dated_terms, sorted(rates, key=str)


def test_a_dump_loads_as_the_same_tariff(granite, load_text):
    granite.name, granite.notes = "Ünïcode: 'no' # 4.10", "Two\nlines"
    granite.save()
    granite.elements.filter(code="composite_access").update(section="4.10")
    exception = {"element": "composite_access", "rate": "0.00000001", "zone": "01", "toll_free": "no"}
    revision = draft("granite", "2026-03-16", exception, toll_free_features=None)
    terms = revise_terms(revision)
    terms.late_percent, terms.toll_free_chain, terms.dispute_days, terms.bars_maintenance = (
        Decimal("1.25"),
        "",
        None,
        False,
    )
    terms.save()
    Holiday.objects.create(terms=terms, name="Memorial Day", month=5, week=-1, weekday=0)
    RatePeriod.objects.create(terms=terms, period="evening", weekdays="0", starts=time(17), ends=time(0))
    publish_revision(revision)
    draft("granite", "2026-09-01", case="later", composite_access="0.001")
    dump, before = manage("dump_tariff", "granite").out, meaning("granite")

    granite.delete()
    load_text(dump)
    assert meaning("granite") == before
    assert manage("dump_tariff", "granite").out == dump
    assert Tariff.objects.get().revisions.get(case_number="later").status == "draft"


def test_loading_the_same_file_again_changes_nothing(granite, load_text):
    dump = manage("dump_tariff", "granite").out
    ids = [list(rows.values_list("pk")) for rows in (granite.rates, granite.terms.get().credit_steps)]
    load_text(dump)
    assert [list(rows.values_list("pk")) for rows in (granite.rates, granite.terms.get().credit_steps)] == ids


def test_a_faulty_file_gets_all_its_errors_with_their_lines_and_loads_nothing(load_text):
    found = refusal(
        load_text,
        """
        format: 1
        slug: mine
        name: Mine
        elements:
          - {code: switching, name: Switching, unit: minute}
          - {code: port, name: Port, unit: fortnight}
          - {code: switching, name: Again, unit: minute}
        terms:
          - effective: 2026-01-01
            due_dayz: 30
            originating_chain: filed guessed
            credit_steps:
              - {from_minutes: soon}
        rates:
          - {element: switching, effective: 2026-01-01, rate: free}
          - {element: swiching, effective: 2026-01-01, rate: 0.1}
          - {element: switching, effective: 2026-02-30, rate: 0.1}
          - {element: switching, effective: 2026-03-01, rate: -1}
          - {element: switching, effective: 2026-04-01}
          - {element: switching, effective: 2026-05-01, rate: 1, revision: none}
        """,
    )
    expected = [
        ("line 6: unit", "fortnight"),
        ("line 7", "same key"),
        ("line 10: due_dayz", "no such field"),
        ("line 11: originating_chain", "'guessed' is not one of"),
        ("line 13: from_minutes", "soon"),
        ("line 15: rate", "free"),
        ("line 16: element", "did you mean switching?"),
        ("line 17: effective", "2026-02-30"),
        ("line 18: rate", "negative"),
        ("line 19", "0 for no charge"),
        ("line 20: revision", "not among the revisions"),
    ]
    assert [
        (place, cause) for place, cause in expected if not any(m.startswith(place) and cause in m for m in found)
    ] == []
    assert len(found) == len(expected)
    assert not Tariff.objects.exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("format: 1\nslug: [a\n", "this is not YAML"),
        ("format: 2\nslug: a\nname: A\n", "must say `format: 1`"),
        ("- 1\n", "names with values are expected"),
        ("format: 1\nname: A\n", "slug: This field cannot be blank"),
        ("format: 1\nslug: a\nname: A\nrates: 3\n", "line 4: a list is expected"),
        ("format: 1\nslug: a\nname: A\nname: B\n", "line 4: name is given twice"),
        ("format: 1\nslug: a\nname: A\nterms: [{due_days: 3}]\n", "line 4: effective"),
        ("format: 1\nslug: a\nname: A\nterms: [{effective: 2026-01-01, due_days: 9999999999}]\n", "line 4: due_days"),
    ],
)
def test_a_file_that_is_no_tariff_is_refused_with_its_cause(load_text, text, cause):
    assert any(cause in message for message in refusal(load_text, text))


def test_an_old_dump_cannot_turn_a_published_revision_back_into_a_draft(granite, load_text):
    revision = draft("granite", "2026-03-16", composite_access="0.002")
    dump = manage("dump_tariff", "granite").out
    publish_revision(revision)
    assert "is published, so it cannot become a draft" in refusal(load_text, dump)[0]


def test_the_example_in_the_docs_loads(load_text):
    manual = (Path(__file__).parents[2] / "docs" / "tariffs.md").read_text()
    [tariff] = load_text(re.search(r"^    format: 1\n(    .*\n)+", manual, re.MULTILINE)[0])
    assert [rate.rate for rate in tariff.rates.all()] == [Decimal("0.003"), Decimal("0.002"), 40, 60]
    assert str(tariff.terms.get().credit_steps.get()) == "From 120 minutes: 2 × (exact hours / 720)"
    assert list(idle_parts(tariff)) == []


def test_the_example_in_the_docs_of_release_0_1_0_still_loads():
    [tariff] = load_tariff_file(Path(__file__).with_name("released-example.yaml"))
    assert str(tariff.terms.get().holidays.get()) == "Memorial Day: Last Monday of May"
