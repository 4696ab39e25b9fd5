"""One error is corrected once: an earlier credit or extra charge counts toward a later correction of its invoice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from common.money import ZERO, dollars, total
from invoicing.rules.differences import Difference
from invoicing.rules.history import DRAFT, History
from invoicing.rules.lines import Line, Rated
from invoicing.rules.standing import (
    Allowance,
    allowances,
    change_by_kind,
    is_correction,
    is_settled,
    own_charges,
    postings,
    replaced_by,
    stands_billed,
)
from invoicing.rules.taxes import Levy, tax_returns

Subject = tuple[str, str, str]  # kind, element and office


def subject_of(one: Difference) -> Subject:
    """Money that only moves between a subject's spans or jurisdictions corrects nothing."""
    return one.kind, one.element, one.office


def _counted(allowance: Allowance, amount: Decimal) -> Difference:
    adjustment = allowance.adjustment
    done = "credited" if amount > 0 else "charged"
    words = f"Already {done} on {adjustment.day} ({adjustment.label.lower()}: {adjustment.reason})"
    return replace(allowance.part, what=words, difference=amount, was="", now="", counts=adjustment.key)


def offsets(differences: Sequence[Difference], available: Iterable[Allowance], standing: Decimal) -> list[Difference]:
    """What to set against a correction's differences. `standing` is what stands billed on the invoice before them.

    One that is marked as a different error counts only as far as the invoice would otherwise fall below nothing.
    """
    left: dict[Subject, Decimal] = defaultdict(Decimal)
    for one in differences:
        left[subject_of(one)] += one.difference
    found: list[Difference] = []
    for allowance in sorted(available, key=lambda one: one.adjustment.unrelated):
        sign = 1 if allowance.left > 0 else -1
        room = abs(allowance.left)
        if allowance.adjustment.unrelated:
            below = -standing - total(one.difference for one in (*differences, *found))
            room = min(room, max(below, ZERO)) if sign < 0 else ZERO
        named = allowance.charges
        subjects = dict.fromkeys(subject_of(one) for one in differences if not named or one.charge in named)
        taken = ZERO
        for subject in subjects:
            part = min(max(sign * left[subject], ZERO), room - taken)
            left[subject] -= sign * part
            taken += part
        if taken:
            found.append(_counted(allowance, -sign * taken))
    return found


def offsets_on(history: History, invoice: int, differences: Sequence[Difference]) -> list[Difference]:
    """The invoice's earlier credits and extra charges that count toward these differences."""
    every = postings(history)
    standing = stands_billed(own_charges(history, invoice), every, invoice)
    return offsets(differences, allowances(history, every, invoice), standing)


def double_credits(history: History, invoice: int) -> list[Difference]:
    """What release 0.1.0 credited a second time, since its corrections did not look at earlier credits."""
    every = [one for one in postings(history) if one.invoice == invoice]
    left = -total(one.amount for one in every if one.unnetted)
    last = max((one.day for one in every if one.unnetted and not one.counts), default=None)
    if not last:
        return []
    found = []
    for allowance in allowances(history, postings(history), invoice):
        amount = min(-allowance.left, left)
        if amount > 0 and allowance.adjustment.day <= last and not allowance.adjustment.unrelated:
            found.append(replace(_counted(allowance, amount), unnetted=True))
            left -= amount
    return found


def _as_difference(line: Line) -> Difference:
    return Difference(line.description, line.amount, line.kind, line.charge, line.element, office=line.office)


def _offset_line(offset: Difference, kind: str, number: str) -> Line:
    return Line(
        kind,
        offset.element or "counted",
        offset.what,
        offset.difference,
        key=f"counted:{offset.counts}",
        jurisdiction=offset.jurisdiction,
        office=offset.office,
        reference=number,
        detail={"counts": offset.counts},
        ledger=offset.ledger,
        charge=offset.charge,
    )


def _warn(rated: Rated, offset: Difference, number: str) -> None:
    rated.warn(
        f"This bill corrects {number}, and counts {dollars(abs(offset.difference))} as done before. {offset.what}. "
        "If that was for a different error, a manager can say so on that adjustment's page."
    )


def _net(history: History, invoice: int, lines: Sequence[Line], rated: Rated) -> Iterator[Line]:
    """The lines that offset these corrections of one invoice, as far as they were already made or settled."""
    number = history.by_id[invoice].number
    settled = is_settled(history, invoice) and lines[0].applied and lines[0].kind == "recurring"
    if settled:
        amount = -total(line.amount for line in lines)
        found = [Difference(f"Covered by the settlement of {number}", amount, counts="settlement")] if amount else []
    else:
        found = offsets_on(history, invoice, [_as_difference(line) for line in lines])
    for offset in found:
        line = _offset_line(offset, lines[0].kind, number)
        line.corrects_id = invoice
        if not settled:
            _warn(rated, offset, number)
        yield line


def complete_corrections(history: History, lines: Sequence[Line], levies: Sequence[Levy], rated: Rated) -> list[Line]:
    """The tax and the offsets that go with those of a draft's new lines that correct earlier invoices.

    What was wrongly charged is `applied` to its own invoice, and so is what an open claim asks for.
    """
    disputed = {history.current(claim.invoice) for claim in history.claims if not claim.decided}
    groups: dict[tuple[int, bool, bool], list[Line]] = defaultdict(list)
    for line in lines:
        if line.corrects_id:
            corrects = is_correction(line)
            line.applied = corrects and (line.applied or line.corrects_id in disputed)
            groups[line.corrects_id, corrects, line.applied].append(line)
    added: list[Line] = []
    for (invoice, corrects, applied), some in groups.items():
        bill = history.by_id[invoice]
        more = list(tax_returns(some, history.levies.get(invoice, ()), levies, bill.number))
        if corrects:
            so_far = replace(history, lines=[*history.lines, *(replace(one, invoice_id=DRAFT) for one in added)])
            more += _net(so_far, invoice, [*some, *more], rated)
        if applied and total(line.amount for line in (*some, *more)) > 0:  # in all it is a new charge
            applied = False
            more = [line for line in more if line.kind != "tax"]
            for line in some:
                line.applied = False
            more += tax_returns(some, history.levies.get(invoice, ()), levies, bill.number)
        for line in more:
            line.applied = applied
        added += more
    return added


def replacement_lines(history: History, rated: Rated) -> Iterator[Line]:
    """Where the draft replaces a canceled invoice, that one's credits count toward what it now leaves out."""
    draft = history.by_id[DRAFT]
    if not (old := replaced_by(history, draft)):
        return
    changes = [Difference("", amount, kind) for kind, amount in change_by_kind(history, old, draft).items()]
    every = postings(history)
    unnamed = [replace(one, adjustment=replace(one.adjustment, parts=[])) for one in allowances(history, every, DRAFT)]
    standing = stands_billed(total(history.charged[old.id].values()), every, DRAFT)
    for offset in offsets(changes, unnamed, standing):
        _warn(rated, offset, old.number)
        yield _offset_line(offset, "adjustment", old.number)
