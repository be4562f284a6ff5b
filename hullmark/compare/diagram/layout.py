"""Placing a Hasse diagram. Graphviz gives the positions and nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pygraphviz

from hullmark.compare.diagram.hasse import Edge, Hasse, Node
from hullmark.pictures.shapes import Point, text_width

NAME_SIZE, LABEL_HEIGHT = 8.5, 14.0
_LABEL_GAP, _FRAME, _OUTER_FRAME = 2.0, 3.5, 5
_MARK_ROOM = 9.0
_POINTS_PER_INCH = 72
# A large diagram gets fewer tries, so that it takes about a second.
_LAYOUTS_TRIED, _LINES_LAID = 24, 800


def place(hasse: Hasse, grids: Mapping[Node, Grid]) -> Placement:
    """dot's search depends on the order of its input, so try several and keep the clearest."""
    lines = len(hasse.edges)
    tries = range(1 if lines <= 4 else max(4, min(_LAYOUTS_TRIED, _LINES_LAID // lines)))
    return min((_place(hasse, grids, seed) for seed in tries), key=Placement.clutter)


@dataclass(frozen=True)
class Grid:
    """The labels of one node, in rows."""

    rows: Sequence[Sequence[str]]
    label_width: float
    frame: float

    @classmethod
    def of(cls, node: Node, labels: Mapping[str, str]) -> Grid:
        names = node.names
        across = math.isqrt(len(names)) if len(names) > 3 else 1
        widest = max(text_width(labels[name], NAME_SIZE) for name in names)
        rows = [names[start : start + across] for start in range(0, len(names), across)]
        return cls(rows, max(widest + 9, 28), _FRAME if len(names) > 1 else 0)

    @property
    def size(self) -> Point:
        around = 2 * self.frame - _LABEL_GAP
        return (
            len(self.rows[0]) * (self.label_width + _LABEL_GAP) + around,
            len(self.rows) * (LABEL_HEIGHT + _LABEL_GAP) + around,
        )

    def centres(self, centre: Point) -> Iterator[tuple[str, Point]]:
        for down, row in enumerate(self.rows):
            y = centre[1] - (down - (len(self.rows) - 1) / 2) * (LABEL_HEIGHT + _LABEL_GAP)
            for along, name in enumerate(row):
                steps = along - (len(row) - 1) / 2
                yield name, (centre[0] + steps * (self.label_width + _LABEL_GAP), y)


@dataclass(frozen=True)
class Placement:
    """`centres` are those of the grids. `frames` have the centre and size of the outer frames."""

    width: float
    height: float
    centres: Mapping[Node, Point]
    frames: Mapping[Node, tuple[Point, Point]]
    routes: Mapping[Edge, Sequence[Point]]

    def clear_spot(self, edge: Edge) -> Point:
        """A point near the middle of the line, and away from other lines, for a mark on it."""
        shares = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78])
        spots, room = _along(self.routes[edge], shares), np.full(len(shares), _MARK_ROOM)
        for other, points in self.routes.items():
            if other != edge:
                offsets = spots[:, None] - _along(points, np.linspace(0, 1, 80))
                room = np.minimum(room, np.hypot(*offsets.T).min(axis=0))
        x, y = spots[room.argmax()].tolist()
        return x, y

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


def _place(hasse: Hasse, grids: Mapping[Node, Grid], seed: int) -> Placement:
    # The users' names never reach Graphviz: it sees numbered, empty boxes.
    # Without `newrank`, a line between two frames may run level, or upwards.
    graph = pygraphviz.AGraph(
        directed=True, compound=True, newrank=True, nodesep=0.2, ranksep=0.32, mclimit=4
    )
    graph.node_attr.update(shape="box", fixedsize=True, label="")
    graph.edge_attr.update(dir="none")
    random, boxes = np.random.default_rng(seed), list(grids)
    number = {boxes[at]: str(at) for at in random.permutation(len(boxes))}
    for node, key in number.items():
        width, height = (length / _POINTS_PER_INCH for length in grids[node].size)
        graph.add_node(key, width=width, height=height)
    clusters = {node: f"cluster{at}" for at, node in enumerate(hasse.nodes) if node.parts}
    for node, name in clusters.items():
        graph.add_subgraph([number[part] for part in node.parts], name, margin=_OUTER_FRAME)
    ends = {edge: [number[anchor] for anchor in edge.anchors] for edge in hasse.edges}
    for at in random.permutation(len(hasse.edges)):
        edge = hasse.edges[at]
        clipped = {"ltail": clusters.get(edge.upper, ""), "lhead": clusters.get(edge.lower, "")}
        graph.add_edge(*ends[edge], **clipped)
    for upper, lower in hasse.unlined:
        graph.add_edge(number[upper], number[lower], style="invis", weight=0)
    graph.layout("dot")
    centres = {node: _points(graph.get_node(key).attr["pos"])[0] for node, key in number.items()}
    frames = {node: _box(graph.get_subgraph(name)) for node, name in clusters.items()}
    routes = {edge: _points(graph.get_edge(*pair).attr["pos"]) for edge, pair in ends.items()}
    return Placement(*_box(graph)[1], centres, frames, routes)


def _box(graph: pygraphviz.AGraph) -> tuple[Point, Point]:
    """The centre and the size."""
    left, bottom, right, top = map(float, graph.graph_attr["bb"].split(","))
    return ((left + right) / 2, (bottom + top) / 2), (right - left, top - bottom)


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
