"""Placing a Hasse diagram and its legend. Graphviz gives the positions and nothing else."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
import pygraphviz

from hullmark.compare.diagram import sizes
from hullmark.compare.diagram.hasse import GRADES, Edge, Hasse, Node
from hullmark.compare.diagram.shapes import (
    DASHES,
    INK,
    Box,
    Curve,
    Part,
    Picture,
    Point,
    Shape,
    Text,
    printable,
    text_width,
)

_NAME_SIZE, _LEGEND_SIZE = 8.5, 7.5
_LABEL_HEIGHT, _LABEL_GAP, _FRAME = 14.0, 2.0, 3.5
_MARGIN, _LINE, _KEY_WIDTH = 6.0, 12.5, 24.0
_POINTS_PER_INCH = 72
_LAYOUTS_TRIED = 24
_MEANINGS = {
    "proved": "proved for all n from some size on",
    "certified": "certified at some sizes only",
    "cited": "cited, not checked",
}


def lay_out(hasse: Hasse, growth: Mapping[str, str]) -> Picture:
    """The diagram above its legend."""
    colours = sizes.colours(growth.values())
    grids = {node: _Grid.of(node) for node in hasse.nodes}
    # dot's search depends on the order of its input, so try several and keep the clearest.
    tries = range(_LAYOUTS_TRIED if len(hasse.edges) > 4 else 1)
    placed = min((_place(hasse, grids, seed) for seed in tries), key=_Placement.clutter)
    legend, legend_width, legend_height = _legend(hasse, colours)
    width = max(placed.width, legend_width) + 2 * _MARGIN
    shift = (width - placed.width) / 2, legend_height + _MARGIN + _LINE
    parts = [_edge(hasse, edge, points) for edge, points in placed.routes.items()]
    for node, centre in placed.centres.items():
        parts += _node(hasse, node, grids[node], centre, growth, colours)
    parts = [_moved(part, shift) for part in parts]
    parts.append(_moved(legend, ((width - legend_width) / 2, legend_height + _MARGIN)))
    return Picture(width, shift[1] + placed.height + _MARGIN, parts)


@dataclass(frozen=True)
class _Grid:
    """The labels of one node, in rows."""

    rows: Sequence[Sequence[str]]
    label_width: float
    frame: float

    @classmethod
    def of(cls, node: Node) -> _Grid:
        names = node.names
        across = math.isqrt(len(names)) if len(names) > 3 else 1
        widest = max(text_width(printable(name), _NAME_SIZE) for name in names)
        rows = [names[start : start + across] for start in range(0, len(names), across)]
        return cls(rows, max(widest + 9, 28), _FRAME if len(names) > 1 else 0)

    @property
    def size(self) -> Point:
        around = 2 * self.frame - _LABEL_GAP
        return (
            len(self.rows[0]) * (self.label_width + _LABEL_GAP) + around,
            len(self.rows) * (_LABEL_HEIGHT + _LABEL_GAP) + around,
        )

    def centres(self, centre: Point) -> Iterator[tuple[str, Point]]:
        for down, row in enumerate(self.rows):
            y = centre[1] - (down - (len(self.rows) - 1) / 2) * (_LABEL_HEIGHT + _LABEL_GAP)
            for along, name in enumerate(row):
                steps = along - (len(row) - 1) / 2
                yield name, (centre[0] + steps * (self.label_width + _LABEL_GAP), y)


@dataclass(frozen=True)
class _Placement:
    width: float
    height: float
    centres: Mapping[Node, Point]
    routes: Mapping[Edge, Sequence[Point]]

    def clutter(self) -> float:
        """The length of all edges, with a crossing counted as 150 points."""
        if not self.routes:
            return 0.0
        lines = [_along(points, np.linspace(0.02, 0.98, 9)) for points in self.routes.values()]
        start = np.concatenate([line[:-1] for line in lines]) @ [1, 1j]
        step = np.concatenate([line[1:] for line in lines]) @ [1, 1j] - start
        sides = [
            (step.conj()[:, None] * (end - start[:, None])).imag for end in (start, start + step)
        ]
        straddles = sides[0] * sides[1] < -1e-6
        return float(abs(step).sum() + 150 * (straddles & straddles.T).sum() / 2)


def _place(hasse: Hasse, grids: Mapping[Node, _Grid], seed: int) -> _Placement:
    # The users' names never reach Graphviz: it sees numbered, empty boxes.
    graph = pygraphviz.AGraph(directed=True, nodesep=0.2, ranksep=0.32, mclimit=4)
    graph.node_attr.update(shape="box", fixedsize=True, label="")
    graph.edge_attr.update(dir="none")
    random = np.random.default_rng(seed)
    number = {hasse.nodes[at]: str(at) for at in random.permutation(len(hasse.nodes))}
    for node, key in number.items():
        width, height = (length / _POINTS_PER_INCH for length in grids[node].size)
        graph.add_node(key, width=width, height=height)
    ends = {edge: (number[edge.upper], number[edge.lower]) for edge in hasse.edges}
    for at in random.permutation(len(hasse.edges)):
        graph.add_edge(*ends[hasse.edges[at]])
    graph.layout("dot")
    *_, width, height = map(float, graph.graph_attr["bb"].split(","))
    centres = {node: _points(graph.get_node(number[node]).attr["pos"])[0] for node in hasse.nodes}
    routes = {edge: _points(graph.get_edge(*pair).attr["pos"]) for edge, pair in ends.items()}
    return _Placement(width, height, centres, routes)


def _points(position: str) -> list[Point]:
    pairs = (pair.split(",") for pair in position.replace("\\\n", "").split())
    return [(float(x), float(y)) for x, y in pairs]


def _along(points: Sequence[Point], shares: np.ndarray) -> np.ndarray:
    """The points of a spline at these shares of its length."""
    t = np.linspace(0, 1, 9)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    line = np.vstack([weights @ points[at : at + 4] for at in range(0, len(points) - 1, 3)])
    run = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    return np.column_stack([np.interp(shares * run[-1], run, axis) for axis in line.T])


def _edge(hasse: Hasse, edge: Edge, points: Sequence[Point]) -> Part:
    shapes: list[Shape] = [Curve(points, DASHES[edge.grade])]
    if not edge.strict:
        shapes += _query(tuple(_along(points, np.array([0.5]))[0].tolist()))
    data = {
        "a": edge.upper.names[0],
        "b": edge.lower.names[0],
        "stronger": json.dumps(edge.upper.names),
        "weaker": json.dumps(edge.lower.names),
        "evidence": edge.grade,
        "converse": "no" if edge.strict else "open",
    }
    pairs = product(edge.upper.names, edge.lower.names)
    return Part(
        "edge", shapes, data, _tooltip(hasse, [p for a, b in pairs for p in [(a, b), (b, a)]])
    )


def _query(at: Point) -> list[Shape]:
    return [Box(at, 8.5, 8.5, 4.25, "#ffffff", INK), Text((at[0], at[1] - 2.3), "?", 6.5)]


def _tooltip(hasse: Hasse, pairs: Sequence[tuple[str, str]]) -> str:
    return "\n".join(printable(f"{a} within {b}: {hasse.statement(a, b)}") for a, b in pairs)


def _node(
    hasse: Hasse,
    node: Node,
    grid: _Grid,
    centre: Point,
    growth: Mapping[str, str],
    colours: Mapping[str, str],
) -> Iterator[Part]:
    if node.grade:
        frame = Box(centre, *grid.size, 4, "#ffffff", INK, DASHES[node.grade])
        data = {"names": json.dumps(node.names), "evidence": node.grade}
        yield Part("equivalence", [frame], data, _tooltip(hasse, list(permutations(node.names, 2))))
    for name, (x, y) in grid.centres(centre):
        shapes: list[Shape] = [
            Box((x, y), grid.label_width, _LABEL_HEIGHT, 2, colours[growth[name]]),
            Text((x, y - 0.36 * _NAME_SIZE), printable(name), _NAME_SIZE),
        ]
        tooltip = printable(f"{name}: size {sizes.caption(growth[name])[0]}")
        yield Part("formulation", shapes, {"name": name, "size": growth[name]}, tooltip)


def _legend(hasse: Hasse, colours: Mapping[str, str]) -> tuple[Part, float, float]:
    """The legend, hanging from the origin, with its width and height."""
    middle = _KEY_WIDTH / 2, 0.35 * _LEGEND_SIZE
    line = [(_KEY_WIDTH * step / 3, middle[1]) for step in range(4)]
    used = {edge.grade for edge in hasse.edges} | {node.grade for node in hasse.nodes}
    lines: list[list[Shape]] = [[_words("A line: the upper one is at least as strong")]]
    for grade in filter(used.__contains__, reversed(GRADES)):
        lines.append([Curve(line, DASHES[grade]), _words(_MEANINGS[grade], keyed=True)])
    if not all(edge.strict for edge in hasse.edges):
        lines.append([*_query(middle), _words("converse open (else refuted)", keyed=True)])
    if any(node.grade for node in hasse.nodes):
        frame = Box(middle, _KEY_WIDTH - 4, 9, 3, None, INK)
        lines.append([frame, _words("equivalent; the frame is graded as a line", keyed=True)])
    swatches: list[list[Shape]] = [[_words("Size")]]
    for growth, colour in colours.items():
        text, latex = sizes.caption(printable(growth))
        swatch = Box(middle, _KEY_WIDTH, 9, 2, colour)
        swatches.append([swatch, replace(_words(text, keyed=True), latex=latex)])
    depth = max(len(lines), len(swatches))
    shapes = _stacked(lines, 0, 0)
    shapes += _stacked(swatches, _right_end(shapes) + 18, 0)
    notes: list[list[Shape]] = [
        [_words(row)] for n in notes_on(hasse) for row in textwrap.wrap(n, 76)
    ]
    shapes += _stacked(notes, 0, depth)
    return Part("legend", shapes), _right_end(shapes), (depth + len(notes)) * _LINE + 3


def notes_on(hasse: Hasse) -> list[str]:
    """What the lines alone would misstate."""
    count = len(hasse.open_pairs)
    pairs = "1 ordered pair has" if count == 1 else f"{count} ordered pairs have"
    notes = [f"Still open: {pairs} neither a path nor a counterexample."] if count else []
    denied = [f"{a} is not within {b}" for a, b in hasse.exceptions]
    return notes + ([printable(f"Despite the path, {'; '.join(denied)}.")] if denied else [])


def _words(text: str, keyed: bool = False) -> Text:
    return Text((_KEY_WIDTH + 5 if keyed else 0, 0), text, _LEGEND_SIZE, centred=False)


def _stacked(lines: Sequence[Sequence[Shape]], left: float, skipped: int) -> list[Shape]:
    numbered = enumerate(lines, skipped + 1)
    return [_shifted(shape, (left, -down * _LINE)) for down, line in numbered for shape in line]


def _right_end(shapes: Sequence[Shape]) -> float:
    return max(s.at[0] + text_width(s.text, s.size) for s in shapes if isinstance(s, Text))


def _moved(part: Part, by: Point) -> Part:
    return replace(part, shapes=[_shifted(shape, by) for shape in part.shapes])


def _shifted(shape: Shape, by: Point) -> Shape:
    def shift(point: Point) -> Point:
        return point[0] + by[0], point[1] + by[1]

    if isinstance(shape, Box):
        return replace(shape, centre=shift(shape.centre))
    if isinstance(shape, Text):
        return replace(shape, at=shift(shape.at))
    return replace(shape, points=[shift(point) for point in shape.points])
