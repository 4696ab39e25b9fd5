from datetime import date

import pytest
from django.core.management import CommandError

from common import storage
from common.dates import Month
from common.errors import Refused
from common.pages.base import url_for
from customers.models import Account, Office, OfficeAlias
from tests.support import books
from tests.usage.calls import csv_of, load, row, stored
from usage.accounting import monthly_statement
from usage.coverage import calendar
from usage.models import Batch, Feed, Layout
from usage.services import loading
from usage.services.batches import withdraw_batch
from usage.services.estimates import estimate_day

pytestmark = pytest.mark.usefixtures("carriers")
THOUSAND_MINUTES = 60_000  # in seconds; Granite charges 0.004773 a minute


def test_each_months_statement_adds_up_through_every_state():
    Account.objects.filter(ban="A2").update(billing_ends="2026-03")
    march = [row(), row(), row(cic="0007"), row(office="NOWHERE"), row(seconds="x"), row(start="never")]
    load(csv_of(*march, row(start="2026-02-27 09:00:00"), row(start="2026-04-02 09:00:00", cic="5101")))
    books.bill("2026-03")
    load(csv_of(row(call_id="late")))
    assert {month: +counts for month, counts in monthly_statement().items()} == {
        "2026-02": {"read": 1, "not_chargeable": 1},
        "2026-03": {"read": 7, "billed": 1, "waiting": 1, "duplicate": 1, "suspended": 2, "rejected": 2},
        "2026-04": {"read": 1, "not_chargeable": 1},
    }


def test_a_whole_file_of_duplicates_exits_0():
    load(csv_of(row(), row(office="DEMOOH02DS0")))
    again = load(csv_of(row(start="2026-03-02T14:00:00Z", cic="288", calling="+1 216 555 0102")))
    assert (again.code, again.counts) == (0, {"read": 1, "duplicate": 1})


def test_a_load_that_another_overtakes_looks_for_duplicates_again(monkeypatch):
    prepare = loading._prepare

    def overtaken(*args):
        monkeypatch.setattr(loading, "_prepare", prepare)
        load(csv_of(row()))
        return prepare(*args)

    monkeypatch.setattr(loading, "_prepare", overtaken)
    assert load(csv_of(row(), row(call_id="b"))).counts == {"read": 2, "accepted": 1, "duplicate": 1}


def test_one_refused_file_keeps_all_of_a_commands_files_out(tmp_path, settings):
    folder = books.write_tables(tmp_path, good=csv_of(row()), bad="no,header")
    with pytest.raises(CommandError, match=r"bad\.csv: no header row"):
        books.manage("import_usage", folder / "good.csv", folder / "bad.csv")
    assert not Batch.objects.exists()
    assert not [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]


def test_the_original_is_kept():
    load(csv_of(row()).encode("utf-16"))
    assert storage.read(Batch.objects.get().original) == csv_of(row()).encode("utf-16")


def test_withdrawing_a_file_keeps_the_calls_that_a_later_file_repeated():
    load(csv_of(row(call_id="mistake"), row(call_id="shared")), name="first.csv")
    load(csv_of(row(call_id="shared"), row(call_id="own")), name="second.csv")
    withdraw_batch(Batch.objects.get(name="first.csv"))
    books.work()
    assert sorted(stored("call_id")) == ["own", "shared"]


def test_a_file_is_read_again_in_its_own_layout_though_its_feed_has_another(signed_in):
    Feed.objects.create(name="switch", layout=Layout.objects.get(slug="emi"))
    load(csv_of(row(call_id="mistake"), row(call_id="shared")), name="first.csv")
    load(csv_of(row(call_id="shared"), row(call_id="own")), "--feed", "switch", "--format", "csv", name="second.csv")
    page = signed_in("Clerk").get(url_for("batch_again", Batch.objects.get(name="second.csv")))
    assert page.context["form"]["layout"].value() == Layout.objects.get(slug="csv").pk
    withdraw_batch(Batch.objects.get(name="first.csv"))
    books.work()
    assert sorted(stored("call_id")) == ["own", "shared"]


def test_a_billed_file_cannot_be_withdrawn():
    load(csv_of(row()))
    books.bill("2026-03")
    with pytest.raises(Refused, match="file's calls were billed"):
        withdraw_batch(Batch.objects.get())


def test_the_calendar_shows_missing_and_thin_days_and_compares_weekends_with_weekends():
    calls = {1: 2, 2: 10, 3: 10, 4: 3, 6: 10, 7: 2}  # the 1st is a Sunday
    load(csv_of(*(row(call_id=n, start=f"2026-03-0{day} 09:00:00") for day in calls for n in range(calls[day]))))
    days = calendar(Month("2026-03"), today=date(2026, 3, 8))["DEMOOH01DS0"]
    assert " ".join(day.state for day in days[:8]) == "usual usual usual thin missing usual usual ahead"


def test_a_lost_day_is_billed_once_as_the_mean_of_the_same_weekday():
    mondays = {"2026-03-02": THOUSAND_MINUTES, "2026-03-09": 3 * THOUSAND_MINUTES}
    load(csv_of(*(row(start=f"{day} 09:00:00", seconds=seconds) for day, seconds in mondays.items())))
    office = Office.objects.get(name="Downtown")
    estimate_day(office, date(2026, 3, 16))
    with pytest.raises(Refused, match="already has calls or an estimate"):
        estimate_day(office, date(2026, 3, 16))
    lines = books.bill("2026-03")["A1"]["lines"]
    assert sorted((line["quantity"], line["amount"]) for line in lines) == [("2000.00", "9.55"), ("4000.00", "19.09")]
    assert "its calls replace Estimate" in load(csv_of(row(start="2026-03-16 09:00:00"))).err


def test_calls_that_name_their_office_by_an_alias_warn_that_they_replace_its_estimate():
    load(csv_of(row()))
    office = Office.objects.get(name="Downtown")
    OfficeAlias.objects.create(name="DOWNTOWN", office=office)
    estimate_day(office, date(2026, 3, 9))
    assert "its calls replace Estimate" in load(csv_of(row(start="2026-03-09 09:00:00", office="DOWNTOWN"))).err


def test_the_companys_time_zone_is_fixed_once_calls_are_loaded():
    load(csv_of(row()))
    with pytest.raises(CommandError, match="Withdraw their files first"):
        books.load(company="name,time_zone\nExample Telephone Company,America/Chicago")
