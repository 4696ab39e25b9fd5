"""The lines that come of late payment and of overpayment."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from common.money import ZERO, count, dollars, plain, total
from invoicing.rules.history import History
from invoicing.rules.late_charges import late_charge, late_words
from invoicing.rules.lines import Line
from invoicing.rules.receivables import Bill, Books, Credit
from invoicing.rules.replaying import books_as_first_billed


def difference(line: Line, billed: Mapping[str, Decimal]) -> Iterator[Line]:
    """The line holds the whole amount so far; bill what earlier invoices did not."""
    whole = line.amount
    before = billed.get(line.key, ZERO)
    if whole != before:
        line.amount = whole - before
        if before:
            line.description += f"; {dollars(whole)} in all, less {dollars(before)} billed before"
        yield line


def _still_charged(lines: Iterable[Line]) -> dict[int | None, Decimal]:
    """By the invoice that printed it. A reversal undoes the latest first."""
    found: dict[int | None, Decimal] = {}
    for line in lines:
        if line.amount > 0:
            found[line.invoice_id] = line.amount
            continue
        left = -line.amount
        for invoice in reversed(found):
            part = min(found[invoice], left)
            found[invoice] -= part
            left -= part
    return found


def true_up(line: Line, history: History, billed: Mapping[str, Decimal]) -> Iterator[Line]:
    """As `difference`, but what was charged too much is a correction of each invoice that printed it."""
    for rest in difference(line, billed):
        if rest.amount > 0:
            yield rest
            continue
        left = -rest.amount
        by_invoice = _still_charged(one for one in history.lines if one.key == line.key)
        for invoice, charged in reversed(by_invoice.items()):
            part = min(charged, left)
            left -= part
            if part:
                words = f"{rest.description}; reversed on {history.by_id[invoice or 0].number}"
                yield replace(rest, description=words, amount=-part, corrects_id=invoice, charge=line.key, applied=True)


def late_lines(books: Books, history: History, billed: Mapping[str, Decimal]) -> Iterator[Line]:
    """Each invoice's late charge so far, less what earlier bills charged for it."""
    for debt in books.debts:
        bill, stretches = debt.bill, books.late_stretches(debt)
        if not bill or not (stretches or f"late:{bill.id}" in billed):
            continue
        working = [
            (f"{s.first} to {s.last}", f"{dollars(s.amount)} late for {count(s.days, 'day')}") for s in stretches
        ]
        line = Line(
            "late_charge",
            "late_charge",
            f"Late charge on {bill.number}, due {bill.due_date}: {late_words(bill, stretches)}",
            late_charge(bill, stretches),
            key=f"late:{bill.id}",
            reference=bill.number,
            section=bill.terms.late_section,
            detail={"working": working},
        )
        yield from true_up(line, history, billed)


def _overpaid_words(books: Books, credits: Iterable[Credit]) -> str:
    parts = [
        f"{dollars(part.amount)} for {count((credit.day - part.since).days, 'day')}"
        for credit in credits
        for part in books.overpaid.get(credit.key, [])
    ]
    return ", ".join(parts) or "nothing"


def _interest_line(bill: Bill, overpaid: str, interest: Decimal, key: str) -> Line:
    terms = bill.terms
    how = f"{plain(terms.interest_percent)}% a year, {'compounded monthly' if terms.interest_compounds else 'simple'}"
    words = f"Interest on what was overpaid on {bill.number}: {overpaid} at {how}"
    section = terms.interest_section
    return Line(
        "interest_credit", "interest_credit", words, ZERO - interest, key, reference=bill.number, section=section
    )


def interest_lines(books: Books, billed: Mapping[str, Decimal]) -> Iterator[Line]:
    """The interest on what each credit shows to have been overpaid, less what earlier bills gave."""
    for credit in books.credits:
        debt = books.debt(credit.bill)
        if credit.day <= books.as_of and debt and debt.bill:
            interest = books.interest.get(credit.key, ZERO)
            line = _interest_line(debt.bill, _overpaid_words(books, [credit]), interest, f"interest:{credit.key}")
            line.applied = True
            yield from difference(line, billed)


def cancellation_interest_lines(books: Books, history: History, billed: Mapping[str, Decimal]) -> Iterator[Line]:
    """What was paid on a canceled invoice and never owed earns the interest that re-rating it would have given."""
    if not (found := books_as_first_billed(history)):
        return
    supposed, pairs = found
    for old, new in pairs:
        credits = [one for one in supposed.credits if one.bill == old.id and one.day <= new.bill_date]
        interest = total(supposed.interest.get(one.key, ZERO) - books.interest.get(one.key, ZERO) for one in credits)
        key = f"cancelled:{new.period}:interest"
        line = _interest_line(old, _overpaid_words(supposed, credits), max(interest, ZERO), key)
        yield from difference(line, billed)
