"""Finding the rates to add so that an element's grid shows the prices wanted, and nothing else moves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from common.errors import Refused
from tariffs.rules.book import Library, Rate
from tariffs.rules.grid import USAGE_COLUMNS, Cell, Grid, Row, cells_of, columns_of

# The direction and toll-free conditions that could price a column, the plainest first.
WAYS = {
    "originating": [("originating", ""), ("originating", "no")],
    "toll_free": [("originating", "yes")],
    "terminating": [("terminating", ""), ("terminating", "no")],
    "rate": [("", "")],
}


def _first_tier(cell: Cell) -> Cell:
    return Cell(replace(cell.row, over_minutes=None), cell.column)


class _Plan:
    """The rates chosen so far, and the grid as it would be with them."""

    def __init__(self, grid: Grid, wanted: Mapping[Cell, Decimal], added: Sequence[Rate] = ()) -> None:
        self.start, self.wanted, self.added = grid, wanted, added
        code = grid.element.code
        replaced = {(rate.effective, rate.conditions) for rate in added}
        kept = [rate for rate in grid.book.rates.get(code, ()) if (rate.effective, rate.conditions) not in replaced]
        book = replace(grid.book, rates={**grid.book.rates, code: [*kept, *added]})
        library = Library({**grid.library.books, book.slug: book}, grid.library.standard)
        self.grid = replace(grid, library=library, book=book)

    def with_rate(self, rate: Rate) -> "_Plan":
        others = [one for one in self.added if one.conditions != rate.conditions]
        return _Plan(self.start, self.wanted, [*others, rate])

    def right(self, row: Row) -> set[str]:
        """The row's columns that show what is wanted of them."""
        cells = cells_of(self.grid.element, [row])
        return {c.column for c in cells if c not in self.wanted or self.grid.price(c) == self.wanted[c]}

    def candidates(self, cell: Cell) -> Iterator[Rate]:
        """The rates that could give the cell its price, those with the fewest conditions first."""
        grid, row = self.grid, cell.row
        column = "rate" if cell.column == "further" else cell.column
        price = self.wanted.get(Cell(row, column))
        if price is None:
            raise Refused(f"{grid.element.name} has a rate for each additional unit. Enter one for the first too.")
        first, last = row.band or (None, None)
        further = self.wanted.get(Cell(row, "further"))
        plain = Rate(0, grid.book.slug, grid.element.code, grid.day, price, further, zone=row.zone, period=row.period)
        plain = replace(plain, miles_from=first, miles_to=last, over_minutes=row.over_minutes)
        if row.over_minutes:
            yield self._tier(cell, plain)
            return
        same_for_all = all(self.wanted.get(other) == price for other in cells_of(grid.element, [row]))
        counts_by_direction = grid.element.unit == "call" and "terminating" in columns_of(grid.element)
        if column in USAGE_COLUMNS and same_for_all and not counts_by_direction:
            yield plain
        yield from (replace(plain, direction=direction, toll_free=toll_free) for direction, toll_free in WAYS[column])

    def _tier(self, cell: Cell, tier: Rate) -> Rate:
        """A tier has the conditions of the rate below it."""
        base = self.grid.rate_unless_tied(_first_tier(cell))
        if base is None:
            raise Refused(f"{self.grid.element.name} ({cell.words}) needs a rate for the minutes below that tier.")
        conditions = ("direction", "zone", "toll_free", "miles_from", "miles_to")
        return replace(tier, **{name: getattr(base, name) for name in conditions})


def _settle_row(plan: _Plan, row: Row) -> _Plan:
    """Add a rate for each wrong cell of the row, if possible one that leaves its right cells alone."""
    for cell in cells_of(plan.grid.element, [row]):
        right = plan.right(row)
        if cell.column in right:
            continue
        tries = [plan.with_rate(rate) for rate in plan.candidates(cell)]
        helpful = [one for one in tries if cell.column in one.right(row)]
        harmless = [one for one in helpful if right <= one.right(row)]
        if helpful:
            plan = harmless[0] if harmless else helpful[0]
    return plan


def _own_bases(plan: _Plan, rows: Sequence[Row]) -> _Plan:
    """Give each tiered cell a rate of its own below the tiers, so that cells can have different tiers."""
    for cell in cells_of(plan.grid.element, [row for row in rows if not row.over_minutes]):
        if cell in plan.wanted:
            plan = plan.with_rate(list(plan.candidates(cell))[-1])
    return plan


def _wanted(grid: Grid, rows: Sequence[Row], changes: Mapping[Cell, Decimal]) -> dict[Cell, Decimal]:
    """The price that each cell must show. A tier with no rate of its own follows the tier below it."""
    wanted: dict[Cell, Decimal] = {}
    below: dict[Cell, Decimal] = {}  # by the cell of the first tier
    for cell in cells_of(grid.element, rows):
        first_tier = _first_tier(cell)
        price = grid.price(cell)
        rate = None if price is None else grid.rate(cell)
        if cell != first_tier and not (rate and rate.over_minutes == cell.row.over_minutes):
            price = below.get(first_tier)
        price = changes.get(cell, price)
        if price is not None:
            wanted[cell] = below[first_tier] = price
    return wanted


def rates_for(grid: Grid, rows: Sequence[Row], changes: Mapping[Cell, Decimal]) -> list[Rate]:
    """The rates of the grid's day that make these changes, and keep the price of every other cell.

    A new rate can override an older exception, so that exception is stated again where it must be.
    """
    start = _Plan(grid, _wanted(grid, rows, changes))
    attempts = [start, _own_bases(start, rows)] if any(row.over_minutes for row in rows) else [start]
    for plan in attempts:
        for row in rows:
            plan = _settle_row(plan, row)
        if all(plan.grid.price(cell) == price for cell, price in plan.wanted.items()):
            return list(plan.added)
    raise Refused(f"These rates of {grid.element.name} cannot be set from the grid. Enter them one by one in admin.")
