"""A picture of each day's tour."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hullmark.problems.atsp.instance import tour_arcs
from hullmark.problems.maps import label_nodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hullmark.problems.two_period.instance import Tours, TwoPeriodInstance

_MOST_LABELS = 50


def draw_tours(instance: TwoPeriodInstance, tours: Tours) -> Figure:
    """One map a day. Without coordinates, the nodes stand on a circle."""
    from matplotlib.figure import Figure

    turns = np.exp(2j * np.pi * np.arange(instance.n) / instance.n)
    points = instance.network.map_points
    x, y = (turns.imag, turns.real) if points is None else points.T[:2]
    daily = instance.visits == instance.days
    few = instance.n <= _MOST_LABELS

    figure = Figure(figsize=(11, 6 if len(tours) == 2 else 8), layout="constrained")
    panels = figure.subplots(*((1, 2) if len(tours) == 2 else (2, 3)), squeeze=False)
    for day, (axes, tour) in enumerate(zip(panels.flat, tours, strict=True), 1):
        closed = np.array([*tour, tour[0]]) - 1
        served = np.isin(np.arange(instance.n), closed)
        axes.plot(x[closed], y[closed], color="#4c72b0", linewidth=1.3)
        for label, nodes, marker, colour in (
            ("every day", daily, "o", "#333333"),
            ("served this day", served & ~daily, "^", "#dd8452"),
            ("served another day", ~served, "^", "#cccccc"),
            ("depot", [0], "s", "#c44e52"),
        ):
            size = 30 if few or label == "depot" else 12
            axes.scatter(x[nodes], y[nodes], size, colour, marker=marker, label=label, zorder=3)
        length = instance.costs[closed[:-1], closed[1:]].sum()
        axes.set(title=f"day {day}: {float(length):.10g}", xticks=[], yticks=[])
        axes.set_aspect(instance.network.map_aspect)
        axes.margins(0.08)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    total = float(instance.cost(tours))
    figure.suptitle(f"{instance.name}: tours of cost {total:.10g}", parse_math=False)
    places = np.column_stack([x, y])
    labels = [instance.label(node) for node in range(1, instance.n + 1)]
    for axes, tour in zip(panels.flat, tours, strict=True) if few else ():
        label_nodes(axes, places, labels, places[np.array(tour_arcs(tour)) - 1])
    return figure
