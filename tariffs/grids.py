"""Changing many rates at once, from a grid of prices or by a percent, and what such a change meets."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db import transaction

from common.codes import named_code
from common.errors import Refused
from common.money import half_up
from common.saving import lock, save_record, update
from tariffs.library import load_library
from tariffs.models import Rate, Revision, Tariff
from tariffs.models.rates import RATE_KEY
from tariffs.rules import book
from tariffs.rules.effect import REFERENCES
from tariffs.rules.grid import Cell, Grid, Splits, cells_of
from tariffs.rules.precedence import Clash, clashes
from tariffs.rules.regrid import rates_for
from tariffs.services import check_draft, put_rate

Prices = Mapping[str, Mapping[Cell, Decimal]]  # by element code
# What a step-down can change: the columns of the grid, or else the units.
STEP_COLUMNS = {
    "terminating": ("terminating",),
    "originating": ("originating", "toll_free"),
    "toll_free": ("toll_free",),
    "usage": ("originating", "toll_free", "terminating"),
}
STEP_UNITS = {"monthly": book.MONTHLY_UNITS, "nonrecurring": ("each",)}


def _mirrored_from(library: book.Library, sheet: book.Book) -> Iterator[book.Element]:
    """The elements that other tariffs may take from this sheet."""
    for other in library.books.values():
        if other.mirrors == sheet.slug or other.mirrors_territory:
            yield from (replace(e, pricing="own") for e in other.elements.values() if e.pricing == "mirror")


def own_grids(tariff: Tariff, day: date, draft: Revision | None = None) -> list[Grid]:
    """A grid for each element whose rates are entered in this tariff or sheet."""
    library = load_library(draft)
    priced = library[tariff.slug]
    elements = dict(priced.elements)
    if tariff.kind == "sheet" and not tariff.elements.exists():
        for element in _mirrored_from(library, priced):
            elements.setdefault(element.code, element)
    listed = (e for e in elements.values() if e.pricing == "own" or e.code in priced.rates)
    return [Grid(library, priced, element, day) for element in listed if element.starts <= day]


def _store(tariff: Tariff, rates: Collection[book.Rate], draft: Revision | None) -> None:
    rows = [
        Rate(tariff=tariff, revision=draft, **{name: getattr(rate, name) for name in (*RATE_KEY, "rate", "further")})
        for rate in rates
    ]
    for row in rows:
        if draft and row.twins().exclude(revision=draft).exists():
            raise Refused(f"The tariff already has a rate for {row}. Choose another day.")
        put_rate(row, alone=False)
    for row in rows:
        try:
            if row.pk:
                row.check_neighbors()
        except ValidationError as error:
            raise Refused(error.messages) from None


@transaction.atomic
def set_rates(
    tariff: Tariff,
    day: date,
    prices: Prices,
    splits: Mapping[str, Splits] | None = None,
    draft: Revision | None = None,
) -> int:
    """Give these cells their prices from a day on, and keep all others. Returns the number of rates written."""
    lock(tariff)
    if draft:
        check_draft(lock(draft))
    rates: list[book.Rate] = []
    for grid in own_grids(tariff, day, draft):
        code = grid.element.code
        if changes := prices.get(code):
            rates += rates_for(grid, grid.rows((splits or {}).get(code)), changes)
    _store(tariff, rates, draft)
    return len(rates)


@transaction.atomic
def drop_elements(tariff: Tariff, codes: Collection[str]) -> None:
    """Remove elements that never had a rate, such as those of a template that the tariff does not have."""
    if priced := tariff.rates.filter(element__in=codes).first():
        name = named_code(priced.element).label
        raise Refused(f"{name} has rates, so it cannot be removed. Discontinue it in a revision.")
    for element in tariff.elements.all():
        if element.code in codes:
            element.delete()
        elif dangling := [name for name in REFERENCES if getattr(element, name) in codes]:
            update(element, **dict.fromkeys(dangling, ""))


@dataclass(frozen=True)
class Step:
    """A change of rates by a percent."""

    scope: str  # a key of STEP_COLUMNS or STEP_UNITS
    factor: Fraction  # 2/3 cuts by a third
    places: int = 6  # of usage rates; others are rounded to the cent
    elements: Collection[str] = ()  # none stands for all

    def prices(self, grid: Grid) -> dict[Cell, Decimal]:
        """The new price of each cell that the step changes."""
        element = grid.element
        if self.elements and element.code not in self.elements:
            return {}
        places = self.places if element.unit in book.USAGE_UNITS else 2
        prices = {}
        for cell in cells_of(element, grid.rows()):
            chosen = cell.column in STEP_COLUMNS.get(self.scope, ()) or element.unit in STEP_UNITS.get(self.scope, ())
            price = grid.price(cell) if chosen else None
            if price:
                # A rate that is filed with more decimals keeps them.
                filed_places = -int(price.normalize().as_tuple().exponent)
                prices[cell] = half_up(Fraction(price) * self.factor, max(places, filed_places))
        return prices


@transaction.atomic
def draft_step_down(revision: Revision, step: Step) -> Revision:
    """Save a new draft that changes the rates in force on its day by a percent."""
    save_record(revision)
    grids = own_grids(revision.tariff, revision.effective, revision)
    prices = {grid.element.code: step.prices(grid) for grid in grids}
    if not set_rates(revision.tariff, revision.effective, prices, draft=revision):
        raise Refused(
            f"{revision.tariff} has no such rate on {revision.effective} that this would change. "
            "Mirrored rates are revised on their own sheet."
        )
    return revision


def revision_clashes(revision: Revision) -> list[Clash]:
    """Where a draft's rates override older exceptions, give way to them, or tie."""
    before, after, slug = load_library(), load_library(revision), revision.tariff.slug
    revised = set(revision.rates.values_list("pk", flat=True))
    territories = [sheet.slug for sheet in after.books.values() if sheet.kind == "sheet"]
    found: list[Clash] = []
    for code, element in after[slug].elements.items():
        rates = [rate for rate in after[slug].rates.get(code, ()) if rate.id in revised]
        if not rates:
            continue
        by_territory = element.pricing == "mirror" and after[slug].mirrors_territory
        for territory in territories if by_territory else [""]:
            old = Grid(before, before[slug], element, revision.effective, territory)
            new = Grid(after, after[slug], element, revision.effective, territory)
            found += [clash for clash in clashes(old, new, rates) if clash not in found]
    return found
