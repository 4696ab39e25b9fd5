import pytest
from django.core.management import CommandError

from tests.support import books
from tests.usage.calls import csv_of, load, row
from usage import numbering
from usage.models import Tally
from usage.store.sums import read_sums

# Made-up rows in the shape of NANPA's two downloads.
REPORT = """
    File Date,11/26/2025
    NPA_ID,type_of_code,ASSIGNED,USE,LOCATION,COUNTRY,IN_SERVICE,NOTES
    200,Easily Recognizable Code,No,N,,,N,
    299,General Purpose Code,Yes,G,OH,US,Y,"An overlay, made up"
    670,General Purpose Code,Yes,G,CNMI,US,Y,
    298,General Purpose Code,Yes,G,ONTARIO,CANADA,Y,
    297,General Purpose Code,No,G,,,N,
"""
UTILIZED = (
    "State\tNPA-NXX\tOCN\tCompany\tRateCenter\tEffectiveDate\tUse\tAssignDate\tInitial/Growth\tPooled Code\tIn Service"
    '\tFile Updated 11/26/2025\nKY \t216-555 \t0000\t"EXAMPLE, INC.   "\tNOWHERE   \t    \tAS\t01/02/1999\tI\tN\tY'
)


def test_area_codes_work_out_of_the_box(db):
    numbers = {6145550100: "OH", 4365550100: "OH", 7875550100: "PR", 4165550100: "ZZ", 8005550100: None, -44: "ZZ"}
    assert {number: numbering.places().of(number) for number in numbers} == numbers


def test_no_area_code_is_listed_twice():
    lines = [line for line in numbering.BUILT_IN.read_text().splitlines() if not line.startswith("#")]
    assert sum(len(line.split()) - 1 for line in lines) == len(numbering.built_in_area_codes())


def test_the_npa_report_adds_its_geographic_codes(db):
    assert "3 added" in books.load(npa_report=REPORT).out
    places = numbering.places()
    assert [places.of(code * 10**7) for code in (299, 670, 298, 297, 200)] == ["OH", "MP", "ZZ", None, None]
    assert "3 unchanged" in books.load(npa_report=REPORT).out


def test_a_state_is_not_sent_abroad_by_a_misspelled_country(db):
    with pytest.raises(CommandError, match=r"line 4: country: OH is in the US, not in 'U\.S\.'"):
        books.load(npa_report=REPORT.replace("OH,US", "OH,U.S."))


def test_a_prefix_overrides_its_area_code_for_calls_already_loaded(carriers):
    def split():
        (day,) = read_sums(list(Tally.objects.all()))
        return day.intrastate, day.interstate

    load(csv_of(row(), row(call_id="b", calling="2165560102", seconds=1)))
    assert split() == (610, 0)
    books.load(utilized=UTILIZED)
    assert split() == (10, 600)
