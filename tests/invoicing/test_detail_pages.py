"""Every row of the usage detail is printed once and in order, wherever the pages break."""

import random
import re
from decimal import Decimal
from itertools import count

import pytest

from invoicing.documents.detail_pages import detail_pdf
from invoicing.documents.usage_detail import Block, Place
from tests.support.books import pdf_text

ROOM_FOR_EXACTLY_ONE_ROW = [[21, 35, 1], [3], [12, 1], [2, 8, 2, 10], [24, 17, 32, 5], [9], [2, 14]]


def printed(offices):
    """Each office is the sizes of its blocks."""
    numbers = count()

    def block(size):
        return Block("Charges", Decimal(1), "Element", "\n".join(f"row{next(numbers)}" for _ in range(size)))

    places = [
        Place(f"OFFICE{at}", Decimal(1), [*map(block, sizes)], ["One", "Two"]) for at, sizes in enumerate(offices)
    ]
    pdf, pages = detail_pdf([("Usage by end office", places)], "Invoice 1")
    return pdf_text(pdf), pages


def random_offices(seed):
    chance = random.Random(seed)
    return [[chance.randint(1, 90) for _ in range(chance.randint(1, 4))] for _ in range(5)]


@pytest.mark.parametrize("offices", [ROOM_FOR_EXACTLY_ONE_ROW, *map(random_offices, range(4))])
def test_no_row_is_lost_at_the_end_of_a_page(offices):
    text, pages = printed(offices)
    assert re.findall(r"row(\d+)", text) == [str(row) for row in range(sum(map(sum, offices)))]
    assert f"Usage detail, page {pages} of {pages}" in text


def test_a_block_that_runs_over_a_page_repeats_its_office_and_headings():
    text, pages = printed([[100]])
    assert pages == 2
    assert "OFFICE0: Charges (continued) Element" in text


@pytest.mark.parametrize("rows_above", [0, 1])
def test_a_kind_of_traffic_is_not_left_at_the_foot_of_a_page_without_its_charges(rows_above):
    rows = ["Other"] * rows_above + ["Traffic", "  Charge"] * 50
    place = Place("OFFICE", Decimal(1), [Block("Charges", Decimal(1), "Element", "\n".join(rows))])
    pdf, pages = detail_pdf([("Usage by end office", [place])], "Invoice 1")
    assert (pdf_text(pdf).count("Traffic Charge"), pages) == (50, 2)
