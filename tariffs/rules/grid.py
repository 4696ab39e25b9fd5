"""An element's rates as a grid: a row for each zone, band and tier, and a column for each kind of call."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import product

from common.errors import Missing
from tariffs.rules.book import USAGE_UNITS, Book, Element, Library, Rate, Tie, Use, band_words, tier_words

USAGE_COLUMNS = {"originating": "Originating", "toll_free": "Toll-free", "terminating": "Terminating"}
OTHER_COLUMNS = {"rate": "Rate", "further": "Each additional"}
ALL_PERIODS = ("day", "evening", "night")
Band = tuple[int, int | None]  # its first mile and its last


@dataclass(frozen=True)
class Row:
    """A blank zone or band stands for all that no other row names."""

    zone: str = ""
    band: Band | None = None
    period: str = ""
    over_minutes: int | None = None
    miles: int | None = None  # a length that falls in this row

    @property
    def words(self) -> str:
        band = band_words(*self.band) if self.band else ""
        named = (self.zone and f"zone {self.zone}", band, self.period, tier_words(self.over_minutes))
        return ", ".join(filter(None, named))


@dataclass(frozen=True)
class Cell:
    """One price of the grid. Its column is a key of USAGE_COLUMNS or OTHER_COLUMNS."""

    row: Row
    column: str

    @property
    def words(self) -> str:
        return ", ".join(filter(None, [USAGE_COLUMNS.get(self.column, "").lower(), self.row.words]))

    def use(self, element: Element, territory: str = "") -> Use:
        """A call or circuit that would take this cell's price."""
        direction = {"originating": "originating", "toll_free": "originating", "terminating": "terminating"}
        toll_free = self.column == "toll_free" or element.traffic == "toll_free"
        row = self.row
        return Use(direction.get(self.column, ""), row.zone, toll_free, territory, row.period, row.miles)


@dataclass(frozen=True)
class Splits:
    """Zones, bands and tiers that have no rate yet, and are wanted as rows."""

    zones: tuple[str, ...] = ()
    bands: tuple[Band, ...] = ()
    tiers: tuple[int, ...] = ()


def bands_ending_at(ends: Iterable[int]) -> tuple[Band, ...]:
    """8 and 25 give 0-8, 9-25, and 26 or more."""
    lasts = sorted(set(ends))
    firsts = [0, *(last + 1 for last in lasts)]
    return tuple(zip(firsts, [*lasts, None], strict=True)) if lasts else ()


def columns_of(element: Element) -> tuple[str, ...]:
    """The kinds of call that can take the element."""
    if element.unit not in USAGE_UNITS:
        return ("rate", "further") if element.unit == "each" else ("rate",)
    if element.unit == "query" or element.applies == "payphone":
        return ("toll_free",)
    return tuple(USAGE_COLUMNS) if element.traffic == "access" else ("originating", "terminating")


def _stretches(bands: set[Band]) -> list[tuple[Band | None, int | None]]:
    """Bands cut so that none overlaps, each with a length in it. First comes any length that no band holds."""
    if not bands:
        return [(None, None)]
    edges = sorted({0, *(first for first, _ in bands), *(last + 1 for _, last in bands if last is not None)})
    inside: list[tuple[Band | None, int | None]] = []
    outside: list[tuple[Band | None, int | None]] = []
    for first, last in bands_ending_at(edge - 1 for edge in edges[1:]) or ((0, None),):
        if any(low <= first and (high is None or first <= high) for low, high in bands):
            inside.append(((first, last), first))
        else:
            outside.append((None, first))
    return [*outside[:1], *inside]


def rows_of(rates: Iterable[Rate], splits: Splits | None = None) -> list[Row]:
    """Every case that these rates tell apart, the general before the particular."""
    live = [rate for rate in rates if rate.rate is not None]
    more = splits or Splits()
    zones = sorted({"", *(rate.zone for rate in live), *more.zones})
    bands = {(rate.miles_from or 0, rate.miles_to) for rate in live if rate.banded} | set(more.bands)
    periods = ALL_PERIODS if any(rate.period for rate in live) else ("",)
    tiers = sorted({0, *(rate.over_minutes or 0 for rate in live), *more.tiers})
    return [
        Row(zone, band, period, tier or None, miles)
        for zone, (band, miles), period, tier in product(zones, _stretches(bands), periods, tiers)
    ]


def cells_of(element: Element, rows: Iterable[Row]) -> Iterator[Cell]:
    return (Cell(row, column) for row in rows for column in columns_of(element))


@dataclass(frozen=True)
class Grid:
    """One element of one tariff on one day."""

    library: Library
    book: Book
    element: Element
    day: date
    territory: str = ""

    @property
    def rates(self) -> list[Rate]:
        return self.library.in_force(self.book, self.element, self.day, self.territory)

    def rows(self, splits: Splits | None = None) -> list[Row]:
        return rows_of(self.rates, splits)

    def rate(self, cell: Cell) -> Rate | None:
        """The rate that a bill would take. Raises Tie where it would be held by two."""
        terminating_calls = self.element.unit == "call" and cell.column == "terminating"
        if terminating_calls and not self.library.counts_terminating(self.book, self.element, self.day, self.territory):
            return None
        try:
            base = self.library.rate(self.book, self.element, self.day, cell.use(self.element, self.territory))
        except Tie:
            raise
        except Missing:
            return None
        if not cell.row.over_minutes or base.rate is None:
            return base
        tiers = self.library[base.sheet].tiers(base, self.day)
        reached = [tier for tier in tiers if (tier.over_minutes or 0) <= cell.row.over_minutes]
        return reached[-1] if reached else base

    def rate_unless_tied(self, cell: Cell) -> Rate | None:
        try:
            return self.rate(cell)
        except Tie:
            return None

    def price(self, cell: Cell) -> Decimal | None:
        """None where there is no rate, it is discontinued, or two tie."""
        rate = self.rate_unless_tied(cell)
        if rate is None:
            return None
        return rate.further if cell.column == "further" else rate.rate
