"""The DuckDB path against a calculation that takes one record at a time and shares no code with it."""

import random
import re
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from common.reading import source
from tests.usage.calls import csv_of, load
from usage.accounting import monthly_statement
from usage.models import Tally
from usage.reading import duplicates, stage
from usage.store.sums import MEASURES, read_sums

EASTERN = ZoneInfo("America/New_York")
PLACES = {"614": "OH", "216": "OH", "312": "IL", "787": "PR", "416": "abroad"}
NUMBERS = [f"{code}555010{n}" for code in (*PLACES, "800", "833", "299") for n in (0, 1)]
NUMBERS += ["011442079460000", "anonymous", "5550100", ""]
EDGES = [datetime(2026, 3, 8, 7), datetime(2026, 4, 1, 4), datetime(2026, 3, 17), datetime(2027, 1, 1, 5)]
FIELDS = "call_id,start,seconds,calling,called,lrn,cic,office,direction,routing,service,query,payphone"


def make_call(pick):
    start = pick.choice(EDGES).replace(tzinfo=UTC) + timedelta(seconds=pick.choice([-90000, -1, 0, 1, 3600]))
    return (
        f"id{pick.getrandbits(60)}", start, pick.choice([0, 1, 599, 600, pick.randrange(10**5)]),
        pick.choice(NUMBERS), pick.choice(NUMBERS), pick.choice(["", "", *NUMBERS]),
        pick.choice(["0288", "5101", "0007"]),
        pick.choice(["DEMOOH01DS0", "DEMOOH02DS0", "NOWHERE"]), pick.choice(["originating", "terminating"]),
        pick.choice(["tandem", "direct"]), pick.choice(["access"] * 4 + ["transit", "local"]),
        pick.choice(["none", "basic", "premium"]), pick.random() < 0.3,
    )  # fmt: skip


def near_twin(call, pick):
    """The same call but for its id, office or trunk, so it is not a duplicate unless that comes out the same."""
    at = pick.choice([0, 6, 7, 8, 10])
    return (*call[:at], make_call(pick)[at], *call[at + 1 :])


def spell(call, pick):
    call_id, start, tenths, *numbers, cic, office, direction, routing, service, query, payphone = call
    local = start.astimezone(EASTERN)
    times = [
        f"{start:%Y-%m-%dT%H:%M:%SZ}",
        local.isoformat(),
        f"{local:%Y-%m-%d %H:%M:%S}",
        f"{local:%m/%d/%Y %I:%M:%S %p}",
    ]

    def number(n):
        if n.startswith("011"):
            return pick.choice([n, f"+{n[3:]}"])
        return pick.choice([n, n, f"+1{n}", f'"({n[:3]}) {n[3:6]}-{n[6:]}"']) if len(n) == 10 else n

    cells = [
        call_id, pick.choice(times), f"{tenths // 10}.{tenths % 10}" + pick.choice(["", "0"]), *map(number, numbers),
        pick.choice([cic, cic.lstrip("0")]), pick.choice([office, f" {office.lower()}"]),
        pick.choice([direction, direction[0].upper()]), pick.choice([routing, routing.replace("tandem", "")]),
        pick.choice([service.title(), service.replace("access", "")]), query,
        pick.choice(["yes", "Y"] if payphone else ["no", ""]),
    ]  # fmt: skip
    return ",".join(cells)


def place(number):
    return "abroad" if number.startswith("011") else PLACES.get(number[:3]) if re.fullmatch(r"\d{10}", number) else None


def by_hand(calls):
    sums = defaultdict(Counter)
    for _, start, tenths, calling, called, lrn, cic, office, direction, routing, service, query, payphone in set(calls):
        toll_free = called[:3] in ("800", "833") and (direction, service) == ("originating", "access")
        found = sums[cic, office, start.astimezone(EASTERN).date(), direction, routing, service, toll_free]
        found.update(calls=1, answered=int(tenths > 0), tenths=tenths)
        found.update(basic_queries=int(query == "basic"), premium_queries=int(query == "premium"))
        found["payphone_calls"] += payphone and toll_free and tenths > 0
        for suffix, origin in (("", place(calling)), ("_by_lrn", place(lrn) or place(calling))):
            if origin and place(called):
                found[("intrastate" if origin == place(called) != "abroad" else "interstate") + suffix] += tenths
    return {key: +found for key, found in sums.items()}


def by_the_store():
    sums = defaultdict(Counter)
    for cic in Tally.objects.values_list("payer", flat=True).distinct():
        for day in read_sums(list(Tally.objects.filter(payer=cic))):
            key = cic, day.office, day.day, day.direction, day.routing, day.service, day.toll_free
            sums[key] += Counter({name: getattr(day, name) for name in MEASURES})
    return dict(sums)


@pytest.mark.parametrize("seed", range(4))
def test_the_sums_are_the_same_whatever_the_order_spelling_or_split_into_files(carriers, monkeypatch, seed):
    monkeypatch.setattr(source, "CHUNK_BYTES", 7001)
    monkeypatch.setattr(stage, "SMALLEST_BLOCK", 30_000)
    monkeypatch.setattr(duplicates, "HASHES_AT_ONCE", 200)
    monkeypatch.setattr(duplicates, "SUSPECTS_AT_ONCE", 100)
    monkeypatch.setattr(duplicates, "SORTED_IN_SQL", 500 * (seed % 2))
    pick = random.Random(seed)
    calls = [make_call(pick) for _ in range(400)]
    calls += pick.choices(calls, k=150) + [near_twin(call, pick) for call in pick.choices(calls, k=150)]
    bad = ['x,"never closed', "x,2026-03-02 09:00:00,-1" + "," * 10, "\0\0"][: seed * 2]
    lines = [spell(call, pick) for call in calls] + bad + [""] * seed
    pick.shuffle(lines)
    cuts = [0, *sorted(pick.sample(range(len(lines)), seed)), len(lines)]
    counts = Counter()
    for first, last in pairwise(cuts):
        counts.update(load(csv_of(*lines[first:last], header=FIELDS)).counts)

    assert by_the_store() == by_hand(calls)
    suspended = sum(call[6] == "0007" or call[7] == "NOWHERE" for call in set(calls))
    assert counts == Counter(
        read=len(calls) + len(bad),
        accepted=len(set(calls)) - suspended,
        duplicate=len(calls) - len(set(calls)),
        suspended=suspended,
        rejected=len(bad),
    )
    assert all(2 * month["read"] == month.total() for month in monthly_statement().values())


def test_sums_by_span_add_up_the_days_between_rate_changes(carriers):
    days = ["2026-03-02", "2026-03-14", "2026-03-15", "2026-03-31", "2026-04-02"]
    rows = [f"{day} 09:00:00,{10**n},288,DEMOOH01DS0,T" for n, day in enumerate(days)]
    load(csv_of(*rows, header="start,seconds,cic,office,direction"))
    spans = read_sums(list(Tally.objects.all()), [datetime(2026, 3, 15).date(), datetime(2020, 1, 1).date()])
    assert [(str(span.day), span.tenths) for span in spans] == [
        ("2026-03-01", 110),
        ("2026-03-15", 11000),
        ("2026-04-01", 100000),
    ]
