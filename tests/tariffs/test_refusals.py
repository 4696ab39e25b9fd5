"""What could never take effect is refused with its reason, and so is a file beyond the limits."""

import pytest
from django.core.management import CommandError

from common.errors import Refused
from tariffs.files import load_tariff_file, shipped_names
from tariffs.idle import idle_parts
from tariffs.library import load_library
from tariffs.models import Tariff
from tariffs.services import publish_revision
from tests.support.books import load, manage
from tests.support.shipped import ship
from tests.support.tariffs import draft, words

pytestmark = pytest.mark.django_db
ELEMENTS = """
  - {name: Switching, unit: minute}
  - {name: Query, unit: query}
  - {name: Port, unit: month}
  - {name: Work, unit: each}
"""


@pytest.fixture
def load_file(tmp_path):
    def load_it(text):
        (tmp_path / "mine.yaml").write_text(text)
        return load_tariff_file(tmp_path / "mine.yaml")[0]

    return load_it


def tariff(*, element="", rates=(), terms="", kind="access"):
    text = f"format: 1\nslug: mine\nname: Mine\nstate: OH\nkind: {kind}\nelements:{ELEMENTS}"
    text += f"  - {{name: Extra, {element}}}\n" if element else ""
    dated = (rate if "effective" in rate else f"effective: 2026-01-01, {rate}" for rate in rates)
    text += "rates:\n" + "".join(f"  - {{rate: 1, {rate}}}\n" for rate in dated)
    return text + (f"terms:\n  - {{effective: 2026-01-01, {terms}}}\n" if terms else "")


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"rates": ["element: switching, period: day"]}, "period: Only retail calls"),
        ({"rates": ["element: switching, further: 2"]}, "further: Only a nonrecurring"),
        ({"rates": ["element: switching, direction: terminating, toll_free: yes"]}, "would fit none"),
        (
            {"element": "unit: call, applies: payphone", "rates": ["element: extra, direction: terminating"]},
            "only on originating toll-free",
        ),
        ({"rates": ["element: query, toll_free: no"]}, "only on toll-free"),
        ({"rates": ["element: port, direction: originating"]}, "no direction"),
        ({"rates": ["element: port, toll_free: yes"]}, "never charged on toll-free"),
        ({"rates": ["element: port, over_minutes: 10"]}, "Volume tiers are for access minutes"),
        ({"rates": ["element: work, miles_to: 8"]}, "Work has no miles"),
        ({"rates": ["element: switching, over_minutes: 10"]}, "line 12: over_minutes: A tier needs a rate"),
        ({"rates": ["element: port, miles_to: 8", "element: port, miles_from: 8"]}, "overlaps that of 0-8 miles"),
        (
            {
                "rates": [
                    "element: switching, direction: originating",
                    "element: switching, direction: terminating",
                    "element: switching, effective: 2026-07-01",
                ]
            },
            "line 14: rate: No call would take this rate",
        ),
        ({"element": "unit: month, applies: tandem"}, "Only access usage depends on"),
        ({"element": "unit: month, traffic: transit"}, "does not depend on calls"),
        ({"element": "unit: query, traffic: local"}, "Only toll-free access calls"),
        ({"element": "unit: each, category: query"}, "count only access usage"),
        ({"element": "unit: minute, special_access: true"}, "can be special access"),
        ({"element": "unit: minute, install_element: work"}, "charged per month has such a part"),
        ({"element": "unit: month, per_mile_element: work"}, "not charged per month and mile"),
        ({"element": "unit: month, install_element: wrk"}, "has no element wrk"),
        ({"element": "unit: minute, replaces: query"}, "only one of them is charged by the minute"),
        ({"element": "unit: minute, pricing: mirror"}, "Name the sheet"),
        ({"element": "unit: retail_minute, traffic: one_plus"}, "prices no retail calls"),
        ({"terms": "unidentified_floor: 10"}, "only if terminating calls are split call by call"),
        ({"terms": "late_daily_factor: 0.0004"}, "only if late charges are compounded daily"),
        ({"terms": "late_method: compound_daily"}, "need the daily factor"),
        ({"terms": "late_method: compound_daily, late_daily_factor: 0.0004, late_percent: 1"}, "leave this 0"),
        ({"terms": "late_method: compound_daily, late_daily_factor: 0.0407"}, "and not a percent"),
        ({"terms": "act_of_god_hours: 48"}, "no hours can be taken off"),
        ({"terms": "increment_seconds: 6"}, "no effect in an access tariff"),
        ({"terms": "term_discounts: [{months: 36, percent: 10}]"}, "has no such element"),
        ({"terms": "credit_steps: [{from_minutes: 1, days: 1, by_the_hour: exact}]"}, "not both"),
        ({"terms": "order_intervals: [{days: 1}, {days: 2}]"}, "same limit"),
        ({"terms": "holidays: [{name: X, month: 7, day: 0}]"}, "a day from 1 to 31 for July"),
        ({"terms": "holidays: [{name: X, month: 11, day: 31}]"}, "a day from 1 to 30 for November"),
        ({"terms": "holidays: [{name: X, month: 5, week: -1}]"}, "or a week and a weekday"),
    ],
)
def test_what_could_not_take_effect_is_refused(load_file, parts, reason):
    with pytest.raises(Refused, match=reason):
        load_file(tariff(**parts))
    assert not Tariff.objects.exists()


def test_bands_that_meet_and_tiers_in_any_order_load_and_codes_come_from_names(load_file):
    rates = ["element: port, miles_to: 8", "element: port, miles_from: 9", "element: switching, over_minutes: 10"]
    loaded = load_file(tariff(element="unit: month", rates=[*rates, "element: switching"]))
    assert list(loaded.elements.values_list("code", flat=True)) == ["switching", "query", "port", "work", "extra"]
    assert loaded.rates.count() == 4


def test_what_released_files_may_hold_to_no_effect_loads_with_a_warning(load_file, tmp_path, signed_in):
    loaded = load_file(tariff(terms="interest_compounds: true, holidays: [{name: X, month: 1, day: 1}]"))
    warnings = manage("load_tariff", tmp_path / "mine.yaml").err
    page = words(signed_in("Viewer").get(loaded.get_absolute_url()))
    assert "interest_compounds in the terms from 2026-01-01 has no effect" in warnings
    assert '"That interest is compounded monthly" in the terms from 2026-01-01 has no effect' in page
    for text in (warnings, page):
        assert "holidays in the terms from 2026-01-01 have no effect" in text


def test_no_shipped_tariff_says_anything_to_no_effect():
    ship(*shipped_names())
    assert [text for one in Tariff.objects.all() for text in idle_parts(one)] == []


def test_a_default_piu_that_no_chain_names_ends_all_of_them(load_file):
    terms = load_file(tariff(terms="default_piu: 50")).terms.get()
    assert (terms.terminating_chain, terms.toll_free_chain) == ("filed measured default", "filed default")
    terms = load_file(tariff(terms="default_piu: 50, originating_chain: default")).terms.get()
    assert (terms.originating_chain, terms.toll_free_chain) == ("default", "filed")


def test_a_revision_whose_rate_no_call_would_take_is_not_published(granite):
    by_direction = (
        {"element": "composite_access", "rate": "1", "direction": d} for d in ("originating", "terminating")
    )
    publish_revision(draft("granite", "2026-02-01", *by_direction, case="first"))
    with pytest.raises(Refused, match="No call would take this rate"):
        publish_revision(draft("granite", "2026-07-01", composite_access="2"))


def test_a_sheets_row_brings_its_own_element_and_unit():
    head = "tariff,element,effective,rate,unit,applies,over_minutes\n"
    load(
        rates=head
        + "federal,Joint tandem,2026-01-01,0.0005,,,1000\nfederal,Joint tandem,2026-01-01,0.001,minute,tandem,\n"
        + "federal,transport_termination,2026-01-01,0.002,minute_termination,,"
    )
    elements = load_library()["federal"].elements.values()
    assert {e.name: (e.unit, e.applies) for e in elements} == {
        "Joint tandem": ("minute", "tandem"),
        "Transport termination": ("minute_termination", "terminated"),
    }
    with pytest.raises(CommandError, match="line 2: unit: joint_tandem has 'minute' in federal"):
        load(rates=head + "federal,joint_tandem,2026-07-01,0.1,hundred_minutes,,")


def nested_aliases():
    levels = ["a0: &a0 [x, x, x, x, x, x, x, x, x]"]
    levels += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 10)]
    return "\n".join(["format: 1", *levels, "? *a9", ": 1"])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (nested_aliases(), "line 5: its aliases repeat more than 5,000 values"),
        ("format: 1\nrates: &r [*r]", "its aliases repeat"),
        ("format: 1\nnotes: " + "[" * 30, "nested more than 20 deep"),
        ("format: 1\nrates: [" + "1,\n" * 250_000 + "]", "more than 250,000 values"),
        ("format: 1\nslug: a\nname: A\n? [x]\n: 1", "line 4: a name is expected"),
    ],
    ids=["aliases", "circle", "depth", "length", "key"],
)
def test_a_file_beyond_a_limit_is_refused(load_file, text, reason):
    with pytest.raises(Refused, match=reason):
        load_file(text)


def test_reading_stops_after_200_faults(load_file):
    with pytest.raises(Refused) as refused:
        load_file("format: 1\nslug: a\nname: A\nrates:\n" + "  - {}\n" * 5000)
    assert len(refused.value.messages) == 200


def test_a_few_aliases_are_read(load_file):
    text = tariff(rates=["element: port, effective: &day 2026-02-01", "element: work, effective: *day"])
    assert {str(rate.effective) for rate in load_file(text).rates.all()} == {"2026-02-01"}
