"""What stands billed: a charge's line, with every later credit and debit that names it.

Disputes, re-rating, true-ups, late charges, adjustments and canceling are all read here as postings. So each way
of correcting an error sees what the others have already done about it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from common.money import ZERO, total
from invoicing.rules.differences import Difference
from invoicing.rules.history import CHARGED, Claim, History, Posted
from invoicing.rules.lines import Line, charge_of
from invoicing.rules.receivables import Bill

CALCULATED = ("rerating", "bill")  # the ways that follow from facts; the others are somebody's decision


@dataclass(frozen=True)
class Posting:
    """One later credit or debit to a charge of an issued invoice."""

    invoice: int
    charge: str  # blank for the invoice as a whole
    amount: Decimal
    day: date
    source: str  # an adjustment's key, or bill:PERIOD for a line of a later bill
    way: str  # the adjustment's kind, or bill
    words: str
    counts: str = ""  # the adjustment that it counts toward a correction
    unnetted: bool = False
    billed_anew: bool = False  # part of the correction, but a charge of the later bill


def _of_adjustment(adjustment: Posted, invoice: int, aliases: Mapping[tuple, tuple[int, str]]) -> Iterator[Posting]:
    for part in adjustment.parts:
        corrected, charge = aliases.get((invoice, part.charge), (invoice, part.charge))
        words = part.what if part.counts else f"{adjustment.label}: {adjustment.reason}"
        about = (adjustment.day, adjustment.key, adjustment.kind, words)
        yield Posting(corrected, charge, part.difference, *about, part.counts, part.unnetted)


def _of_line(line: Line, bill: Bill) -> Posting:
    counts = line.detail.get("counts", "")
    return Posting(
        line.corrects_id or bill.id,
        line.charge,
        line.amount,
        bill.bill_date,
        f"bill:{bill.period}",
        "bill",
        line.description,
        counts,
        line.detail.get("unnetted", False),
        billed_anew=not (line.charge or counts),
    )


def is_correction(line: Line) -> bool:
    """An interruption credit names its month's invoice only for the tax: that month was not billed wrongly."""
    return "counts" in line.detail or (line.corrects_id is not None and line.kind != "interruption_credit")


def postings(history: History) -> list[Posting]:
    """Every correction of the account's invoices, by date. Those of a canceled one pass to its replacement."""
    corrections = [line for line in history.lines if is_correction(line)]
    found = [_of_line(line, history.by_id[line.invoice_id or 0]) for line in corrections]
    # Release 0.1.0 re-rated a credit on its own invoice. That is a correction of the charge that it undid.
    aliases = {
        (line.invoice_id, charge_of(line)): (line.corrects_id, line.charge)
        for line in corrections
        if line.corrects_id and line.detail.get("unnetted")
    }
    for adjustment in history.adjustments:
        invoice = history.current(adjustment.invoice)
        if invoice is not None:
            found += _of_adjustment(adjustment, invoice, aliases)
    return sorted(found, key=lambda posting: posting.day)


def _is_own_charge(line: Line) -> bool:
    if line.ledger == "deposits" or "counts" in line.detail:
        return False
    return not (line.charge and is_correction(line))


def own_charges(history: History, invoice: int) -> Decimal:
    """What the invoice itself charged. A deposit set against it was a way of paying, not a smaller charge."""
    bill = history.by_id[invoice]
    lines = (line for line in history.lines if line.invoice_id == invoice and not line.applied)
    return bill.services + bill.late - total(line.amount for line in lines if not _is_own_charge(line))


def stands_billed(billed: Decimal, every: Iterable[Posting], invoice: int, charges: Collection[str] = ()) -> Decimal:
    """What was billed for these charges, or with none for the whole invoice, and every posting that names them."""
    mine = (one for one in every if one.invoice == invoice and not one.billed_anew)
    return billed + total(one.amount for one in mine if not charges or one.charge in charges)


@dataclass(frozen=True)
class Allowance:
    """What is left of a credit or extra charge that somebody decided, and that no correction has counted yet."""

    adjustment: Posted
    part: Difference
    left: Decimal

    @property
    def charges(self) -> set[str]:
        """All that its adjustment names."""
        return {part.charge for part in self.adjustment.parts if part.charge}


def allowances(history: History, every: Sequence[Posting], invoice: int) -> list[Allowance]:
    """Those that name charges come first."""
    counted: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for posting in every:
        counted[posting.counts, posting.charge] += posting.amount
    found = [
        Allowance(adjustment, part, part.difference + counted[adjustment.key, part.charge])
        for adjustment in history.adjustments
        if adjustment.kind not in CALCULATED and history.current(adjustment.invoice) == invoice
        for part in adjustment.parts
    ]
    return sorted((one for one in found if one.left), key=lambda one: not one.part.charge)


def replaced_by(history: History, bill: Bill) -> Bill | None:
    """The canceled invoice of the same period. Of several, the one that charged most."""
    cancelled = [old for old in history.cancelled if old.period == bill.period and not bill.opening]
    return max(cancelled, key=lambda old: total(history.charged[old.id].values()), default=None)


def change_by_kind(history: History, old: Bill, new: Bill) -> dict[str, Decimal]:
    """How much more the new invoice charges than the canceled one did, by kind of line."""
    before, after = history.charged[old.id], history.charged[new.id]
    return {kind: after.get(kind, ZERO) - before.get(kind, ZERO) for kind in CHARGED}


def _replacements(history: History, invoice: int) -> list[tuple[Bill, Bill]]:
    """Each canceled invoice of this one's period, with the invoice that came after it."""
    bill = history.by_id[invoice]
    cancelled = [old for old in history.cancelled if old.period == bill.period and not bill.opening and old != bill]
    return list(pairwise([*sorted(cancelled, key=lambda old: old.id), bill]))


def _credits_by_source(history: History, every: Sequence[Posting], invoice: int) -> dict[tuple[str, str], Decimal]:
    """What each correction gave back on each charge, or if negative took again."""
    errors = {one.key for one in history.adjustments if one.billing_error and not one.unrelated}
    found: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for old, new in _replacements(history, invoice):
        found[f"invoice:{new.id}", ""] -= total(change_by_kind(history, old, new).values())
    for one in every:
        if one.invoice == invoice and one.way != "dispute" and (one.way in CALCULATED or one.source in errors):
            found[one.source, one.charge] -= one.amount
    return found


def corrections_by(history: History, claimed: int, day: date) -> list[str]:
    """The sources of the corrections that a claim of that day, against that invoice, already knew of."""
    invoice = history.current(claimed) or claimed
    sources = {one.source for one in postings(history) if one.invoice == invoice and one.day <= day}
    replacing = [new for _, new in _replacements(history, invoice) if new.id <= claimed and new.bill_date <= day]
    return sorted(sources | {f"invoice:{new.id}" for new in replacing})


def given_back(history: History, as_of: date = date.max) -> dict[str, Decimal]:
    """By claim: how much of it corrections returned while it was open. No dollar shrinks two claims."""
    found = {claim.key: claim.given_back for claim in history.claims}
    open_on = {history.current(claim.invoice) for claim in history.claims if not claim.decided}
    every = [one for one in postings(history) if one.day <= as_of] if open_on else []
    for invoice in open_on:
        if invoice is None:
            continue
        left = _credits_by_source(history, every, invoice)
        claims = [claim for claim in history.claims if history.current(claim.invoice) == invoice]
        for claim in sorted(claims, key=lambda claim: not claim.decided):
            taken = _take_for(claim, left)
            if not claim.decided:
                found[claim.key] = taken
    return found


def _take_for(claim: Claim, left: dict[tuple[str, str], Decimal]) -> Decimal:
    """Take the claim's part out of `left`: only corrections of its own charges that it did not already know of."""
    fitting = [
        (source, charge)
        for source, charge in left
        if source not in claim.known and (not charge or not claim.charges or charge in claim.charges)
    ]
    most = claim.given_back if claim.decided else claim.amount
    taken = wanted = min(max(total(left[key] for key in fitting), ZERO), most)
    for key in fitting:
        part = min(max(left[key], ZERO), wanted)
        left[key] -= part
        wanted -= part
    return taken


def is_settled(history: History, invoice: int) -> bool:
    """Whether a settlement bars any further correction of it."""
    return any(claim.final and history.current(claim.invoice) == invoice for claim in history.claims)
