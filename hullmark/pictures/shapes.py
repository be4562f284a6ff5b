"""A picture as plain shapes, so that SVG, TikZ and Matplotlib all draw the same one.

Lengths are in points, and y runs upwards.
"""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]

INK = "#222222"
PAPER = "#ffffff"


@dataclass(frozen=True)
class Box:
    """A rectangle with round corners. No `outline` or no `fill` leaves that part out.

    `weight` multiplies the picture's line width.
    """

    centre: Point
    width: float
    height: float
    radius: float
    fill: str | None = None
    outline: str | None = None
    dashes: tuple[float, ...] = ()
    weight: float = 1

    @property
    def is_circle(self) -> bool:
        return self.width == self.height == 2 * self.radius

    @property
    def corner(self) -> Point:
        """The lower left one."""
        return self.centre[0] - self.width / 2, self.centre[1] - self.height / 2


@dataclass(frozen=True)
class Curve:
    """A cubic spline: its start, then three points for each piece."""

    points: Sequence[Point]
    dashes: tuple[float, ...] = ()
    colour: str = INK
    weight: float = 1


@dataclass(frozen=True)
class Polygon:
    """A filled shape with these corners, such as an arrowhead."""

    points: Sequence[Point]
    colour: str = INK


@dataclass(frozen=True)
class Text:
    """One line, with `at` on its baseline. `latex` replaces the escaped text in TikZ."""

    at: Point
    text: str
    size: float
    centred: bool = True
    latex: str | None = None
    colour: str = INK


Shape: TypeAlias = Box | Curve | Polygon | Text


@dataclass(frozen=True)
class Part:
    """Shapes that mean one thing. SVG gives them the class `kind`, `data` and a tooltip."""

    kind: str
    shapes: Sequence[Shape]
    data: Mapping[str, str] = field(default_factory=dict)
    tooltip: str = ""

    def moved(self, by: Point) -> Part:
        return replace(self, shapes=[shifted(shape, by) for shape in self.shapes])


@dataclass(frozen=True)
class Picture:
    """Parts from the back to the front. In SVG, `kind` is its class and `title` is read aloud."""

    width: float
    height: float
    parts: Sequence[Part]
    kind: str
    title: str
    line_width: float = 0.7

    @property
    def shapes(self) -> list[Shape]:
        return [shape for part in self.parts for shape in part.shapes]


def shifted(shape: Shape, by: Point) -> Shape:
    def shift(point: Point) -> Point:
        return point[0] + by[0], point[1] + by[1]

    if isinstance(shape, Box):
        return replace(shape, centre=shift(shape.centre))
    if isinstance(shape, Text):
        return replace(shape, at=shift(shape.at))
    return replace(shape, points=[shift(point) for point in shape.points])


def printable(text: str) -> str:
    """The text on one line, without the control characters that XML and TeX refuse."""
    refused = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(" " if unicodedata.category(c) in refused else c for c in text)


@cache
def text_width(text: str, size: float) -> float:
    """The width in DejaVu Sans, which is wider than the fonts that stand in for it."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family="DejaVu Sans", size=size)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])
