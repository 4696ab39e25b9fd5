"""The lines that come of an account's books rather than of its service: returned checks and adjustments."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.money import ZERO, dollars
from invoicing.rules.differences import Difference
from invoicing.rules.facts import Facts
from invoicing.rules.finance import true_up
from invoicing.rules.history import History, Posted
from invoicing.rules.lines import Line

POSTED = "posted"  # in place of a ledger account: the line only shows what the ledger already has


@dataclass(frozen=True)
class Returned:
    """A returned payment whose fee is not waived."""

    id: int
    reference: str
    amount: Decimal
    returned: date
    bank_fee: Decimal | None
    draws_fee: bool = True  # of the payments that one check made, only the first does


def returned_check_lines(
    facts: Facts, returns: Iterable[Returned], history: History, billed: Mapping[str, Decimal]
) -> Iterator[Line]:
    """Each under the terms of the day on which it came back. A fee that is no longer owed is taken back."""
    owed = {key: ("Returned-check fee taken back", ZERO, "") for key in billed if key.startswith("return:")}
    for one in returns:
        if not one.draws_fee:
            continue
        terms = facts.terms(one.returned).payment
        bank_fee = one.bank_fee if terms.bank_fee_if_more and one.bank_fee else ZERO
        name = "The bank's fee" if bank_fee > terms.returned_check_fee else "Returned-check fee"
        words = f"{name}: payment {one.reference} of {dollars(one.amount)}, returned on {one.returned}"
        owed[f"return:{one.id}"] = words, max(terms.returned_check_fee, bank_fee), terms.returned_check_section
    for key, (words, fee, section) in owed.items():
        line = Line("returned_check", "returned_check", words, fee, key=key, section=section)
        yield from true_up(line, history, billed)


def _words(adjustment: Posted, part: Difference, number: str) -> str:
    on = f" on {number}" if number else ""
    if part.counts:
        return part.what
    if adjustment.kind == "rerating":
        return f"Re-rated{on}, {part.what}: {part.now}, was {part.was}"
    return f"{adjustment.label}{on}: {adjustment.reason}" + (f"; {part.what}" if part.what else "")


def _subject(part: Difference) -> str:
    """What the PDF sums a re-rating's differences by: the element's name, without its office, days or band."""
    return part.what if part.counts else part.what.split(" (")[0].split(",")[0]


def adjustment_lines(history: History, bill_date: date, billed: Mapping[str, Decimal]) -> Iterator[Line]:
    """Each keeps the element, jurisdiction and office of what it corrects. A credit has counted since its own day."""
    for one in sorted(history.adjustments, key=lambda one: one.day):
        if one.key in billed or one.day > bill_date:
            continue
        kind = "dispute_credit" if one.kind == "dispute" else "adjustment"
        element = "dispute_credit" if one.kind == "dispute" else one.kind
        is_credit = one.amount < 0
        number = history.by_id[one.invoice].number if one.invoice else ""
        for part in one.parts:
            yield Line(
                kind,
                part.element or element,
                _words(one, part, number),
                part.difference,
                key=one.key,
                jurisdiction=part.jurisdiction,
                office=part.office,
                direction=part.direction,
                first_day=one.day,
                last_day=one.day,
                reference=number,
                section=part.section,
                detail={"rerated": _subject(part)} if one.kind == "rerating" else {},
                ledger=POSTED if is_credit else part.ledger,
                applied=is_credit,
            )
