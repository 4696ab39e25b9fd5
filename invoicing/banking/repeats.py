"""Telling whether an item of a file is a line that is already stored."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import timedelta

from invoicing.models import BankLine

FINAL_WITHIN = timedelta(days=4)  # a Friday's same-day file may be made final after a long weekend


def _squashed(text: str) -> str:
    return "".join(text.split())


def _identical(new: BankLine, old: BankLine) -> bool:
    same_words = (new.reference, _squashed(new.text)) == (old.reference, _squashed(old.text))
    # Older releases did not read the remittance in a BAI2 line, which is part of its text anyway.
    return new.date == old.date and same_words and (new.format == "bai2" or new.stated == old.stated)


def _told_again(new: BankLine, old: BankLine) -> bool:
    """A same-day file and a final one give one credit the same bank reference, and often different text."""
    if not (new.provisional or old.provisional) or not new.bank_reference.strip("0"):
        return False
    both_have_payers = new.reference != new.bank_reference and old.reference != old.bank_reference
    if both_have_payers and new.reference != old.reference:
        return False
    return new.bank_reference == old.bank_reference and abs(new.date - old.date) <= FINAL_WITHIN


def stored_twins(group: Sequence[BankLine]) -> list[BankLine | None]:
    """For each unsaved line of one group, the stored line that it repeats. No stored line is used twice."""
    days = (min(line.date for line in group) - FINAL_WITHIN, max(line.date for line in group) + FINAL_WITHIN)
    stored = defaultdict(list)
    for old in BankLine.objects.filter(format=group[0].format, date__range=days).order_by("pk"):
        stored[old.amount, old.is_return].append(old)
    twins: list[BankLine | None] = [None] * len(group)
    tests: list[Callable[[BankLine, BankLine], bool]] = [_identical, _told_again]
    for fits in tests:
        for position, new in enumerate(group):
            unused = [] if twins[position] else stored[new.amount, new.is_return]
            for old in unused:
                if old.bank_account in ("", new.bank_account) and fits(new, old):
                    twins[position] = old
                    unused.remove(old)
                    break
    return twins
