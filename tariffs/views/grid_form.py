"""The form behind the editable grid of rates: a field for each cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from common.errors import Refused
from common.fields import NOT_NEGATIVE, NumberInput, plausible_year
from common.money import rate_text
from tariffs.grids import own_grids
from tariffs.models import Revision, Tariff
from tariffs.models.rates import UNITS
from tariffs.rules.book import MINUTE_UNITS, USAGE_UNITS, Element
from tariffs.rules.effect import ALL_RETAIL_UNITS, BANDED_UNITS
from tariffs.rules.grid import OTHER_COLUMNS, USAGE_COLUMNS, Cell, Grid, Splits, bands_ending_at, cells_of
from tariffs.views.in_force import row_label

MOST_SPLITS = 12
MOST_CELLS = 5_000
SPLIT_FIELDS = ("split_element", "split_zones", "split_bands", "split_tiers")
MOVED = (
    "The rates in force on this day are not those that the grid showed. It now shows them, with your entries. "
    "Check it, and save again."
)


@dataclass(frozen=True)
class GridRow:
    element: Element
    unit: str
    label: str
    fields: Sequence[forms.BoundField | None]
    first: bool  # of its element
    drop: forms.BoundField | None


def _numbers(text: str, field: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise Refused("Enter whole numbers, separated by spaces.", field)
    return [int(word) for word in words]


def parse_splits(element: Element, zones: str, bands: str, tiers: str) -> Splits:
    """The rows that a user asks for, from the text of the three fields."""
    tiers = re.sub(r"(?<=[0-9]),(?=[0-9]{3}(?![0-9]))", "", tiers)  # thousands separators, which no mileage has
    named = tuple(zones.upper().replace("ZONE", "").replace(",", " ").split())
    splits = Splits(named, bands_ending_at(_numbers(bands, "split_bands")), tuple(_numbers(tiers, "split_tiers")))
    if not (splits.zones or splits.bands or splits.tiers):
        raise Refused("Enter its zones, its mileage bands or its volume tiers.", "split_element")
    if max(len(splits.zones), len(splits.bands), len(splits.tiers)) > MOST_SPLITS:
        raise Refused(f"Enter at most {MOST_SPLITS} of each at a time.", "split_element")
    if not all(re.fullmatch("[A-Z0-9-]{1,10}", zone) for zone in splits.zones):
        raise Refused("A zone is up to ten letters or digits.", "split_zones")
    if splits.zones and element.unit in ALL_RETAIL_UNITS:
        raise Refused("Retail calls have no pricing zone.", "split_zones")
    if splits.bands and element.unit not in BANDED_UNITS:
        raise Refused(f"{element.name} has no miles, so it cannot have mileage bands.", "split_bands")
    if splits.tiers and element.unit not in MINUTE_UNITS:
        raise Refused(f"Volume tiers are for access minutes, and {element.name} is not charged by them.", "split_tiers")
    return splits


def _field_name(element: Element, cell: Cell) -> str:
    row = cell.row
    band = "-".join(str(mile) for mile in row.band if mile is not None) if row.band else ""
    return f"cell:{element.code}:{row.zone}:{band}:{row.period}:{row.over_minutes or ''}:{cell.column}"


def _price_field(element: Element, cell: Cell, shown: str) -> NumberInput:
    column = OTHER_COLUMNS["further"].lower() if cell.column == "further" else ""
    label = ", ".join(filter(None, [element.name, cell.words, column]))
    field = NumberInput(decimal_places=8, validators=NOT_NEGATIVE, required=False, initial=shown)
    field.widget.attrs |= {"class": "form-control form-control-sm num", "aria-label": label, "size": 10}
    return field


class GridForm(forms.Form):
    """Each price comes back with the text that was shown in its cell, so that only edits are saved.

    `moved` is set if the rates are no longer those that were shown. `splitting` is set if more rows are asked for,
    in which case the form is only shown again.
    """

    effective = forms.DateField(
        label="Changed rates apply from",
        help_text="The grid shows the rates of this day. To correct a mistake, enter the day it began.",
    )
    split_element = forms.ChoiceField(label="Element", required=False)
    split_zones = forms.CharField(
        label="Zones", required=False, help_text="List them with spaces between, such as 1 2 3."
    )
    split_bands = forms.CharField(
        label="Mileage bands end at", required=False, help_text="List the last mile of each band, such as 8 25 50."
    )
    split_tiers = forms.CharField(
        label="Volume tiers start after", required=False, help_text="List them in minutes a month."
    )

    def __init__(self, *args: Any, tariff: Tariff, draft: Revision | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.data = self.data.copy() if self.is_bound else QueryDict(mutable=True)  # type: ignore[attr-defined]
        self.posted: QueryDict = self.data
        if draft:
            del self.fields["effective"]
        self.day = draft.effective if draft else self._day()
        self.grids = {grid.element.code: grid for grid in own_grids(tariff, self.day, draft)}
        names = {code: grid.element.name for code, grid in self.grids.items()}
        self.fields["split_element"].choices = {"": "", **names}  # type: ignore[attr-defined]
        self.splits: dict[str, Splits] = {}
        self.cells: dict[str, tuple[Grid, Cell]] = {}
        self.shown: dict[str, str] = {}
        self.moved = False
        self.split_refusal: Refused | None = None
        self.splitting = "split" in self.posted or any(self.posted.get(name) for name in SPLIT_FIELDS)
        self._read_splits()
        self._add_cells()
        if not draft:
            self._add_drop_boxes(tariff)

    def _add_drop_boxes(self, tariff: Tariff) -> None:
        """An element that never had a rate can be removed."""
        unpriced = tariff.elements.filter(code__in=self.grids).exclude(code__in=tariff.rates.values("element"))
        for element in unpriced:
            box = forms.CheckboxInput({"class": "form-check-input", "aria-label": f"Remove {element.name}"})
            self.fields[f"drop:{element.code}"] = forms.BooleanField(required=False, widget=box)

    def _day(self) -> date:
        """A day that cannot be read is reported by its field."""
        for given in (self.posted.get("effective"), self.initial.get("effective")):
            try:
                day = self.fields["effective"].clean(given)
                plausible_year(day)
            except forms.ValidationError:
                continue
            return day
        return date.max

    def _read_splits(self) -> None:
        """Those of earlier sendings come back as hidden fields."""
        self.split_texts = self.posted.getlist("splits")[-200:]
        asked = "|".join(self.posted.get(name, "").replace("|", " ") for name in SPLIT_FIELDS)
        texts = [*self.split_texts, asked] if self.splitting else self.split_texts
        for text in texts:
            try:
                self._add_split(text)
            except Refused as refusal:
                self.split_refusal = refusal
        if self.splitting and not self.split_refusal:
            self.split_texts.append(asked)
            for name in SPLIT_FIELDS:
                self.posted[name] = ""

    def _add_split(self, text: str) -> None:
        """`text` is the values of SPLIT_FIELDS, joined by bars."""
        code, zones, bands, tiers = f"{text}|||".split("|")[:4]
        if code not in self.grids:
            raise Refused("Choose the element that needs more rows.", "split_element")
        more = parse_splits(self.grids[code].element, zones, bands, tiers)
        so_far = self.splits.get(code, Splits())
        self.splits[code] = Splits(so_far.zones + more.zones, more.bands or so_far.bands, so_far.tiers + more.tiers)

    def _add_cells(self) -> None:
        for code, grid in self.grids.items():
            for cell in cells_of(grid.element, grid.rows(self.splits.get(code))):
                if len(self.cells) == MOST_CELLS:
                    raise Refused(f"The grid would have more than {MOST_CELLS:,} rates. Use Import rates.")
                self._add_cell(grid, cell)
        gone = (name for name in self.posted if name.startswith("cell:") and name not in self.cells)
        if not self.splitting and any(self._edited(name) for name in gone):
            self.moved = True

    def _add_cell(self, grid: Grid, cell: Cell) -> None:
        """A cell that the user left alone always shows the rate now in force."""
        name = _field_name(grid.element, cell)
        price = grid.price(cell)
        text = "" if price is None else rate_text(price)
        self.fields[name] = _price_field(grid.element, cell, text)
        self.cells[name] = grid, cell
        self.shown[name] = text
        if name in self.posted and self._edited(name):
            return
        if self.posted.get(f"shown:{name}", text) != text:
            self.moved = True
        self.posted[name] = text

    def _edited(self, name: str) -> bool:
        return str(self.posted[name]).strip() != self.posted.get(f"shown:{name}", "")

    def clean(self) -> None:
        if self.split_refusal:
            self.add_error(self.split_refusal.field, self.split_refusal.messages)
        if self.moved:
            self.add_error(None, MOVED)
        for name, (grid, _) in self.cells.items():
            entered = self.cleaned_data.get(name) is not None
            if self.shown[name] and not entered and name not in self.errors:
                self.add_error(name, "Enter 0 for no charge. To end a rate, discontinue it in admin.")
            elif entered and grid.element.code in self.dropped():
                self.add_error(name, "This element is selected for removal.")
        if any(name in self.errors for name in self.cells):
            self.add_error(None, "Nothing was saved. Fix the rates that are marked below.")

    def dropped(self) -> list[str]:
        return [code for code in self.grids if self.cleaned_data.get(f"drop:{code}")]

    def prices(self) -> dict[str, dict[Cell, Decimal]]:
        """The cells that were changed, by element."""
        changed: dict[str, dict[Cell, Decimal]] = {}
        for name, (grid, cell) in self.cells.items():
            price = self.cleaned_data[name]
            if price is not None and rate_text(price) != self.shown[name]:
                changed.setdefault(grid.element.code, {})[cell] = price
        return changed

    def _rows(self, grid: Grid, columns: Sequence[str]) -> Iterator[GridRow]:
        element = grid.element
        rows = grid.rows(self.splits.get(element.code))
        drop = f"drop:{element.code}"
        box = self[drop] if drop in self.fields else None
        for row in rows:
            names = [_field_name(element, Cell(row, column)) for column in columns]
            fields = [self[name] if name in self.cells else None for name in names]
            yield GridRow(element, UNITS[element.unit], row_label(row, rows), fields, row == rows[0], box)

    def tables(self) -> Iterator[tuple[str, list[str], list[GridRow]]]:
        """Each table's title, the headings of its prices, and its rows."""
        for title, columns, usage in (("Usage", USAGE_COLUMNS, True), ("Other charges", OTHER_COLUMNS, False)):
            grids = [grid for grid in self.grids.values() if (grid.element.unit in USAGE_UNITS) == usage]
            if grids:
                yield title, list(columns.values()), [row for grid in grids for row in self._rows(grid, list(columns))]

    def can_drop(self) -> bool:
        return any(name.startswith("drop:") for name in self.fields)

    def splits_open(self) -> bool:
        """Whether the fields for more rows are unfolded: while in use or in error, and for a new tariff."""
        return self.splitting or bool(self.split_refusal) or not any(self.shown.values())

    def split_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SPLIT_FIELDS]
