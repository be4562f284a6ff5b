"""The support graph of a point, with the arcs of a violated inequality marked."""

from __future__ import annotations

import io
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

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Place = tuple[float, float]
_MOST_LABELS = 120
_BEND = 0.14
_NODE = 0.3
_PIXELS = 48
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
        from matplotlib.figure import Figure
        from matplotlib.patches import FancyArrowPatch

        places, reach = self._places(), self._radius + 0.5
        figure = Figure(figsize=(min(2 * reach / 2.2, 30),) * 2)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_axis_off()
        for arc, (bend, spot) in zip(self.arcs, self._routes, strict=True):
            colour = _MARKED if arc.marked else _PLAIN
            arrow = FancyArrowPatch(
                places[arc.tail],
                places[arc.head],
                arrowstyle="-|>" if self.directed else "-",
                connectionstyle=f"arc3,rad={-bend}",
                mutation_scale=11,
                shrinkA=10,
                shrinkB=10,
                color=colour,
                linestyle="solid" if arc.label else "dotted",
                linewidth=1.8 if arc.marked and arc.label else 0.9,
            )
            axes.add_patch(arrow)
            if spot is not None:
                box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
                axes.text(
                    *spot, arc.label, size=8, color=colour, ha="center", va="center", bbox=box
                )
        xs, ys = zip(*places.values(), strict=True)
        axes.scatter(xs, ys, s=330, c="white", edgecolors=_PLAIN, zorder=4)
        for node, place in places.items():
            axes.text(*place, str(node), size=9, ha="center", va="center_baseline", zorder=5)
        return figure

    def to_tikz(self) -> str:
        """A `tikzpicture` that needs no TikZ library."""
        places = self._places()
        lines = [
            f"\\begin{{tikzpicture}}[>=stealth, scale={min(1, 7 / self._radius):.3f},",
            "  vertex/.style={circle, draw, inner sep=1pt, minimum size=6mm},",
            "  value/.style={fill=white, inner sep=1pt, font=\\footnotesize},",
            "  marked/.style={red!75!black, very thick}, unused/.style={thin, dotted}]",
            *(f"\\node[vertex] ({v}) at {_at(place)} {{{v}}};" for v, place in places.items()),
        ]
        labels = []
        for arc, (bend, spot) in zip(self.arcs, self._routes, strict=True):
            style = ["->"] * self.directed + ["marked"] * arc.marked + ["unused"] * (not arc.label)
            control = _control(places[arc.tail], places[arc.head], bend)
            near = (
                _at(
                    (end[0] + 2 * (control[0] - end[0]) / 3, end[1] + 2 * (control[1] - end[1]) / 3)
                )
                for end in (places[arc.tail], places[arc.head])
            )
            way = f".. controls {' and '.join(near)} .." if bend else "--"
            lines.append(f"\\draw[{', '.join(style)}] ({arc.tail}) {way} ({arc.head});")
            if spot is not None:
                colour = ", text=red!75!black" * arc.marked
                labels.append(f"\\node[value{colour}] at {_at(spot)} {{{arc.label}}};")
        return "\n".join([*lines, *labels, "\\end{tikzpicture}\n"])

    def to_svg(self) -> str:
        """A drawing with no script, style sheet or id, so that many can share a page."""
        places, reach = self._places(), _PIXELS * (self._radius + 0.5)
        lines, labels = [], []
        for arc, (bend, spot) in zip(self.arcs, self._routes, strict=True):
            colour, ends = _MARKED if arc.marked else _PLAIN, (places[arc.tail], places[arc.head])
            control = _control(*ends, bend)
            start, tip = (_towards(end, control, _NODE) for end in ends)
            stop = _towards(tip, control, 0.2 * self.directed)
            pen = 'stroke-width="2.4"' * arc.marked if arc.label else 'stroke-dasharray="2 3"'
            lines.append(
                f'<path d="M{_xy(start)}Q{_xy(control)} {_xy(stop)}" fill="none" '
                f'stroke="{colour}" {pen}/>'
            )
            if self.directed:
                barbs = (
                    _xy(_control(tip, _towards(tip, control, 0.5), side)) for side in (-0.17, 0.17)
                )
                lines.append(f'<path d="M{_xy(tip)}L{" ".join(barbs)}Z" fill="{colour}"/>')
            if spot is not None:
                halo = (
                    'stroke="white" stroke-width="7" stroke-linejoin="round" paint-order="stroke"'
                )
                labels.append(
                    f'<text transform="translate({_xy(spot)})" dy="4" fill="{colour}" {halo}>'
                    f"{arc.label}</text>"
                )
        for node, place in places.items():
            circle = f'<circle r="{_PIXELS * _NODE:.0f}" fill="white" stroke="{_PLAIN}"/>'
            lines.append(
                f'<g transform="translate({_xy(place)})">{circle}<text dy="4">{node}</text></g>'
            )
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" '
            f'width="{2 * reach:.0f}" height="{2 * reach:.0f}" '
            f'viewBox="{-reach:.0f} {-reach:.0f} {2 * reach:.0f} {2 * reach:.0f}" '
            'font-family="sans-serif" font-size="12" text-anchor="middle">\n'
            f'<rect x="{-reach:.0f}" y="{-reach:.0f}" width="100%" height="100%" fill="white"/>\n'
            + "\n".join([*lines, *labels, "</svg>\n"])
        )

    def to_bytes(self, form: str) -> bytes:
        """As `svg`, `pdf`, `png` or `tikz`; the same graph gives the same bytes."""
        if form in ("svg", "tikz", "tex"):
            return (self.to_svg() if form == "svg" else self.to_tikz()).encode()
        if form not in ("pdf", "png"):
            raise InputError.unknown("picture format", form, ["svg", "pdf", "png", "tikz", "tex"])
        undated = {"CreationDate": None} if form == "pdf" else None
        with io.BytesIO() as buffer:
            self.figure().savefig(buffer, format=form, dpi=150, metadata=undated)
            return buffer.getvalue()

    def save(self, path: PathLike) -> Path:
        """Write the graph in the format of the path's suffix."""
        return write_atomically(path, self.to_bytes(Path(path).suffix[1:].casefold()))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    @property
    def _radius(self) -> float:
        """In centimetres."""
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


def _xy(place: _Place) -> str:
    return f"{_PIXELS * place[0]:z.1f} {-_PIXELS * place[1]:z.1f}"


def _at(place: _Place) -> str:
    return f"({place[0]:z.2f}, {place[1]:z.2f})"
