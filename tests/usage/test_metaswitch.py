"""The calls are made up, in the shape of one public lab file."""

import csv
import random

import pytest

from common.errors import Refused
from tests.usage.calls import load, stored
from tests.usage.test_switch_layouts import feed
from usage.reading import metaswitch
from usage.reading.findings import Findings

TRUNK = '<TrunkGroup type="sip"><TrunkGroupId>{}</TrunkGroupId></TrunkGroup>'


def call(n, *, inbound="", outbound="", connected=True, test="false"):
    answer = 1772460000000 + n * 100_000
    return f"""<Call testcall="{test}" correlator="{n}" connected="{str(connected).lower()}">
        <CallType>National</CallType>
        <OrigParty xsi:type="Party">{inbound and TRUNK.format(inbound)}
            <CallingPartyAddr type="e164">+16145550101</CallingPartyAddr></OrigParty>
        <TermParty xsi:type="Party">{outbound and TRUNK.format(outbound)}</TermParty>
        <RoutingInfo><DestAddr type="e164">+12165550102</DestAddr></RoutingInfo>
        <ConnectTime>{answer if connected else ""}</ConnectTime><ReleaseTime>{answer + 61_500}</ReleaseTime>
    </Call>"""


def file(calls, count=None):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <File xmlns="http://www.metaswitch.com/cfs/billing/V1.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
        <CDRs>{"".join(calls)}</CDRs><FileFooter><NumCDRs>{count or len(calls)}</NumCDRs></FileFooter></File>"""


def decoded(content, size=997):
    findings, chunks = Findings(), (content[at : at + size] for at in range(0, len(content), size))
    text = b"".join(text for text, _ in metaswitch.rows(chunks, findings)).decode()
    return [tuple(row) for row in csv.reader(text.splitlines())], findings.review


def test_calls_take_their_carrier_and_direction_from_the_trunk_party(carriers):
    feed("metaswitch", {"key": "trunk", "value": "7", "cic": "0288"})
    calls = [call(0, inbound="7"), call(1, outbound="7"), call(2, outbound="7", connected=False), call(3, test="true")]
    result = load(file([*calls, call(4, inbound="8"), call(5).replace("</OrigParty>", "")]), "--feed", "switch")
    assert result.counts == {"read": 5, "accepted": 3, "suspended": 1, "rejected": 1}
    assert "line 6: the record at byte" in result.err
    assert stored("start", "seconds", "calling", "cic", "direction") == [
        ("2026-03-02T14:00:00Z", "61.5", "6145550101", "0288", "terminating"),
        ("2026-03-02T14:01:40Z", "61.5", "6145550101", "0288", "originating"),
        ("2026-03-02T14:04:21.5Z", "0.0", "6145550101", "0288", "originating"),
        ("2026-03-02T14:06:40Z", "61.5", "6145550101", "TRUNK:8", "terminating"),
    ]


def test_a_wrong_count_or_a_cut_file_needs_a_person():
    assert decoded(file([call(0)], 2).encode())[1] == ["the footer counts 2 records, but the file holds 1"]
    rows, review = decoded(file([call(0), call(1)]).encode()[:-200])
    assert ([bool(row[0]) for row in rows], review) == (
        [False, True],
        ["the file has no footer, so it may be cut short"],
    )


def test_entities_are_never_expanded_and_other_xml_is_refused():
    text = file([call(0).replace("National", "&big;")]).replace("<File", '<!DOCTYPE File [<!ENTITY big "x">]><File', 1)
    assert "undefined entity" in decoded(text.encode())[0][0][0]
    with pytest.raises(Refused, match="not a Metaswitch billing file"):
        decoded(b"<html><Call/></html>")


def test_damage_anywhere_spoils_at_most_the_records_that_it_touches():
    pick, whole = random.Random(1), file([call(n, inbound="7") for n in range(8)]).encode()
    good = set(decoded(whole)[0])
    assert len(good) == 8
    for _ in range(200):
        content, at = bytearray(whole), pick.randrange(250, len(whole))
        content[at : at + pick.choice([0, 1, 30])] = pick.choice(
            [b"<", b"&", b'"', b"\0", b"\n", b"", pick.randbytes(3)]
        )
        rows, review = decoded(bytes(content))
        assert len(good & set(rows)) >= 6
        assert len(rows) == 8 or review
