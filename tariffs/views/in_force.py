"""A tariff's rates and terms in force, as tables."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any

from django.utils.text import capfirst

from common.codes import Named, with_names
from common.money import rate_text
from common.pages.values import field_at, label_of, value_of
from common.sheets import Sheet
from tariffs.library import load_library
from tariffs.models import Tariff, Terms
from tariffs.models.rates import CONDITIONS, UNITS
from tariffs.models.schedules import SCHEDULES
from tariffs.models.terms import SOURCES, topics
from tariffs.rules.book import USAGE_UNITS, Tie
from tariffs.rules.grid import OTHER_COLUMNS, USAGE_COLUMNS, Cell, Grid, Row, columns_of


def price(rate: Decimal | None) -> Decimal | None:
    return None if rate is None else Decimal(rate_text(rate))


def _source(source: str, tariff: Tariff, names: dict[str, str]) -> Named:
    """A tariff's own rate need not name it."""
    slug, _, rest = source.partition(", ")
    return Named(source, str(capfirst(rest))) if slug == tariff.slug else with_names(source, names)


def rates_in_force(tariff: Tariff, day: date, territory: Tariff | None = None) -> Sheet:
    library = load_library()
    book, place = library[tariff.slug], territory.slug if territory else ""
    names = {slug: one.name for slug, one in library.books.items()}
    rows: list[list[Any]] = []
    for element in book.elements_on(day, UNITS):
        applies = "" if element.applies == "all" else CONDITIONS[element.applies]
        if element.special_access:
            applies = "Special access"
        elif not element.split and book.kind != "retail":
            applies = ", ".join(filter(None, [applies, "Not split by PIU"]))
        head = [element.name, element.section, UNITS[element.unit], applies]
        rates = library.in_force(book, element, day, place)
        for rate in rates:
            case = ", ".join([*rate.conditions, "discontinued"] if rate.rate is None else rate.conditions)
            rows.append([*head, case, price(rate.rate), price(rate.further), _source(rate.source, tariff, names)])
        if not rates:
            sheet = library.mirrored(book, place)
            mirror = (
                f"Mirrors {names.get(sheet, sheet)}: no rate entered"
                if sheet
                else "Mirrors the sheet of the office's territory"
            )
            why = {"icb": "Individual case basis", "mirror": mirror, "own": "No rate entered"}[element.pricing]
            rows.append([*head, "", None, None, why])
    case_heading, further = Named("Case", "Zone, band or tier"), Named("Each further", "Each additional")
    headers = ["Element", "Section", "Per", "Applies to", case_heading, "Rate", further, "Source"]
    filled = [not rows or any(row[at] not in ("", None) for row in rows) for at in range(len(headers))]
    headers, rows = list(compress(headers, filled)), [list(compress(row, filled)) for row in rows]
    examples = " and ".join(sheet.name for sheet in library.sheets(book, place) if sheet.example)
    note = examples and f"The rates of {examples} are made up, as examples."
    empty = "There are no rates yet. Enter them with Edit rates, or import them."
    return Sheet(f"Rates in force on {day}", headers, rows, empty=empty, note=note)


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


def _grid_rows(grid: Grid, columns: Iterable[str]) -> Iterator[list[Any]]:
    rows = grid.rows()
    for row in rows:
        prices = [_cell(grid, Cell(row, column)) for column in columns]
        yield [grid.element.name, UNITS[grid.element.unit], row_label(row, rows), *prices]


def row_label(row: Row, rows: Sequence[Row]) -> str:
    """A row that names nothing holds what the others leave."""
    words = row.words
    if not row.over_minutes and any(other.over_minutes for other in rows):
        words = ", ".join(filter(None, [words, "first tier"]))
    if not row.band and any(other.band for other in rows):
        words = ", ".join(filter(None, [words, "other mileages"]))
    if not row.zone and any(other.zone for other in rows):
        words = ", ".join(filter(None, ["other zones", words]))
    return str(capfirst(words or "all"))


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


def _term(terms: Terms, name: str) -> tuple[str, Any, str]:
    value = value_of(terms, name)
    if name.endswith("_chain") and value:
        value = "\n".join(f"{at}. {SOURCES[source]}" for at, source in enumerate(value.split(), 1))
    return label_of(Terms, name), value, str(field_at(Terms, name).help_text)


def terms_in_words(terms: Terms) -> dict[str, list[tuple[str, Any, str]]]:
    words = {heading: [_term(terms, name) for name in names] for heading, names in topics(terms.tariff.kind).items()}
    words["Schedules"] = [
        (str(model._meta.verbose_name_plural).capitalize(), "\n".join(map(str, getattr(terms, name).all())), "")
        for name, model in SCHEDULES.items()
    ]
    return words
