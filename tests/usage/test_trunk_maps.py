import pytest
from django.core.management import CommandError

from common.pages.base import url_for
from tests.support import books
from tests.usage.calls import emi, load, stored
from tests.usage.test_billed_once import adds_up
from tests.usage.test_switch_layouts import asterisk
from usage.models import Batch, Feed, FeedMap, Tally
from usage.services import maps
from usage.tasks import collect_inboxes


@pytest.fixture(autouse=True)
def switch(carriers):
    books.load(
        feeds="name,layout,office\nswitch,emi,DEMOOH01DS0",
        factors="ban,traffic,source,received,percent\nA2,terminating,order,2026-01-05,0",
    )


def load_days(*days, month="03"):
    """A call of 1,000 minutes on trunk 0007 on each."""
    return load(
        "\n".join(emi(cic="0000", day=f"26{month}{day:02}", length="1000000") for day in days), "--feed", "switch"
    )


def trunks(*rows, options=()):
    return books.load(*options, trunks="\n".join(["feed,trunk,cic,starts", *rows]))


def totals(period):
    return {ban: invoice["total"] for ban, invoice in books.bill(period).items()}


@pytest.mark.parametrize("calls_first", [False, True])
def test_a_call_takes_the_map_of_its_own_day_whichever_is_loaded_first(calls_first):
    steps = [lambda: trunks("switch,7,288,2026-03-05", "switch,007,5101,2026-03-16"), lambda: load_days(4, 15, 16, 17)]
    for step in reversed(steps) if calls_first else steps:
        step()
    assert stored("cic") == ["TRUNK:7", "0288", "5101", "5101"]
    assert Batch.objects.values_list("read", "accepted", "suspended", "stale").get() == (4, 3, 1, "")
    assert totals("2026-03") == {"A1": "4.77", "A2": "9.55"}
    assert adds_up()


def test_a_change_never_moves_a_billed_call_and_a_correction_keeps_its_invoice():
    trunks("switch,7,5101,")
    load_days(10, 20)
    trunks("switch,7,0288,")  # no bill has used the row yet
    number = books.bill("2026-03")["A1"]["number"]
    with pytest.raises(CommandError, match=f"Invoice {number} used this map"):
        trunks("switch,7,5101,")
    assert "moved 2 billed calls" in trunks("switch,7,5101,", options=["--correct"]).err
    trunks("switch,7,0288,2026-03-15")
    assert list(Tally.objects.values_list("payer", "calls", "invoice_number")) == [("5101", 2, number)]
    assert adds_up()


def test_a_dry_run_moves_nothing():
    load_days(10)
    trunks("switch,7,0288,", options=["--dry-run"])
    assert (stored("cic"), Batch.objects.get().stale) == (["TRUNK:7"], "")


def test_a_map_gives_office_routing_and_service_or_skips_its_calls():
    load_days(10, 20)
    books.load(
        trunks="feed,trunk,ocn,office,service,ignore,starts\nswitch,7,553a,DEMOOH02DS0,local,,\nswitch,7,,,,yes,2026-03-15"
    )
    assert stored("cic", "office", "service") == [("OCN:553A", "DEMOOH02DS0", "local")]
    assert Batch.objects.values_list("read", "passed_over").get() == (1, 1)
    assert adds_up()


def test_a_trunk_gives_the_direction_by_its_side_and_an_edited_feed_moves_no_call():
    books.load(feeds="name,layout,office\npbx,asterisk,DEMOOH01DS0")
    load(asterisk() + asterisk("SIP/101-1", "SIP/att-2", 7, ""), "--feed", "pbx")
    books.load(feeds="name,layout,office\npbx,asterisk,DEMOOH02DS0", trunks="feed,trunk,cic\npbx,SIP/att-*,288")
    assert stored("cic", "direction", "office") == [
        ("0288", "terminating", "DEMOOH01DS0"),
        ("0288", "originating", "DEMOOH01DS0"),
    ]


def test_the_page_asks_whether_it_is_a_change_and_a_worker_reads_many_files(signed_in, monkeypatch):
    trunks("switch,7,0288,")
    load_days(10)
    number = books.bill("2026-03")["A1"]["number"]
    load_days(10, 20, month="04")
    clerk, row = signed_in("Clerk"), FeedMap.objects.get()
    page = url_for("feedmap_edit", row)
    assert number in clerk.get(page).text
    assert "Say whether this is a change" in clerk.post(page, {"cic": "5101"}).text
    assert "must be kept" in clerk.get(url_for("feedmap_delete", row)).text
    assert "must be kept" in clerk.post(url_for("feedmap_delete", row)).text
    monkeypatch.setattr(maps, "MOST_FILES_AT_ONCE", 0)
    shown = clerk.post(page, {"cic": "5101", "meaning": "change", "changes_from": "2026-04-15"}, follow=True).text
    assert "in the background" in shown
    assert "No end" in shown
    collect_inboxes()
    assert [cic for _, cic in sorted(stored("start", "cic"))] == ["0288", "0288", "5101"]
    assert "Added" in clerk.get(Feed.objects.get().get_absolute_url() + "?tab=history").text


def test_rerating_after_a_corrected_map_credits_one_carrier_and_bills_the_other():
    trunks("switch,7,0288,")
    load_days(10)
    assert totals("2026-03") == {"A1": "4.77"}
    trunks("switch,7,5101,", options=["--correct"])
    assert books.manage("verify").code == 0
    books.manage("rerate", "--from", "2026-03", "--date", "2026-04-05", "--reason", "Wrong trunk")
    assert totals("2026-04") == {"A1": "-4.77", "A2": "4.77"}
    assert books.manage("verify").code == 0
    assert adds_up()
