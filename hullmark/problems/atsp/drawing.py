"""A picture of a tour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hullmark.problems.maps import label_nodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 80


def draw_tour(
    tour: Sequence[int],
    labels: Sequence[str],
    coordinates: np.ndarray | None,
    title: str,
    aspect: float = 1,
) -> Figure:
    """The tour on its map; cities without coordinates stand on a circle, in their own order."""
    from matplotlib.figure import Figure

    n = len(labels)
    if coordinates is None:
        angles = 2 * np.pi * np.arange(n) / n
        coordinates = np.column_stack([np.sin(angles), np.cos(angles)])
    points = coordinates[:, :2]
    tails = points[np.array(tour) - 1]
    steps = np.roll(tails, -1, axis=0) - tails
    few = n <= _MOST_LABELS

    figure = Figure(figsize=(6, 6), layout="constrained")
    axes = figure.add_subplot()
    width = 0.004 if few else 0.002
    axes.quiver(
        *tails.T, *steps.T, angles="xy", scale_units="xy", scale=1, width=width, color="#4c72b0"
    )
    axes.scatter(points[1:, 0], points[1:, 1], s=18 if few else 4, color="#333333", zorder=3)
    axes.scatter(points[0, 0], points[0, 1], s=45, marker="s", color="#c44e52", zorder=3)
    # Names are the user's text: a dollar sign must not start a formula.
    axes.set_title(title, parse_math=False, usetex=False)
    axes.set_aspect(aspect, adjustable="datalim")
    axes.margins(0.08)
    axes.set_axis_off()
    if few:
        label_nodes(axes, points, labels, np.stack([tails, tails + steps], axis=1), size=9)
    return figure
