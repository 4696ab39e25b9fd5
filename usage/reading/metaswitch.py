"""Metaswitch XML as rows. Each Call is parsed by itself, so that a damaged one spoils no other."""

import csv
import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import ElementTree

from common.errors import Refused
from common.reading.codepage import as_utf8
from usage.reading.findings import Findings

NAMESPACE = b"metaswitch.com/cfs/billing"
LONGEST_RECORD = 2**20
CALL_TAG = re.compile(rb"<(?:\w+:)?Call(?=[\s>/])|</(?:\w+:)?Call\s*>")
PREFIX = re.compile(rb"(</?|\s)(?!xmlns:)\w+:(?=\w+[\s/>=])")  # of a name; it is declared outside the record
COUNT = re.compile(rb"<(?:\w+:)?NumCDRs>\s*(\d{1,15})\s*<")
COLUMNS = 10


def _records(chunks: Iterator[bytes], outside: bytearray) -> Iterator[list[tuple[int, bytes]]]:
    """Each chunk's records with their places. `outside` is left holding what follows the last."""
    text, offset = b"", 0
    for chunk in chunks:
        if not offset and not text and NAMESPACE not in chunk:
            raise Refused("this is not a Metaswitch billing file: it does not name their XML namespace")
        text += chunk
        found, done, opened = [], 0, False
        for tag in CALL_TAG.finditer(text):
            closes = tag[0].startswith(b"</")
            end = tag.end() if closes else tag.start()
            if opened or closes:
                found.append((offset + done, text[done:end]))
            done, opened = end, not closes
        text, offset = text[done:], offset + done
        if len(text) > LONGEST_RECORD:
            raise Refused(f"no record ends within 1 MB of byte {offset:,}")
        yield found
    if CALL_TAG.match(text):
        yield [(offset, text)]
    outside += text


def _row(call: Element) -> list[str]:
    def text(path: str) -> str:
        return " ".join((call.findtext(path) or "").split())[:200]

    connected = "" if call.get("connected") == "false" else text("ConnectTime")
    if call.find("ConnectTime") is None and call.get("connected") != "false":
        raise ParseError("it has no ConnectTime")
    return [
        "",
        "test" if call.get("testcall") == "true" else "call",
        " ".join(call.get("correlator", "").split())[:200],
        connected or text("ReleaseTime"),
        connected,
        text("ReleaseTime"),
        text("OrigParty/CallingPartyAddr"),
        text("RoutingInfo/DestAddr"),
        text("OrigParty/TrunkGroup/TrunkGroupId"),
        text("TermParty/TrunkGroup/TrunkGroupId"),
    ]


def _decoded(offset: int, record: bytes) -> list[str]:
    try:
        return _row(ElementTree.fromstring(as_utf8(PREFIX.sub(rb"\1", record), wary=False), forbid_dtd=True))
    except (ParseError, ValueError, LookupError) as error:
        cause = str(error).partition(":")[0]
        return [f"the record at byte {offset} is damaged ({cause})", *[""] * (COLUMNS - 1)]


def rows(chunks: Iterator[bytes], findings: Findings) -> Iterator[tuple[bytes, int]]:
    """CSV with a row for each record, and how many rows it holds."""
    footer, total = bytearray(), 0
    for records in _records(chunks, footer):
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(_decoded(*record) for record in records)
        total += len(records)
        yield out.getvalue().encode(), len(records)
    if not (stated := COUNT.search(footer)):
        findings.review.append("the file has no footer, so it may be cut short")
    elif int(stated[1]) != total:
        findings.review.append(f"the footer counts {int(stated[1]):,} records, but the file holds {total:,}")
