"""X12 820 remittance advice, whole or as the segments that ride along with an ACH credit."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from common.errors import Refused
from invoicing.banking.items import BankItem, Effect, Stated, fault, read_day, read_dollars

ACCOUNT_NUMBER = ("11", "12")  # qualifiers of RMR01 and REF01
LINE_ITEM = "IX"  # in RMT01: a part of the invoice above it
ISA_ELEMENTS = 16
LOOSE_SEGMENT = re.compile(r"(?:RMR|RMT|ADX|REF|TRN)\*(?:(?!RM[RT]\*)[^\\~])*")


@dataclass(frozen=True)
class Segment:
    number: int
    elements: Sequence[str]

    def __getitem__(self, position: int) -> str:
        return self.elements[position].strip() if position < len(self.elements) else ""

    @property
    def name(self) -> str:
        return self[0]

    @property
    def place(self) -> str:
        return f"segment {self.number} ({self.name[:10]})"


def _separators(text: str) -> tuple[str, str]:
    """The ISA segment's fourth character, and the one after its last element."""
    element = text[3:4]
    parts = text.split(element, ISA_ELEMENTS) if element.strip(" \n") and not element.isalnum() else []
    after = parts[-1].lstrip("\n")[1:3] if len(parts) > ISA_ELEMENTS else ""
    if after[:1] == "\n" and after[1:].strip(" \n") and not after[1:].isalnum():
        after = after[1:]  # the file is wrapped, and a line happens to end here
    if not after or after[0].isalnum() or after[0] in (element, " "):
        raise fault("segment 1 (ISA)", "it is cut short, or does not give the separators")
    return element, after[0]


def segments_of(text: str) -> list[Segment]:
    text = text.lstrip()
    element, terminator = _separators(text)
    pieces = (piece.replace("\n", "").strip("\x1a \t") for piece in text.split(terminator))
    return [Segment(number, piece.split(element)) for number, piece in enumerate(filter(None, pieces), 1)]


def _amount(segment: Segment, position: int) -> Decimal | None:
    return read_dollars(segment[position], segment.place) if segment[position] else None


def stated_in(segments: Sequence[Segment]) -> tuple[Stated, ...]:
    """What the payer says that it paid on each invoice or account, with its reasons for deductions."""
    stated: list[Stated] = []
    for segment in segments:
        if segment.name == "RMR" or (segment.name == "RMT" and segment[1] != LINE_ITEM):
            paid = _amount(segment, 4 if segment.name == "RMR" else 3)
            is_account = segment[1] in ACCOUNT_NUMBER
            stated.append(Stated("", paid, ban=segment[2]) if is_account else Stated(segment[2], paid))
        elif stated and segment.name == "REF" and segment[1] in ACCOUNT_NUMBER:
            stated[-1] = replace(stated[-1], ban=segment[2])
        elif stated and segment.name == "ADX":
            reason = f"Deduction of {segment[1].lstrip('-')}, reason code {segment[2] or 'not given'}"
            stated[-1] = replace(stated[-1], reason="; ".join(filter(None, [stated[-1].reason, reason])))
    return tuple(stated)


def segments_in_text(text: str) -> list[Segment]:
    """The segments in an addendum or a bank's description, with or without their envelope."""
    if text.lstrip().startswith("ISA"):
        with suppress(Refused):
            return segments_of(text)
    return [Segment(number, found.split("*")) for number, found in enumerate(LOOSE_SEGMENT.findall(text), 1)]


def stated_in_text(text: str) -> tuple[Stated, ...]:
    """Nothing if the payer's segments are garbled: the bank's file is still valid, and the text is still searched."""
    try:
        return stated_in(segments_in_text(text))
    except Refused:
        return ()


def find(segments: Sequence[Segment], name: str, qualifier: str | None = None) -> Segment:
    """The first such segment, or one whose elements are all blank."""
    found = (one for one in segments if one.name == name and qualifier in (None, one[1]))
    return next(found, Segment(0, []))


def _payment_day(payment: Segment, body: Sequence[Segment], envelope: Segment) -> date:
    places = [(payment, 16 if payment.name == "BPR" else 12), (find(body, "DTM", "097"), 2), (envelope, 4)]
    for segment, position in places:
        if segment[position]:
            return read_day(segment[position], segment.place)
    raise fault(payment.place, "the payment has no date")


def _remittance(start: Segment, body: Sequence[Segment], envelope: Segment) -> BankItem:
    if start[1] != "820":
        raise fault(start.place, f"this is an X12 {start[1][:10]}, and only the 820 is read")
    payment = next((one for one in body if one.name in ("BPR", "BPS")), None)
    if payment is None:
        raise fault(start.place, "the 820 has no BPR segment, which gives its amount")
    currency = find(body, "CUR")
    if currency[2] not in ("", "USD"):
        raise fault(currency.place, f"the payment is in {currency[2][:10]}, not dollars")
    amount = read_dollars(payment[2], payment.place)
    is_bpr = payment.name == "BPR"  # older versions of the 820 have BPS, with other elements
    if not amount or (is_bpr and payment[1] == "P"):  # P is a prenotification
        effect = Effect.NO_MONEY
    elif amount < 0 or (is_bpr and payment[3] == "D"):
        effect = Effect.REVERSAL
    else:
        effect = Effect.CREDIT
    notes = [find(body, "N1", "PR")[2], *(one[2] for one in body if one.name == "NTE")]
    notes += [f"BAN {one[2]}" for one in body if one.name == "REF" and one[1] in ACCOUNT_NUMBER]
    return BankItem(
        _payment_day(payment, body, envelope),
        abs(amount),
        effect,
        code="820",
        bank_reference=find(body, "TRN")[2] or find(body, "REF", "TN")[2],
        customer_reference=find(body, "REF", "CK")[2],
        text=" ".join(dict.fromkeys(filter(None, notes))),
        stated=stated_in(body),
    )


def _remittances(segments: Sequence[Segment]) -> Iterator[BankItem]:
    envelope = Segment(0, [])
    inside: list[Segment] = []
    for segment in segments:
        if inside and segment.name in ("ST", "GS", "GE", "ISA", "IEA"):
            raise fault(segment.place, f"the 820 that starts at segment {inside[0].number} has no SE segment")
        if segment.name == "ST" or inside:
            inside.append(segment)
        elif segment.name == "GS":
            envelope = segment
        elif segment.name == "ISA" and segment[15] == "T":
            raise fault(segment.place, "the sender marked this file as a test")
        elif segment.name not in ("ISA", "IEA", "GE", "TA1"):
            raise fault(segment.place, "it stands outside any 820")
        if segment.name == "SE":
            if segment[1].lstrip("0") != str(len(inside)):
                raise fault(segment.place, f"it counts {segment[1][:20]} segments, but there are {len(inside)}")
            yield _remittance(inside[0], inside[1:-1], envelope)
            inside = []


def read_x12(text: str) -> list[BankItem]:
    segments = segments_of(text)
    if segments[-1].name != "IEA":
        raise Refused("it is cut short; an X12 file ends with an IEA segment")
    return list(_remittances(segments))
