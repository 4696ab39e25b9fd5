import pytest
from django.core.management import CommandError

from tests.usage.calls import HEADER, csv_of, load, row, stored
from usage.models import Batch

pytestmark = pytest.mark.usefixtures("carriers")


def read_as(column, cells):
    """What the store holds for each spelling of one column."""
    quoted = [row(**{"call_id": f"c{at}", column: f'"{cell}"'}) for at, cell in enumerate(cells)]
    result = load(csv_of(*quoted))
    assert "rejected" not in result.counts, result.err
    return dict(zip(cells, stored(column), strict=True))


def test_each_usual_spelling_of_a_time_is_the_same_moment():
    cells = [
        "2026-03-02 21:05:00", "2026-03-02T21:05:00", "2026-03-02 21:05", "2026/3/2 21:05", "3/2/2026 9:05 PM",
        "03/02/2026 09:05:00 pm", "3/2/26 21:05", "2-Mar-2026 21:05", "Mar 2, 2026 9:05 PM", " 2026-03-02 21:05:00 ",
        "2026-03-03T02:05:00Z", "2026-03-03 02:05:00 UTC", "2026-03-02T20:05:00-06:00", "2026-03-02 20:05-06",
        "2026-03-03 07:35:00+0530", "2026-03-02 21:05:00.000", "3/2/2026 9:05PM", "3/2/2026 9:05\u202fPM",
        "3/2/2026  21:05", "3/2/2026, 9:05:00 PM", "2026-03-02 21:05:00 EST", "2026-03-02 20:05:00 CST",
        "Monday, March 2, 2026 9:05 PM", "18:05:00.000 PST MAR 02 2026",
    ]  # fmt: skip
    assert read_as("start", cells) == dict.fromkeys(cells, "2026-03-03T02:05:00Z")


def test_local_times_follow_the_clock_of_their_own_year():
    expected = {
        "2026-03-08 01:59:59": "2026-03-08T06:59:59Z",
        "2026-03-08 03:00:00": "2026-03-08T07:00:00Z",
        "2026-11-01 01:30:00": "2026-11-01T05:30:00Z",  # the first of the two
        "2026-11-01 02:00:00": "2026-11-01T07:00:00Z",
        "2005-03-20 12:00:00": "2005-03-20T17:00:00Z",  # summer time then began in April
        "2005-07-01 12:00:00": "2005-07-01T16:00:00Z",
    }
    assert read_as("start", list(expected)) == expected


def test_a_call_belongs_to_the_companys_month():
    load(csv_of(row(start="2026-04-01T03:59:59Z"), row(start="2026-04-01T04:00:00Z")))
    assert list(Batch.objects.get().parts.order_by("month").values_list("month", "read")) == [
        ("2026-03", 1),
        ("2026-04", 1),
    ]


def test_each_usual_spelling_of_a_length_is_read():
    expected = {"61": "61.0", "61.5": "61.5", " 61.50 ": "61.5", "61.25": "61.3", ".5": "0.5", "0": "0.0"}
    expected |= {"1,234.5": "1234.5", "0:01:01": "61.0", "100000": "100000.0", "061": "61.0"}
    expected |= {"01:01.5": "61.5", "00:01:01.500": "61.5", "3.525E+01": "35.3"}
    assert read_as("seconds", list(expected)) == expected


def test_each_usual_spelling_of_a_number_is_read():
    same = ["6145550100", "16145550100", "+16145550100", "(614) 555-0100", "1-614-555-0100", "614.555.0100"]
    same += ["6145550100.0", "sip:+16145550100@example.net", "614-555-0100 x12", "'6145550100", "6,145,550,100"]
    same += ["<sip:+16145550100@192.0.2.1>;tag=1", '""Doe, J #2"" <sips:6145550100@example.net>', "Doe <6145550100>"]
    same += ["tel:%2B16145550100;npdi", "101028816145550100", "10102886145550100", "16145550100#", "6145550100#44"]
    same += ["*676145550100", "[614] 555-0100", "6.145550100E+09", "1.6145550100E+10"]
    expected = dict.fromkeys(same, "6145550100") | {"+44 20 7946 0000": "011442079460000", "": "", "0000000000": ""}
    expected |= {"011442079460000": "011442079460000", "Anonymous": "anonymous", "555-0100": "5550100"}
    expected |= {"1010288011442079460000": "011442079460000", "sip:%2B442079460000@x": "011442079460000"}
    assert read_as("calling", list(expected)) == expected


def test_a_cic_gets_its_zeros_back():
    cells = ["288", "0288", "288.0", " 288", "'0288"]
    assert read_as("cic", cells) == dict.fromkeys(cells, "0288")


def test_a_bad_row_is_named_by_line_and_cause_and_hides_no_good_one():
    faults = {
        row(start="2026-02-30 09:00:00"): "start: '2026-02-30 09:00:00' is not a date and time",
        row(start="2026-03-02"): "start: '2026-03-02' is not a date and time",
        row(start="46083.375"): "start: '46083.375' is a spreadsheet's day number",
        row(start="1970-01-01 00:00:00"): "start: '1970-01-01 00:00:00' is out of range",
        row(start="infinity"): "start: 'infinity' is",
        row(start=""): "start is blank",
        row(seconds=""): "seconds is blank",
        row(seconds="-5"): "seconds: '-5' is not a length",
        row(seconds="1:05"): "seconds: '1:05' is not a length",
        row(seconds="nan"): "seconds: 'nan' is not a length",
        row(calling="6.14556E+09"): "calling: '6.14556E+09' was shortened by a spreadsheet",
        row(called="6.14556E+9"): "called: '6.14556E+9' was shortened by a spreadsheet",
        row(call_id="1.2E+17"): "call_id: '1.2E+17' was shortened by a spreadsheet",
        row(cic="ATT"): "cic: 'ATT' is not a CIC",
        row(cic=""): "cic is blank",
        row(office=""): "office is blank",
        row(direction="in"): "direction: 'in' is neither originating nor terminating",
        row(calling='"216'): "a quote is misplaced or not closed",
        row() + ",extra": "the row has more cells than the header's 8",
        "a,2026-03-02 09:00:00,60": "the row has fewer than 8 cells",
    }
    good = [row(call_id=f"good{n}") for n in range(len(faults))]
    result = load(csv_of(*(line for pair in zip(faults, good, strict=True) for line in pair)))
    assert (result.code, result.counts) == (3, {"read": 40, "accepted": 20, "rejected": 20})
    for at, cause in enumerate(faults.values()):
        assert f"calls.csv: line {2 + 2 * at}: {cause}" in result.err


def test_titles_empty_rows_and_repeated_headers_are_not_records_and_keep_the_line_numbers():
    text = f"Calls for March\n\n{HEADER}\n{row()}\n\n,,,,,,,\n{HEADER}\n{row(seconds='x')}\n\n"
    result = load(text)
    assert result.counts == {"read": 2, "accepted": 1, "rejected": 1}
    assert "line 8: seconds" in result.err


def test_a_semicolon_file_has_decimal_commas_and_no_guess_at_thousands():
    rows = csv_of(row(seconds="61:5"), row(seconds="1:234")).replace(",", ";").replace(";61:5", ";61,5")
    assert load(rows.replace(";1:234", ";1,234")).counts == {"read": 2, "accepted": 1, "rejected": 1}
    assert stored("seconds") == ["61.5"]


def test_dates_with_the_day_first_refuse_the_whole_file():
    with pytest.raises(CommandError, match="day before the month"):
        load(csv_of(row(start="02/03/2026 09:00"), row(start="25/03/2026 09:00")))
    assert not Batch.objects.exists()


def test_the_first_days_of_march_with_the_day_first_are_not_taken_for_one_day_of_each_month():
    calls = [row(call_id=n, start=f"0{day}/03/2026 09:00") for day in (1, 2, 3) for n in range(40)]
    with pytest.raises(CommandError, match="day before the month"):
        load(csv_of(*calls))


def test_a_file_whose_dates_all_read_two_ways_says_how_they_were_read():
    result = load(csv_of(row(start="03/03/2026 09:00"), row(start="04/03/2026 09:00")))
    assert stored("start")[1] == "2026-04-03T13:00:00Z"
    assert "04/03/2026 is read as April 3" in result.err
    assert "If March 4 is meant" in Batch.objects.get().warnings


@pytest.mark.parametrize("days", [["3/1", "3/13"], ["3/5", "4/5", "5/20"]])
def test_one_day_after_the_twelfth_shows_that_months_come_first(days):
    result = load(csv_of(*(row(call_id=n, start=f"{day}/2026 09:00") for day in days for n in range(40))))
    assert (result.counts["accepted"], result.err) == (40 * len(days), "")


def test_a_misspelled_column_is_refused_rather_than_given_its_default():
    with pytest.raises(CommandError, match="the column routng is unknown; did you mean routing"):
        load(csv_of(row() + ",direct", header=HEADER + ",routng"))


def test_very_long_and_future_calls_are_accepted_with_a_warning():
    result = load(csv_of(row(seconds=90000), row(call_id="b", start="2098-01-01 09:00:00")))
    assert (result.code, result.counts) == (0, {"read": 2, "accepted": 2})
    assert "1 call lasted over 24 hours" in result.err
    assert "1 call started in the future" in result.err


def test_an_originating_toll_free_call_has_a_basic_query_unless_it_says_otherwise():
    free = {"called": "8335550100", "direction": "O"}
    rows = [f"{row(**free, call_id=query)},{query}" for query in ("", "Premium", "none")]
    rows.append(row(called="8335550100") + ",")
    load(csv_of(*rows, header=HEADER + ",query"))
    assert stored("query") == ["basic", "premium", "none", "none"]
