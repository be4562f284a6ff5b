"""What the pictures of tours and routes share: the map, and labels that do not overlap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lengths are in points. A label goes to the nearest of these distances at which it has room.
_DISTANCES = (4, 8, 14, 21, 29, 38, 48, 60, 75, 95)
_FARTHEST_WITHOUT_LEADER = 8
_MARKER_RADIUS, _CROWD_RADIUS = 3, 20
_PADDING = (1.5, 0.5)
_DIRECTIONS = 16
# Covering a label or a node is ruled out in effect; covering a line is worth a short move.
_PRICE_OF_OVERLAP, _PRICE_OF_LINE = 1000, 12
_SAMPLES_OF_A_LINE = 60


def map_aspect(latitudes: np.ndarray) -> float:
    """The height of a degree of latitude over the width of one of longitude, at the middle."""
    middle = np.radians((latitudes.min() + latitudes.max()) / 2)
    return float(1 / max(np.cos(middle), 0.2))


def label_nodes(
    axes: Axes, points: np.ndarray, labels: Sequence[str], lines: np.ndarray, size: float = 8
) -> None:
    """Write each label near its point, clear of other labels and nodes, and of lines if it can.

    `lines` holds the two ends of each drawn line. Nodes in crowded places choose first, and a
    label that has to move away gets a leader line. Call this once the figure is otherwise done.
    """
    figure = axes.figure.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # Laying it out again would move the nodes.

    def on_page(places: np.ndarray) -> np.ndarray:
        return axes.transData.transform(places.reshape(-1, 2)) * 72 / figure.dpi

    nodes = on_page(points)
    on_lines = on_page(np.linspace(lines[:, 0], lines[:, 1], _SAMPLES_OF_A_LINE))
    frame = axes.bbox.get_points() * 72 / figure.dpi
    centres, halves = nodes, np.full(nodes.shape, float(_MARKER_RADIUS))
    angles = np.pi / 4 + 2 * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
    outward = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(_DISTANCES), 1))
    distance = np.repeat(_DISTANCES, _DIRECTIONS)
    gaps = np.linalg.norm(nodes[:, None] - nodes, axis=2)
    # Names are the user's text: a dollar sign must not start a formula.
    style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False, "usetex": False}
    texts = [
        axes.annotate(label, point, (0, 0), textcoords="offset points", size=size, **style)
        for label, point in zip(labels, points, strict=True)
    ]
    crowding = np.exp(-gaps / _CROWD_RADIUS).sum(axis=1)
    for node in np.argsort(-crowding, kind="stable"):
        text = texts[node]
        half = np.array(text.get_window_extent().size) * 72 / figure.dpi / 2 + _PADDING
        offsets = outward * distance[:, None] + outward / np.abs(outward).max(1)[:, None] * half
        at = nodes[node] + offsets
        overlaps = (np.abs(at[:, None] - centres) < half + halves).all(axis=2).sum(axis=1)
        overlaps += ((at - half < frame[0]) | (at + half > frame[1])).any(axis=1)
        crossed = (np.abs(at[:, None] - on_lines) < half).all(axis=2).any(axis=1)
        best = np.argmin(distance + _PRICE_OF_OVERLAP * overlaps + _PRICE_OF_LINE * crossed)
        text.set_position(offsets[best])
        centres, halves = np.vstack([centres, at[best]]), np.vstack([halves, half])
        if distance[best] > _FARTHEST_WITHOUT_LEADER:
            tip = nodes[node] + outward[best] * distance[best]
            end = axes.transData.inverted().transform(tip * figure.dpi / 72)
            axes.plot(
                *zip(points[node], end, strict=True),
                c="#999999",
                lw=0.5,
                scalex=False,
                scaley=False,
            )
