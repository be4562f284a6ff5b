"""The support graph of a point, with the arcs of a violated inequality marked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hullmark.algebra.model import Model
from hullmark.certificates.checker.labels import Column
from hullmark.certificates.checker.strict import Number
from hullmark.errors import InputError
from hullmark.files import PathLike, write_atomically
from hullmark.pictures import formats
from hullmark.pictures.shapes import PAPER, Box, Curve, Part, Picture, Polygon, Shape, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Place = tuple[float, float]
_MOST_LABELS = 120
_BEND = 0.14
_NODE = 0.3
_POINTS_PER_UNIT, _TEXT_SIZE = 34.0, 8.5
# In points: what a viewer still handles, and what a paper has room for.
_LARGEST_SIDE, _PAGE_WIDTH = 2_000, 420
_PLAIN, _MARKED = "#333333", "#c0392b"


class Arc(NamedTuple):
    """`label` gives the values on the arc; it is empty on an arc that is only marked."""

    tail: int
    head: int
    label: str
    marked: bool


@dataclass(frozen=True)
class SupportGraph:
    """Nodes on a circle. Marked arcs are red, and dotted where the point does not use them."""

    nodes: Sequence[int]
    arcs: Sequence[Arc]
    directed: bool

    @classmethod
    def of(
        cls, model: Model, point: Mapping[Column, Number], marked: Mapping[Column, Number]
    ) -> SupportGraph | None:
        """For the first of the point's families whose first two subscripts are of one sort.

        Further subscripts, such as a day or a position, follow each value in brackets.
        """
        used = {name for name, _ in point}
        for family in model.formulation.variables:
            ends = family.over.binders[:2]
            if family.name in used and len(ends) == 2 and ends[0].range.sort == ends[1].range.sort:
                break
        else:
            return None
        red = {at[:2] for name, at in marked if name == family.name}
        labels: dict[tuple[int, ...], list[str]] = {arc: [] for arc in red}
        for (name, at), value in point.items():
            if name == family.name:
                text = (
                    str(value)
                    if len(str(value)) <= 9
                    else f"{float(min(max(value, -1e300), 1e300)):.4g}..."
                )
                further = f" ({','.join(map(str, at[2:]))})" if at[2:] else ""
                labels.setdefault(at[:2], []).append(text + further)
        nodes = sorted({node for end in ends for node in model.scope.members(end.range).tolist()})
        arcs = [
            Arc(i, j, ", ".join(texts), (i, j) in red)
            for (i, j), texts in sorted(labels.items())
            if i != j
        ]
        return cls(nodes, arcs, not family.unordered)

    def figure(self) -> Figure:
        return formats.to_figure(self._picture)

    def to_tikz(self) -> str:
        """A `tikzpicture` that needs no TikZ library, and fits a page."""
        return formats.to_tikz(self._picture, _PAGE_WIDTH)

    def to_svg(self) -> str:
        """A drawing with no script, style sheet or id, so that many can share a page."""
        return formats.to_svg(self._picture)

    def to_bytes(self, form: str) -> bytes:
        """As `svg`, `pdf`, `png` or `tikz`; the same graph gives the same bytes."""
        if form not in formats.FORMS:
            raise InputError.unknown("picture format", form, formats.FORMS)
        if form in ("tikz", "tex"):
            return self.to_tikz().encode()
        return formats.to_bytes(self._picture, form, dpi=150)

    def save(self, path: PathLike) -> Path:
        """Write the graph in the format of the path's suffix."""
        return write_atomically(path, self.to_bytes(Path(path).suffix[1:].casefold()))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    @cached_property
    def _picture(self) -> Picture:
        places, reach = self._places(), self._radius + 0.5
        scale = min(_POINTS_PER_UNIT, _LARGEST_SIDE / (2 * reach))
        shrink = scale / _POINTS_PER_UNIT

        def at(place: _Place, lower: float = 0) -> _Place:
            return scale * (place[0] + reach), scale * (place[1] + reach) - lower

        lines: list[Shape] = []
        labels: list[Shape] = []
        for arc, (bend, spot) in zip(self.arcs, self._routes, strict=True):
            colour, ends = _MARKED if arc.marked else _PLAIN, (places[arc.tail], places[arc.head])
            control = _control(*ends, bend)
            start, tip = (_towards(end, control, _NODE) for end in ends)
            stop = _towards(tip, control, 0.2 * self.directed)
            # The parabola, as a cubic.
            near = [
                _towards(end, control, 2 / 3 * math.dist(end, control)) for end in (start, stop)
            ]
            dashes, weight = ((), 2.4 if arc.marked else 1) if arc.label else ((1.5, 2.2), 1)
            lines.append(Curve(list(map(at, [start, *near, stop])), dashes, colour, weight))
            if self.directed:
                barbs = (_control(tip, _towards(tip, control, 0.5), side) for side in (-0.17, 0.17))
                lines.append(Polygon(list(map(at, [tip, *barbs])), colour))
            if spot is not None:
                size = _TEXT_SIZE * shrink
                labels.append(Box(at(spot), size * (0.6 * len(arc.label) + 0.2), size, 1, PAPER))
                labels.append(Text(at(spot, 0.36 * size), arc.label, size, colour=colour))
        for node, place in places.items():
            radius, size = scale * _NODE, _TEXT_SIZE * shrink
            lines.append(Box(at(place), 2 * radius, 2 * radius, radius, PAPER, _PLAIN))
            lines.append(Text(at(place, 0.36 * size), str(node), size))
        side, parts = 2 * scale * reach, [Part("graph", lines), Part("values", labels)]
        return Picture(side, side, parts, "support-graph", "Support graph")

    @property
    def _radius(self) -> float:
        return max(3.0, 0.3 * len(self.nodes))

    def _places(self) -> dict[int, _Place]:
        step, radius = 2 * math.pi / len(self.nodes), self._radius
        return {
            v: (radius * math.sin(k * step), radius * math.cos(k * step))
            for k, v in enumerate(self.nodes)
        }

    @cached_property
    def _routes(self) -> list[tuple[float, _Place | None]]:
        """Each arc's bend, and a spot for its label away from other lines and labels."""
        places, present = self._places(), {arc[:2] for arc in self.arcs}
        bends = [_BEND * ((arc.head, arc.tail) in present) for arc in self.arcs]
        if len(self.arcs) > _MOST_LABELS:
            return [(bend, None) for bend in bends]
        curves = [
            [_on_curve(places[arc.tail], places[arc.head], bend, t / 20) for t in range(21)]
            for arc, bend in zip(self.arcs, bends, strict=True)
        ]
        spots: list[_Place | None] = []
        for arc, curve in zip(self.arcs, curves, strict=True):
            lines = [place for other in curves if other is not curve for place in other]

            def room(t: int, curve: list[_Place] = curve, lines: list[_Place] = lines) -> float:
                to_line = min((math.dist(curve[t], place) for place in lines), default=1)
                to_label = min((math.dist(curve[t], s) for s in spots if s), default=9)
                return min(to_line, to_label / 2, 0.5) - abs(t - 10) / 100

            spots.append(curve[max(range(5, 16), key=room)] if arc.label else None)
        return list(zip(bends, spots, strict=True))


def _control(a: _Place, b: _Place, bend: float) -> _Place:
    """The control point of a parabola from a to b that bends to the left."""
    return (a[0] + b[0]) / 2 - bend * (b[1] - a[1]), (a[1] + b[1]) / 2 + bend * (b[0] - a[0])


def _on_curve(a: _Place, b: _Place, bend: float, t: float) -> _Place:
    c = _control(a, b, bend)
    x, y = ((1 - t) ** 2 * a[k] + 2 * t * (1 - t) * c[k] + t**2 * b[k] for k in (0, 1))
    return x, y


def _towards(a: _Place, b: _Place, distance: float) -> _Place:
    share = distance / math.dist(a, b)
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
