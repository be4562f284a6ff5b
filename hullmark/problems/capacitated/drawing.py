"""A picture of routes or of a tree."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from hullmark.problems.atsp.instance import Arc
from hullmark.problems.capacitated.instance import CapacitatedInstance
from hullmark.problems.maps import label_nodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 80
_MOST_IN_LEGEND = 20


def draw_groups(
    instance: CapacitatedInstance[Any], groups: Sequence[Sequence[Arc]], noun: str, cost: Fraction
) -> Figure:
    """Each route or subtree in its own colour. A node's area grows with its demand."""
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    mapped = instance.coordinates is not None
    points = np.asarray(instance.coordinates, float)[:, :2] if mapped else _positions(instance)
    sizes = 12 + 60 * instance.units / instance.units.max()
    figure = Figure(figsize=(7.5, 6), layout="constrained")
    axes = figure.add_subplot()
    for number, arcs in enumerate(groups):
        colour = colormaps["tab20"]((2 * number + number // 10) % 20)
        nodes = [head for _, head in arcs if head != 1]
        styles = [":" if 1 in arc else "-" for arc in arcs]
        segments = [points[np.array(arc) - 1] for arc in arcs]
        axes.add_collection(LineCollection(segments, colors=[colour], linestyles=styles))
        at = np.array(nodes) - 1
        load = f"{float(instance.load(nodes)):g}"
        axes.scatter(points[at, 0], points[at, 1], sizes[at], color=colour, label=load, zorder=3)
    axes.scatter(points[0, 0], points[0, 1], 70, marker="s", color="black", zorder=4)
    # Names are the user's text: a dollar sign must not start a formula.
    plain: dict[str, Any] = {"parse_math": False, "usetex": False}
    if len(groups) <= _MOST_IN_LEGEND:
        title = f"load (of {float(instance.capacity):g})"
        figure.legend(loc="outside right center", title=title, frameon=False)
    heading = f"{instance.name}: {len(groups)} {noun}{'s' * (len(groups) > 1)}"
    remark = "" if mapped else "\npositions estimated from the costs"
    axes.set_title(f"{heading}, cost {float(cost):.8g}{remark}", **plain)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if instance.n <= _MOST_LABELS:
        lines = points[np.array([arc for arcs in groups for arc in arcs]) - 1]
        label_nodes(axes, points, [instance.label(k + 1) for k in range(instance.n)], lines)
    return figure


def _positions(instance: CapacitatedInstance[Any]) -> np.ndarray:
    """Classical multidimensional scaling: points whose distances resemble the costs."""
    costs = instance.costs.astype(float)
    costs = np.where(instance.allowed, costs - min(costs.min(), 0), costs.max())
    np.fill_diagonal(costs, 0)
    squares = ((costs + costs.T) / 2) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred)
    # A floor under the second axis keeps costs that fit on a line from hiding every edge.
    return vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], values[-1] / 10 + 1e-9))
