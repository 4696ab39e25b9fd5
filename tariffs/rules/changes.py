"""What a revision changes, with the marks that filings put in their margins."""

from collections.abc import Iterable
from dataclasses import dataclass

from common.dates import DAY
from tariffs.rules.book import Book, Rate, precedence

MARKS = {"I": "increase", "R": "reduction", "N": "new", "D": "discontinued", "C": "changed"}


@dataclass(frozen=True)
class RateChange:
    mark: str
    rate: Rate
    before: Rate | None


def _mark(old: Rate | None, new: Rate) -> str:
    if new.rate is None:
        return "D"
    if old is None or old.rate is None:
        return "N"
    if new.rate != old.rate:
        return "I" if new.rate > old.rate else "R"
    return "C" if new.further != old.further else ""


def rate_changes(book: Book, revised: Iterable[Rate]) -> list[RateChange]:
    """Each new rate, against the narrowest one that covered all of its calls the day before."""
    changes = []
    for new in revised:
        earlier = book.in_force(new.element, new.effective - DAY)
        covering = (rate for rate in earlier if set(rate.conditions) <= set(new.conditions))
        old = max(covering, key=precedence, default=None)
        changes.append(RateChange(_mark(old, new), new, old))
    return changes
