"""The pages of an invoice that list its usage by office or by number.

A large invoice has dozens. They are drawn with ReportLab, since WeasyPrint takes ten times as long over a page.
"""

import io
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

from reportlab import rl_config
from reportlab.lib.pagesizes import LETTER
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.pdfgen.canvas import Canvas

from common.dates import with_us_dates
from invoicing.documents.usage_detail import Block, Place

rl_config.useA85 = False  # it makes pages a quarter larger, and is slow
# In points, from the bottom left corner. The margins are those of pdf/letter.html.
LEFT, RIGHT, TOP, BOTTOM, FOOT = 43.2, 568.8, 741.6, 54.0, 24.5
ROW = 9.4
ROWS_WITH_A_HEADING = 3  # a heading goes to the next page unless this many rows fit below it
NAVY, INK, GRAY = "#17406b", "#111111", "#555555"


@dataclass(frozen=True)
class Style:
    font: str
    size: float
    height: float
    color: str = INK


@cache
def _font(name: str, stand_in: str) -> str:
    """One of those that the other pages use, if it is installed."""
    try:
        pdfmetrics.registerFont(TTFont(name, f"{name}.ttf"))
    except TTFError:
        return stand_in
    return name


class _Pages:
    """Lays the listing out as steps of drawing, so that each page can then say how many there are."""

    def __init__(self) -> None:
        sans, bold = _font("DejaVuSans", "Helvetica"), _font("DejaVuSans-Bold", "Helvetica-Bold")
        self.title, self.place = Style(bold, 10.5, 16, NAVY), Style(bold, 9.5, 14)
        self.heading, self.small = Style(bold, 8.5, 15), Style(sans, 7.5, 10, GRAY)
        self.rows = Style(_font("DejaVuSansMono", "Courier"), 7.35, ROW)
        self.columns = Style(_font("DejaVuSansMono-Bold", "Courier-Bold"), 7.35, 12)
        self.pages: list[list[Callable[[Canvas], object]]] = [[]]
        self.y = TOP

    def make_room(self, height: float) -> bool:
        """Says whether that took a new page."""
        if self.y - height >= BOTTOM:
            return False
        self.pages.append([])
        self.y = TOP
        return True

    def write(self, style: Style, lines: Sequence[str], amount: Decimal | None = None) -> None:
        self.pages[-1].append(partial(_draw_lines, style, self.y - style.height, lines, amount))
        self.y -= style.height * len(lines)

    def rule(self, width: float, color: str, below: float) -> None:
        self.y -= below
        self.pages[-1].append(partial(_draw_rule, self.y, width, color))

    def start_block(self, heading: str, amount: Decimal | None, columns: str) -> None:
        self.write(self.heading, textwrap.wrap(with_us_dates(heading), 85), amount)
        self.write(self.columns, [columns])
        self.rule(0.4, "#999999", 2.5)

    def add_block(self, place: Place, block: Block) -> None:
        rows = with_us_dates(block.text).split("\n")
        moved = self.make_room(self.heading.height + self.columns.height + (ROWS_WITH_A_HEADING + 2) * ROW)
        heading = f"{place.name}: {block.heading}"
        self.start_block(heading if moved else block.heading, block.amount, block.columns)
        while rows:
            if self.make_room(ROW):
                self.start_block(f"{heading} (continued)", None, block.columns)
            fitting = max(int((self.y - BOTTOM) // ROW), 1)  # with room for exactly one, rounding may give 0
            is_cut_off = fitting < len(rows) and rows[fitting].startswith(" ") and not rows[fitting - 1].startswith(" ")
            if is_cut_off:  # a row goes to the next page with those that are indented under it
                rows.insert(fitting - 1, "")
            self.write(self.rows, rows[:fitting])
            del rows[:fitting]

    def add_place(self, place: Place) -> None:
        notes = [line for note in place.notes for line in textwrap.wrap(with_us_dates(note), 125)]
        self.make_room(110 + self.small.height * len(notes))
        self.pages[-1].append(partial(_bookmark, place.name, self.y))
        self.rule(0.8, NAVY, 10)
        self.write(self.place, [place.name], place.amount)
        self.write(self.small, notes)
        for block in place.blocks:
            self.add_block(place, block)

    def add_listing(self, title: str, places: Sequence[Place]) -> None:
        self.make_room(160)
        self.write(self.title, [title])
        for place in places:
            self.add_place(place)


def _draw_lines(style: Style, y: float, lines: Sequence[str], amount: Decimal | None, canvas: Canvas) -> None:
    canvas.setFont(style.font, style.size, style.height)
    canvas.setFillColor(style.color)
    text = canvas.beginText(LEFT, y)
    for line in lines:
        text.textLine(line)
    canvas.drawText(text)
    if amount is not None:
        canvas.drawRightString(RIGHT, y, f"{amount:,.2f}")


def _draw_rule(y: float, width: float, color: str, canvas: Canvas) -> None:
    canvas.setLineWidth(width)
    canvas.setStrokeColor(color)
    canvas.line(LEFT, y, RIGHT, y)


def _bookmark(name: str, y: float, canvas: Canvas) -> None:
    key = f"{canvas.getPageNumber()}-{y}"
    canvas.bookmarkHorizontalAbsolute(key, y)
    canvas.addOutlineEntry(name, key)


def detail_pdf(listings: Sequence[tuple[str, Sequence[Place]]], footer: str) -> tuple[bytes, int]:
    """The pages, and how many they are."""
    layout, out = _Pages(), io.BytesIO()
    for title, places in listings:
        layout.add_listing(title, places)
    canvas = Canvas(out, LETTER, invariant=True, initialFontName=layout.small.font)
    for number, steps in enumerate(layout.pages, 1):
        for step in steps:
            step(canvas)
        _draw_lines(layout.small, FOOT, [footer], None, canvas)
        canvas.drawRightString(RIGHT, FOOT, f"Usage detail, page {number} of {len(layout.pages)}")
        canvas.showPage()
    canvas.save()
    return out.getvalue(), len(layout.pages)
