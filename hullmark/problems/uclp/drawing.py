"""A picture of the loop, its stations and the main flows."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch

_MOST_FLOWS = 30
_MOST_LABELS = 80
_ONWARD, _PASSING, _LOOP = "#4c72b0", "#c44e52", "#999999"


def draw_loop(flows: np.ndarray, labels: Sequence[str], places: np.ndarray, title: str) -> Figure:
    """All three are by location; `places` are shares of the loop, which runs clockwise."""
    figure = Figure(figsize=(7, 7.4), layout="constrained")
    axes = figure.add_subplot(xlim=(-1.4, 1.4), ylim=(-1.4, 1.4), aspect="equal")
    axes.set_axis_off()
    turns = places + (1 - places[-1]) / 2  # The load point, halfway along the last arc, is on top.
    points = _on_loop(turns)
    _draw_track(axes)
    shown = _draw_flows(axes, flows, points)
    axes.scatter(points[:, 0], points[:, 1], s=45, color="#333333", zorder=3)
    for label, turn in zip(labels, turns, strict=True) if len(labels) <= _MOST_LABELS else ():
        x, y = _on_loop(turn) * 1.06
        radial = len(labels) > 16 and max(map(len, labels)) > 2
        angle = (90 - 360 * turn + (180 if x < 0 else 0)) if radial else 0
        side = "center" if abs(x) < 0.2 and not radial else "right" if x < 0 else "left"
        # Names are the user's text: a dollar sign must not start a formula.
        axes.text(
            x, y, label, ha=side, va="center", rotation=angle, rotation_mode="anchor",
            parse_math=False, usetex=False,
        )  # fmt: skip
    axes.set_title(title, parse_math=False, usetex=False)
    figure.legend(
        [Line2D([], [], color=colour, linewidth=2) for colour in (_ONWARD, _PASSING)],
        ["does not pass the load point", "passes it"],
        title=f"the {shown} largest of {np.count_nonzero(flows)} flows; width shows volume",
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    return figure


def _on_loop(turns: np.ndarray | float) -> np.ndarray:
    return np.stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)], axis=-1)


def _draw_track(axes: Axes) -> None:
    axes.add_patch(Circle((0, 0), 1, fill=False, color=_LOOP, linewidth=3))
    axes.plot([0, 0], [0.95, 1.2], color=_PASSING, linestyle="--")
    axes.text(0, 1.3, "load point", ha="center", color=_PASSING)
    axes.annotate("", (0.12, 1.24), (-0.12, 1.24), arrowprops={"arrowstyle": "-|>", "color": _LOOP})


def _draw_flows(axes: Axes, flows: np.ndarray, points: np.ndarray) -> int:
    count = min(_MOST_FLOWS, int(np.count_nonzero(flows)))
    largest = np.argsort(-flows, axis=None, kind="stable")[:count]
    for tail, head in zip(*np.unravel_index(largest, flows.shape), strict=True):
        # Bend towards the centre, and the longer way round less, so that opposite flows part.
        (x, y), (u, v) = points[tail], points[head]
        bend = 0.25 if x * v - y * u < 0 else -0.1
        arrow = FancyArrowPatch(
            (x, y),
            (u, v),
            connectionstyle=f"arc3,rad={bend}",
            arrowstyle="-|>",
            mutation_scale=14,
            shrinkA=5,
            shrinkB=5,
            linewidth=0.4 + 3 * flows[tail, head] / flows.max(),
            color=_PASSING if tail > head else _ONWARD,
            alpha=0.7,
        )
        axes.add_patch(arrow)
    return count
