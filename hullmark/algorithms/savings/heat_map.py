"""A picture of the cost over a grid of parameters."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hullmark.algorithms.savings.grid import Sweep


def heat_map(sweep: Sweep, title: str) -> Figure | None:
    """The cost over each pair of varied parameters, at the best value of the third."""
    names = [name for name, axis in sweep.grid.axes.items() if len(axis) > 1]
    if not names or sweep.best is None:
        return None
    costs = np.full(sweep.grid.shape, np.nan)
    costs.flat[: sweep.costs.size] = sweep.costs
    costs, best = costs.squeeze(), sweep.grid.point(sweep.best)
    values = [np.array(sweep.grid.axes[name], dtype=float) for name in names]
    pairs = list(combinations(range(len(names)), 2))
    figure = Figure(figsize=(2.2 + 3.4 * max(len(pairs), 1), 3.9), layout="constrained")
    least = sweep.costs[sweep.best]
    at = ", ".join(f"{name} = {best[name]:g}" for name in names)
    figure.suptitle(f"{title}: {least:.8g} at {at}", parse_math=False, usetex=False)
    mark: dict[str, Any] = {"marker": "*", "s": 160, "color": "white", "edgecolors": "black"}
    if not pairs:
        axes = figure.add_subplot(xlabel=rf"$\{names[0]}$", ylabel="cost")
        axes.plot(values[0], costs, marker=".")
        axes.scatter(best[names[0]], least, zorder=3, **mark)
        return figure
    others = [tuple(k for k in range(len(names)) if k not in pair) for pair in pairs]
    planes = [np.fmin.reduce(costs, axis=axis) for axis in others]
    # The worst settings cost several times the best, and would leave it no contrast.
    top = max(np.nanquantile(np.concatenate([p.ravel() for p in planes]), 0.85), least + 1e-9)
    panels = figure.subplots(1, len(pairs), squeeze=False)[0]
    for axes, (a, b), plane, other in zip(panels, pairs, planes, others, strict=True):
        mesh = axes.pcolormesh(
            values[a], values[b], plane.T, vmin=least, vmax=top, cmap="viridis_r"
        )
        axes.scatter(best[names[a]], best[names[b]], clip_on=False, zorder=3, **mark)
        axes.set(xlabel=rf"$\{names[a]}$", ylabel=rf"$\{names[b]}$")
        if other:
            axes.set_title(rf"best over $\{names[other[0]]}$", fontsize=10)
    figure.colorbar(mesh, ax=list(panels), label="cost", extend="max")
    return figure
