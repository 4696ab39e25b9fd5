"""A tariff's rates and terms in force, as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.text import capfirst

from common.codes import Named, with_names
from common.money import rate_text
from common.pages.values import field_at, label_of, value_of
from common.sheets import Sheet
from tariffs.library import load_library
from tariffs.models import Tariff, Terms
from tariffs.models.rates import CONDITIONS, UNITS
from tariffs.models.schedules import SCHEDULES
from tariffs.models.terms import CHAINS, SOURCES, topics
from tariffs.rules.book import MONTHLY_UNITS, USAGE_UNITS, Book, Element, Rate, Tie
from tariffs.rules.effect import ALL_RETAIL_UNITS
from tariffs.rules.grid import OTHER_COLUMNS, USAGE_COLUMNS, Cell, Grid, Row, columns_of

KINDS = {
    "Usage rates": (*USAGE_UNITS, *ALL_RETAIL_UNITS),
    "Monthly rates": MONTHLY_UNITS,
    "Nonrecurring charges": ("each",),
}
HEADINGS = {
    "element": "Element",
    "section": "Section",
    "per": "Per",
    "applies": "Applies to",
    "case": Named("Case", "Zone, band or tier"),
    "rate": "Rate",
    "further": Named("Each further", "Each additional"),
}
# An export has the effective date inside the source. A page gives it a column, which keeps its rows short.
EXPORT_HEADINGS = HEADINGS | {"source": "Source"}
PAGE_HEADINGS = HEADINGS | {"effective": "Effective", "remark": "Source"}
NO_RATES = "There are no rates yet. Enter them with Edit rates, or import them."


@dataclass(frozen=True)
class RateLine:
    """A rate in force, or an element that has none."""

    element: str
    section: str
    per: str
    applies: str
    case: str = ""
    rate: Decimal | None = None
    further: Decimal | None = None
    effective: date | None = None
    source: str = ""
    remark: str = ""  # the source without its date


class TermLine(NamedTuple):
    label: str
    value: object
    meaning: str


def price(rate: Decimal | None) -> Decimal | None:
    """The rate with as many decimals as tariffs print."""
    return None if rate is None else Decimal(rate_text(rate))


def _applies(element: Element, book: Book) -> str:
    if element.special_access:
        return "Special access"
    words = [] if element.applies == "all" else [CONDITIONS[element.applies]]
    if not element.split and book.kind != "retail":
        words.append("Not split by PIU")
    return ", ".join(words)


class RatesInForce:
    """A tariff's rates on one day, its own and those that it mirrors."""

    def __init__(self, tariff: Tariff, day: date, territory: Tariff | None = None) -> None:
        self.library = load_library()
        self.book = self.library[tariff.slug]
        self.day = day
        self.territory = territory.slug if territory else ""
        self.names = {slug: book.name for slug, book in self.library.books.items()}

    def whole(self) -> Sheet:
        """One table, for an export."""
        sheet = self._sheet("Rates", self._lines(UNITS), EXPORT_HEADINGS)
        return replace(sheet, note=self.example_note())

    def by_kind(self) -> list[Sheet]:
        """A table for each kind of charge that the tariff has, for a page."""
        sheets = []
        for kind, units in KINDS.items():
            headings = dict(PAGE_HEADINGS)
            if len(units) == 1:  # the title says it
                del headings["per"]
            sheets.append(self._sheet(kind, self._lines(units), headings))
        first, *others = [sheet for sheet in sheets if sheet.rows] or [self.whole()]
        return [replace(first, note=self.example_note()), *others]

    def example_note(self) -> str:
        examples = [sheet.name for sheet in self.library.sheets(self.book, self.territory) if sheet.example]
        return f"The rates of {' and '.join(examples)} are made up, as examples." if examples else ""

    def _sheet(self, kind: str, lines: Sequence[RateLine], headings: Mapping[str, str]) -> Sheet:
        """A column that is blank in every line is left out."""
        filled = [name for name in headings if any(getattr(line, name) not in ("", None) for line in lines)]
        columns = filled or list(headings)
        rows = [[getattr(line, name) for name in columns] for line in lines]
        return Sheet(f"{kind} in force on {self.day}", [headings[name] for name in columns], rows, empty=NO_RATES)

    def _lines(self, units: Iterable[str]) -> list[RateLine]:
        lines = []
        for element in self.book.elements_on(self.day, units):
            line = RateLine(element.name, element.section, UNITS[element.unit], _applies(element, self.book))
            rates = self.library.in_force(self.book, element, self.day, self.territory)
            lines += [self._with_rate(line, rate) for rate in rates]
            if not rates:
                why = self._why_no_rate(element)
                lines.append(replace(line, source=why, remark=why))
        return lines

    def _with_rate(self, line: RateLine, rate: Rate) -> RateLine:
        conditions = [*rate.conditions, "discontinued"] if rate.rate is None else rate.conditions
        _, dated, *filing = rate.source.split(", ")
        if rate.sheet == self.book.slug:  # a tariff's own rate need not name it
            source = Named(rate.source, str(capfirst(", ".join([dated, *filing]))))
            remark = str(capfirst(", ".join(filing)))
        else:
            source = with_names(rate.source, self.names)
            remark = ", ".join([self.names[rate.sheet], *filing])
        return replace(
            line,
            case=", ".join(conditions),
            rate=price(rate.rate),
            further=price(rate.further),
            effective=rate.effective,
            source=source,
            remark=remark,
        )

    def _why_no_rate(self, element: Element) -> str:
        if element.pricing == "icb":
            return "Individual case basis"
        if element.pricing == "own":
            return "No rate entered"
        if sheet := self.library.mirrored(self.book, self.territory):
            return f"Mirrors {self.names.get(sheet, sheet)}: no rate entered"
        return "Mirrors the sheet of the office's territory"


def _cell(grid: Grid, cell: Cell) -> Decimal | str | None:
    if cell.column not in columns_of(grid.element):
        return None
    try:
        rate = grid.rate(cell)
    except Tie:
        return "Two rates tie"
    if rate is None:
        optional = cell.column == "further" or (grid.element.unit == "call" and cell.column == "terminating")
        return None if optional else "No rate"
    if cell.column == "further":
        return price(rate.further)
    return "Discontinued" if rate.rate is None else price(rate.rate)


def _grid_rows(grid: Grid, columns: Iterable[str]) -> Iterator[list[object]]:
    rows = grid.rows()
    for row in rows:
        prices = [_cell(grid, Cell(row, column)) for column in columns]
        yield [grid.element.name, UNITS[grid.element.unit], row_label(row, rows), *prices]


def row_label(row: Row, rows: Sequence[Row]) -> str:
    """A row that names nothing holds what the others leave."""
    words = [row.words] if row.words else []
    if not row.over_minutes and any(other.over_minutes for other in rows):
        words.append("first tier")
    if not row.band and any(other.band for other in rows):
        words.append("other mileages")
    if not row.zone and any(other.zone for other in rows):
        words.insert(0, "other zones")
    return str(capfirst(", ".join(words) or "all"))


def rate_grids(tariff: Tariff, day: date, territory: Tariff | None = None) -> Iterator[Sheet]:
    """What a bill would take in each case, whichever rate that comes from."""
    library = load_library()
    book, place = library[tariff.slug], territory.slug if territory else ""
    grids = [Grid(library, book, element, day, place) for element in book.elements_on(day, UNITS)]
    grids = [grid for grid in grids if grid.element.pricing != "icb" or grid.rates]
    usage = [row for grid in grids if grid.element.unit in USAGE_UNITS for row in _grid_rows(grid, USAGE_COLUMNS)]
    other = [row for grid in grids if grid.element.unit not in USAGE_UNITS for row in _grid_rows(grid, OTHER_COLUMNS)]
    head = ["Element", "Per", "Zone, band or tier"]
    if usage or not other:
        note = (
            "Toll-free calls are originating calls, shown on their own. A bill is held if it needs a rate"
            " that is shown as No rate."
        )
        yield Sheet(
            f"Usage rates on {day}", [*head, *USAGE_COLUMNS.values()], usage, empty="There are no rates yet.", note=note
        )
    if other:
        yield Sheet(f"Other rates on {day}", [*head, *OTHER_COLUMNS.values()], other)


def _term(terms: Terms, name: str) -> TermLine:
    value = value_of(terms, name)
    if name in CHAINS and value:
        value = "\n".join(f"{at}. {SOURCES[source]}" for at, source in enumerate(value.split(), 1))
    return TermLine(label_of(Terms, name), value, str(field_at(Terms, name).help_text))


def _schedule(terms: Terms, name: str) -> TermLine:
    label = str(SCHEDULES[name]._meta.verbose_name_plural).capitalize()
    rows = getattr(terms, name).all()
    return TermLine(label, "\n".join(map(str, rows)), "")


def terms_in_words(terms: Terms) -> dict[str, list[TermLine]]:
    """Every term that the tariff's kind uses, under the heading of its subject."""
    words = {heading: [_term(terms, name) for name in names] for heading, names in topics(terms.tariff.kind).items()}
    words["Schedules"] = [_schedule(terms, name) for name in SCHEDULES]
    return words
