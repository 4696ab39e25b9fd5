from pathlib import Path

import pytest
from django.core.management import CommandError

from common.errors import Refused
from common.importing import kind_of, kinds
from customers.models import Office
from tests.support import books

pytestmark = pytest.mark.django_db


def test_the_same_file_twice_changes_nothing():
    assert "offices.csv: 3 added, 0 changed, 0 unchanged" in books.load(offices=books.OFFICES).out
    assert "offices.csv: 0 added, 0 changed, 3 unchanged" in books.load(offices=books.OFFICES).out


def test_a_known_key_updates_only_the_columns_that_the_file_has(company):
    books.load(offices="clli,v,h\ndemooh01ds0,5000,2554")
    assert Office.objects.values_list("name", "v").get(clli="DEMOOH01DS0") == ("Downtown", 5000)


def test_every_bad_row_is_listed_and_no_good_one_is_kept():
    with pytest.raises(CommandError) as refusal:
        books.load(
            company=books.COMPANY,
            offices="""
                clli,v,h
                DEMOOH01DS0,5972,2554
                DEMOOH02DS0,north,2572
                DEMOOH03DS0,5972,
                DEMOOH01DS0,1,2554
            """,
        )
    assert str(refusal.value).splitlines()[1:] == [
        "offices.csv: line 3: v: 'north' is not a number such as 1234.50",
        "offices.csv: line 4: h is blank",
        "offices.csv: line 5: line 2 has the same key and other values",
    ]
    assert not Office.objects.exists()


def test_a_dry_run_counts_and_keeps_nothing():
    assert "3 added" in books.load("--dry-run", offices=books.OFFICES).out
    assert not Office.objects.exists()


def test_an_unused_column_and_a_table_without_rows_are_mentioned():
    warnings = books.load(offices="clli,v,h,city").err
    assert "the column city is not used" in warnings
    assert "there are no rows below the header" in warnings


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Offices (2).XLSX", "offices"),
        ("2026-03 payments.csv", "payments"),
        ("charges for new services.csv", "charges"),
        ("rate_centers.csv.gz", "rate_centers"),
        ("npa_report.csv", "area_codes"),
        ("CoCodeAssignment_Utilized_AllStates_Public.zip", "prefixes"),
    ],
)
def test_a_files_name_says_its_kind(name, kind):
    assert kind_of(Path(name)).name == kind


@pytest.mark.parametrize("name", ["export.csv", "old rates and charges.csv"])
def test_a_name_that_does_not_say_asks_for_the_kind(name):
    with pytest.raises(Refused, match="give --kind"):
        kind_of(Path(name))


def test_the_manual_names_every_kind_and_column():
    manual = (Path(__file__).parents[2] / "docs" / "tables.md").read_text().splitlines()
    for kind in kinds().values():
        row = next((line for line in manual if line.startswith(f"| `{kind.name}` |")), "")
        assert [column for column in (*kind.required, *kind.optional) if column not in row] == [], kind.name
