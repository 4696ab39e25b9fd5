"""Where a new rate meets an older exception: which of them a call takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tariffs.rules.book import Book, Element, Library, Rate, Tie
from tariffs.rules.grid import Cell, Grid, cells_of, rows_of


@dataclass(frozen=True)
class Clash:
    element: Element
    cell: Cell
    outcome: str  # overrides: the new rate wins; yields: the older one stands; ties: bills would be held
    new: Rate
    old: Rate | None
    zones: frozenset[str]  # all that the element's rates name, since a blank zone stands for the others


def clashes(before: Grid, after: Grid, revised: Sequence[Rate]) -> Iterator[Clash]:
    """The cases in which the revised rates of one element do something that they do not spell out."""
    element = after.element
    rows = [row for row in rows_of([*before.rates, *after.rates]) if not row.over_minutes]
    zones = frozenset(row.zone for row in rows)
    for cell in cells_of(element, rows):
        use = cell.use(element, after.territory)
        fitting = [rate for rate in revised if rate.fits(use) and not rate.over_minutes]
        if not fitting or cell.column == "further":
            continue
        old = before.rate_unless_tied(cell)
        try:
            taken = after.rate(cell)
        except Tie:
            yield Clash(element, cell, "ties", fitting[0], old, zones)
            continue
        if old is None or old.rate is None or taken is None:
            continue
        new = taken if taken in fitting else fitting[0]
        spelled_out = set(old.scope) <= set(new.scope)
        if taken in fitting and not spelled_out and taken.rate != old.rate:
            yield Clash(element, cell, "overrides", new, old, zones)
        elif taken == old and new.rate != old.rate:
            yield Clash(element, cell, "yields", new, old, zones)


def is_eclipsed(element: Element, rate: Rate, others: Sequence[Rate]) -> bool:
    """Whether older exceptions take every call that the rate fits, on its first day and ever after."""
    if rate.rate is None or rate.over_minutes or not any(len(one.scope) > len(rate.scope) for one in others):
        return False
    if element.unit == "query" and rate.direction == "terminating":
        return False  # it is for records that state a query, which have no cell in the grid
    rates = [replace(one, sheet="") for one in (rate, *others)]
    book = Book("", "", "sheet", rates={rate.element: rates})
    library = Library({"": book})
    for day in sorted({one.effective for one in rates if one.effective >= rate.effective}):
        grid = Grid(library, book, replace(element, pricing="own"), day)
        for cell in cells_of(element, grid.rows()):
            if not rate.fits(cell.use(element)):
                continue
            winner = grid.rate_unless_tied(cell)
            if winner is None or winner == rates[0]:
                return False
            if winner.effective == rate.effective:  # it is a fallback, stated with its exceptions
                return False
    return True
