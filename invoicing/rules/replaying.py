"""From an account's history to what was unpaid on each day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.money import ZERO, total
from invoicing.rules.history import History
from invoicing.rules.receivables import Bill, Books, Credit, Receipt, Withheld, replay
from invoicing.rules.standing import change_by_kind, given_back, is_correction, postings, replaced_by


def _adjustment_credits(history: History) -> Iterator[Credit]:
    """The part of any credit that a later correction bore out was never owed."""
    goodwill = any(one.amount < 0 and not one.billing_error for one in history.adjustments)
    borne_out: dict[str, Decimal] = defaultdict(Decimal)
    if goodwill:
        for posting in postings(history):
            borne_out[posting.counts] += posting.amount
    for one in history.adjustments:
        if one.amount >= 0:
            continue
        invoice = history.current(one.invoice)
        on_errors = invoice is not None and history.by_id[invoice].terms.interest_on_corrections
        if one.billing_error:
            earns = on_errors or one.kind == "dispute"
            yield Credit(one.key, one.day, -one.amount, invoice, never_owed=True, earns_interest=earns)
            continue
        error = borne_out[one.key]
        if error:
            yield Credit(f"{one.key}:error", one.day, error, invoice, never_owed=True, earns_interest=on_errors)
        if -one.amount > error:
            yield Credit(one.key, one.day, -one.amount - error, invoice)


def _line_credits(history: History) -> Iterator[Credit]:
    """What a bill credited to an earlier invoice, and the deposits that it returned."""
    sums: dict[tuple[int, int, bool], Decimal] = defaultdict(Decimal)
    for line in history.lines:
        bill = history.by_id[line.invoice_id or 0]
        if line.applied and line.ledger == "deposits":
            yield Credit(line.key, bill.bill_date, -line.amount)
        elif line.applied and line.corrects_id and is_correction(line):
            sums[bill.id, line.corrects_id, line.kind == "late_charge"] -= line.amount
    for (crediting, corrected, is_late), amount in sums.items():
        bill, invoice = history.by_id[crediting], history.current(corrected)
        key = f"{'late' if is_late else 'days'}:{bill.period}:{corrected}"
        earns = history.by_id[corrected].terms.interest_on_corrections
        if amount:
            yield Credit(
                key,
                bill.bill_date,
                amount,
                invoice,
                never_owed=not is_late,
                earns_interest=earns,
                of_late_charge=is_late,
            )


def _withheld(history: History, as_of: date) -> Iterator[Withheld]:
    back = given_back(history, as_of)
    for claim in history.claims:
        invoice = history.current(claim.invoice)
        if invoice is not None:
            yield Withheld(invoice, claim.amount - back[claim.key], claim.opened, claim.decided, claim.won)


def _interest_billed(history: History, as_of: date) -> dict[str, Decimal]:
    found: dict[str, Decimal] = defaultdict(Decimal)
    for line in history.lines:
        if line.key.startswith("interest:") and history.by_id[line.invoice_id or 0].bill_date <= as_of:
            found[line.key.removeprefix("interest:")] -= line.amount
    return found


def books_on(history: History, as_of: date, *, for_billing: bool = False, more: Sequence[Credit] = ()) -> Books:
    """As the ledger has it, unless `for_billing`, which also counts interest that is yet to be billed."""
    receipts = [
        Receipt(one.day, one.amount, history.current(one.invoice), one.key)
        for one in history.payments
        if not (one.returned and one.returned <= as_of)
    ]
    credits = [*_adjustment_credits(history), *_line_credits(history), *more]
    interest = None if for_billing else _interest_billed(history, as_of)
    return replay(as_of, history.bills, receipts, credits, list(_withheld(history, as_of)), interest)


def books_as_first_billed(history: History) -> tuple[Books, list[tuple[Bill, Bill]]] | None:
    """As if each canceled invoice had stood, and its replacement had credited what it overbilled.

    Gives those books, and each such invoice with its replacement. This is what interest on a canceled one goes by.
    """
    pairs = [(old, new) for new in history.issued if (old := replaced_by(history, new))]
    if not pairs:
        return None
    first_billed = {new.id: old for old, new in pairs}
    credits = []
    for old, new in pairs:
        own = (line for line in history.lines if line.invoice_id == new.id and not line.corrects_id)
        counted = total(line.amount for line in own if line.key.startswith("counted:"))
        overbilled = -total(change_by_kind(history, old, new).values()) - counted
        earns = old.terms.interest_on_corrections
        credits.append(Credit(f"cancelled:{new.period}", new.bill_date, max(overbilled, ZERO), old.id, True, earns))
    set_aside = [*history.cancelled, *(new for _, new in pairs)]
    supposed = replace(
        history,
        bills=[first_billed.get(bill.id, bill) for bill in history.bills],
        cancelled=[bill for bill in set_aside if bill not in first_billed.values()],
        lines=[line for line in history.lines if line.invoice_id not in first_billed],
        claims=(),
    )
    return books_on(supposed, max(new.bill_date for _, new in pairs), for_billing=True, more=credits), pairs
