"""Every pair of a strength table as one cell, which shows the incomparable pairs too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hullmark.compare.diagram.hasse import GRADES, Hasse
from hullmark.pictures.shapes import printable, text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

# A cell's kind: its colour, its mark for print without colour, and its meaning.
KINDS = {
    "proved": ("#08519c", "P", "within: proved from some size on"),
    "certified": ("#6baed6", "C", "within: certified at some sizes or data only"),
    "cited": ("#d2e3f3", "R", "within: by reference only, not checked"),
    "weaker": ("#dcdcdc", "", "not within: a counterexample"),
    "incomparable": (
        "#f2a65e",
        "\N{MULTIPLICATION SIGN}",
        "incomparable: counterexamples both ways",
    ),
    "denied": ("#fbe3c8", "r", "not within: by reference only, not checked"),
    "open": ("#ffffff", "?", "open"),
    "same": ("#444444", "", ""),
}
_CELL_INCHES, _LEGEND_INCHES = 0.155, 1.0


def relation_matrix(table: DataFrame, warnings: Mapping[str, str] | None = None) -> Figure:
    """Whether each row's formulation lies within each column's, the strongest first.

    Args:
        table: As for `Diagram`.
        warnings: As for `Diagram`; a name with a warning is marked.

    Raises:
        InputError: If the table is malformed.

    >>> relation_matrix(compare_formulations(["GG", "MTZ"]).table).savefig("matrix.svg")
    """
    import seaborn
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    hasse = Hasse(table)
    names = hasse.ranked
    kinds = [[kind_of(hasse, a, b) for b in names] for a in names]
    warned = {name for name in names if (warnings or {}).get(name)}
    labels = [printable(name) + " (!)" * (name in warned) for name in names]
    side = max(_CELL_INCHES * len(names), min(0.4 * len(names), 3.2))
    margin = 0.2 + max(text_width(label, 7) for label in labels) / 72
    width, height = max(side + margin + 0.1, 5.6), side + margin + _LEGEND_INCHES
    figure = Figure(figsize=(width, height))
    FigureCanvasAgg(figure)  # or each label that seaborn measures would make a renderer
    left = max(margin, (width - side) / 2)
    axes = figure.add_axes((left / width, _LEGEND_INCHES / height, side / width, side / height))
    seaborn.heatmap(
        np.array([[list(KINDS).index(kind) for kind in row] for row in kinds]),
        cmap=ListedColormap([colour for colour, _, _ in KINDS.values()]),
        vmin=-0.5,
        vmax=len(KINDS) - 0.5,
        linewidths=0.4,
        linecolor="white",
        square=True,
        cbar=False,
        xticklabels=False,
        yticklabels=False,
        ax=axes,
    )
    middles = np.arange(len(names)) + 0.5
    _mark(axes, np.array(kinds))
    plain: dict[str, Any] = {"fontsize": 7, "parse_math": False, "usetex": False}
    axes.set_xticks(middles, labels, rotation=90, **plain)
    axes.set_yticks(middles, labels, **plain)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    for label in axes.get_xticklabels():
        label.set(rotation=90, **plain)
    axes.set_xlabel("Is the row's formulation within the column's, so at least as strong?", size=8)
    shown = {kind for row in kinds for kind in row}
    handles = [
        Patch(
            facecolor=colour, edgecolor="#999999", linewidth=0.4, label=f"{mark}  {meaning}".strip()
        )
        for kind, (colour, mark, meaning) in KINDS.items()
        if kind in shown and meaning
    ]
    if warned:
        handles.append(Patch(visible=False, label="(!)  has a warning: see the diagram"))
    figure.legend(handles=handles, loc="lower center", ncols=2, fontsize=7, frameon=False)
    return figure


def kind_of(hasse: Hasse, a: str, b: str) -> str:
    """The key of `KINDS` for `a` within `b`."""
    said = hasse.statement(a, b)
    if a == b:
        return "same"
    if said.within == "yes":
        return said.evidence
    if said.evidence == "counterexample":
        return "incomparable" if hasse.statement(b, a).evidence == "counterexample" else "weaker"
    return "denied" if said.within == "no" else "open"


def _mark(axes: Axes, kinds: np.ndarray) -> None:
    """One collection for each mark: a text in every cell takes seconds to draw."""
    from matplotlib.textpath import TextPath
    from matplotlib.transforms import Affine2D

    for kind, (_, mark, _) in KINDS.items():
        rows, columns = np.nonzero(kinds == kind)
        if mark and rows.size:
            glyph = TextPath((0, 0), mark, size=6.5, usetex=False)
            box = glyph.get_extents()
            centred = glyph.transformed(Affine2D().translate(*-box.get_points().mean(axis=0)))
            colour = "white" if kind == GRADES[-1] else "#222222"
            area = max(box.size) ** 2
            axes.scatter(columns + 0.5, rows + 0.5, area, colour, marker=centred, linewidths=0)
