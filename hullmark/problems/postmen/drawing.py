"""A picture of the postmen's walks, a panel for each."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from hullmark.problems.postmen.network import DEPOT, Network, Walk, flow_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 40
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def draw_walks(
    network: Network, labels: Sequence[str], walks: Sequence[Walk], loads: Sequence[str], title: str
) -> Figure:
    """Each walk over the whole network; an arc that it passes several times says how often."""
    from matplotlib.figure import Figure
    from matplotlib.patches import FancyArrowPatch

    points, few = _positions(network), len(labels) <= _MOST_LABELS
    columns = min(len(walks), 3)
    rows = ceil(len(walks) / columns)
    figure = Figure(figsize=(4.2 * columns, 4.2 * rows + 0.4), layout="constrained")
    figure.suptitle(title, **_PLAIN)
    for postman, (walk, load) in enumerate(zip(walks, loads, strict=True)):
        axes, flow = figure.add_subplot(rows, columns, postman + 1), flow_of(walk)
        for arc in network.costs:
            tail, head = points[arc[0] - 1], points[arc[1] - 1]
            colour, gap = f"C{postman % 10}" if flow[arc] else "#d5d5d5", 8 if few else 2
            style: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.12"}
            style |= {"mutation_scale": 11, "shrinkA": gap, "shrinkB": gap, "color": colour}
            width = 1.6 if flow[arc] else 0.8
            axes.add_patch(FancyArrowPatch(tail, head, lw=width, zorder=width, **style))
            if flow[arc] > 1:
                x, y = (tail + head) / 2 + 0.06 * (head - tail)[::-1] * [1, -1]
                box = {"color": "white", "pad": 0.5}
                axes.text(x, y, f"{flow[arc]}x", ha="center", va="center", size=8, bbox=box)
        marker: dict[str, Any] = {"s": 200 if few else 10, "edgecolor": "#333333", "zorder": 3}
        axes.scatter(*points[DEPOT:].T, color="white", **marker)
        axes.scatter(*points[DEPOT - 1], color="#f4d58d", marker="s", **marker)
        for label, (x, y) in zip(labels, points, strict=True) if few else ():
            axes.text(x, y, label, ha="center", va="center", size=8, zorder=4, **_PLAIN)
        axes.set_title(f"postman {postman + 1}: load {load}", size=10)
        axes.margins(0.08)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
    return figure


def _positions(network: Network) -> np.ndarray:
    """Graphviz's spring layout. Nodes go by number, so no text of the user's reaches it."""
    from pygraphviz import AGraph

    graph = AGraph(strict=True)
    graph.add_edges_from(network.costs)
    graph.layout("neato")
    places = (graph.get_node(node).attr["pos"] for node in range(1, len(graph) + 1))
    return np.array([place.split(",") for place in places], dtype=float)
