"""Airline miles from V&H coordinates."""

from math import isqrt
from typing import NamedTuple


class Point(NamedTuple):
    v: int
    h: int


def airline_miles(a: Point, b: Point) -> int:
    """V&H distance, rounded up at both steps (IntelePeer 2.8.2)."""
    squares = (a.v - b.v) ** 2 + (a.h - b.h) ** 2
    tenth = (squares + 9) // 10
    root = isqrt(tenth)
    return root if root * root == tenth else root + 1
