"""The grid of rates: what it shows, the rates that an edit writes, and what a revision overrides."""

import random
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from common.errors import Refused
from tariffs.grids import Step
from tariffs.rules.book import Library
from tariffs.rules.changes import rate_changes
from tariffs.rules.grid import Cell, Grid, Row, Splits, bands_ending_at, cells_of
from tariffs.rules.precedence import clashes
from tariffs.rules.regrid import rates_for
from tariffs.standard import standard_elements
from tests.support.rating import rate, sheet

DAY = date(2026, 7, 1)
ORIGINATING, TOLL_FREE, TERMINATING = (Cell(Row(), column) for column in ("originating", "toll_free", "terminating"))


def old(price, **conditions):
    return rate("local_switching", price, **conditions)


def new(price, **conditions):
    return rate("local_switching", price, str(DAY), **conditions)


def grid(*rates, code="local_switching"):
    book = sheet("mine", *rates)
    return Grid(Library({"mine": book}), book, standard_elements()[code], DAY)


def shown(one, splits=None):
    return {cell.words: one.price(cell) for cell in cells_of(one.element, one.rows(splits))}


def written(one, changes, splits=None):
    prices = {cell: Decimal(price) for cell, price in changes.items()}
    return [(", ".join(r.conditions), str(r.rate)) for r in rates_for(one, one.rows(splits), prices)]


def test_the_grid_shows_what_a_bill_takes_by_direction_zone_and_toll_free():
    rates = old("3"), old("0", direction="terminating"), old("2", zone="1", direction="originating", toll_free="no")
    assert shown(grid(*rates)) == {
        "originating": 3,
        "toll-free": 3,
        "terminating": 0,
        "originating, zone 1": 2,
        "toll-free, zone 1": 3,
        "terminating, zone 1": 0,
    }


def test_bands_get_a_row_each_and_so_do_the_lengths_outside_them():
    rows = grid(old("1", miles_to=0), old("2", miles_from=1, miles_to=8), old("3", miles_from=26)).rows()
    assert [(row.words, row.miles) for row in rows] == [
        ("", 9),
        ("0 miles", 0),
        ("1-8 miles", 1),
        ("26 miles or more", 26),
    ]


def test_one_price_in_every_column_is_one_rate():
    assert written(grid(), dict.fromkeys((ORIGINATING, TOLL_FREE, TERMINATING), "0.01")) == [("", "0.01")]


def test_a_blank_terminating_cell_gets_no_rate_from_the_originating_one():
    assert written(grid(), {ORIGINATING: "0.01"}) == [("originating", "0.01")]


def test_changing_ordinary_calls_leaves_toll_free_as_shown():
    assert written(grid(old("0.01")), {ORIGINATING: "0.02"}) == [("originating, not toll-free", "0.02")]


def test_a_zone_rate_from_the_grid_does_not_override_free_terminating_minutes():
    one, splits = grid(old("0.01"), old("0", direction="terminating")), Splits(zones=("2",))
    changes = {Cell(Row("2"), column): "0.02" for column in ("originating", "toll_free")}
    assert written(one, changes, splits) == [("originating, zone 2", "0.02")]


def test_a_per_call_price_in_every_column_names_terminating_so_that_those_calls_count():
    changes = dict.fromkeys((ORIGINATING, TOLL_FREE, TERMINATING), "0.25")
    assert written(grid(code="recording"), changes) == [("originating", "0.25"), ("terminating", "0.25")]


def test_a_tier_needs_the_rate_below_it():
    with pytest.raises(Refused, match="needs a rate for the minutes below that tier"):
        written(grid(), {Cell(Row(over_minutes=1000), "originating"): "1"}, Splits(tiers=(1000,)))


def test_a_tier_for_one_direction_leaves_the_other_untiered():
    one, splits = grid(old("3")), Splits(tiers=(1000,))
    added = rates_for(one, one.rows(splits), {Cell(Row(over_minutes=1000), "terminating"): Decimal(1)})
    after = shown(grid(old("3"), *added))
    assert (after["terminating, over 1,000 minutes"], after["originating, over 1,000 minutes"]) == (1, 3)


@pytest.mark.parametrize("seed", range(60))
def test_any_edit_shows_as_entered_and_moves_no_other_cell(seed):
    chance = random.Random(seed)
    earlier = [old("9", effective="2020-01-01")]
    for month in range(1, chance.randint(1, 6)):
        band = chance.choice([{}, {}, {"miles_to": 8}, {"miles_from": 9}])
        direction, toll_free = chance.choice([("", ""), ("originating", "yes"), ("terminating", ""), ("", "no")])
        conditions = {"zone": chance.choice(["", "1", "2"]), "direction": direction, "toll_free": toll_free, **band}
        earlier.append(old(str(chance.randint(0, 4)), effective=f"2025-0{month}-01", **conditions))
    before = grid(*earlier)
    splits = Splits(("3",), bands_ending_at([4]) if seed % 3 == 0 else (), (500,) if seed % 4 == 0 else ())
    rows = before.rows(splits)
    cells = list(cells_of(before.element, rows))
    changes = {cell: Decimal(chance.randint(5, 7)) for cell in chance.sample(cells, 4)}
    after = grid(*earlier, *rates_for(before, rows, changes))
    for cell in cells:
        below = Cell(replace(cell.row, over_minutes=None), cell.column)
        assert after.price(cell) == changes.get(cell, changes.get(below, before.price(cell)))


def met(earlier, *revised):
    after = grid(*earlier, *revised)
    mine = [one for one in after.book.rates["local_switching"] if one.effective == DAY]
    return [(clash.cell.words, clash.outcome) for clash in clashes(grid(*earlier), after, mine)]


def test_a_zone_rate_over_free_terminating_minutes_is_reported():
    earlier = old("0.01"), old("0", direction="terminating")
    assert met(earlier, new("0.02", zone="2")) == [("terminating, zone 2", "overrides")]
    assert met(earlier, new("0.02", zone="2"), new("0", zone="2", direction="terminating")) == []
    assert met(earlier, new("0.005", direction="terminating")) == []


def test_an_exception_that_outlives_a_new_general_rate_is_reported():
    assert met([old("0.01"), old("0.03", direction="terminating")], new("0.02")) == [("terminating", "yields")]


def test_two_new_rates_that_tie_are_reported():
    revised = new("1", zone="2"), new("2", direction="terminating")
    assert met([old("3")], *revised) == [("terminating, zone 2", "ties")]


@pytest.mark.parametrize(
    ("price", "expected"), [("0.003", "0.002"), ("0.004773", "0.003182"), ("0.0001", "0.000067"), ("0.0000001", "1E-7")]
)
def test_a_third_off_is_rounded_half_up_and_only_terminating_moves(price, expected):
    assert Step("terminating", Fraction(2, 3)).prices(grid(old(price))) == {TERMINATING: Decimal(expected)}


def test_a_narrower_rate_is_marked_against_the_one_that_it_takes_calls_from():
    earlier = sheet("mine", old("0.01"), old("0.03", direction="originating"))
    [change] = rate_changes(earlier, [new("0.02", direction="originating", toll_free="no")])
    assert (change.mark, change.before.rate) == ("R", Decimal("0.03"))
