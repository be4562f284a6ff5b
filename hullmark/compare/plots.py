"""Pictures of a bound table."""

import io
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from hullmark.compare.tables import pivot
from hullmark.errors import InputError
from hullmark.files import PathLike, write_atomically

# Names are the user's text, so a dollar sign in one does not start mathematics.
_STYLE: Any = {"text.parse_math": False, "font.size": 9}


def plot_gaps(table: pd.DataFrame) -> Figure:
    """A heat map of the gaps; a star marks a cell that ran out of time.

    Args:
        table: From `bounds`.

    Raises:
        InputError: If it has no gap, because no optimum or solution is known.

    >>> plot_gaps(bounds("seven", "AP,MTZ")).savefig("gaps.svg")
    """
    gaps = pivot(_with_gaps(table))
    stars = (pivot(_with_gaps(table), "status") == "time-limit").map(lambda late: "*" * late)
    labels = gaps.map("{:z.2f}".format) + stars
    if gaps.shape[1] > max(gaps.shape[0], 16):
        gaps, labels = gaps.T, labels.T
    with mpl.rc_context(_STYLE):
        left, below = (0.08 * max(len(str(name)) for name in names) for names in gaps.axes)
        size = (1.6 + left + 0.62 * gaps.shape[1], 0.9 + below + 0.27 * gaps.shape[0])
        figure = Figure(figsize=size, layout="constrained")
        axes = sns.heatmap(
            gaps,
            annot=labels,
            fmt="",
            cmap="rocket_r",
            vmin=0,
            linewidths=0.5,
            xticklabels=True,
            yticklabels=True,
            cbar_kws={"label": "gap (%)"},
            ax=figure.subplots(),
        )
        axes.set(xlabel="", ylabel="")
        axes.tick_params(length=0)
        axes.tick_params(axis="y", rotation=0)
    return figure


def plot_gap_against_time(table: pd.DataFrame) -> Figure:
    """Each formulation's mean gap against its mean time. Those that no other beats are joined.

    Only instances on which every formulation has a gap count, unless there are none.

    Args:
        table: From `bounds`.

    Raises:
        InputError: If it has no gap, because no optimum or solution is known.

    >>> plot_gap_against_time(bounds("seven", "AP,MTZ")).savefig("gaps.svg")
    """
    rows = _with_gaps(table)
    whole = rows.groupby("instance")["formulation"].transform("size") == rows.formulation.nunique()
    rows = rows[whole] if whole.any() else rows
    means = rows.groupby("formulation")[["seconds", "gap_percent"]].mean().sort_values("seconds")
    means["seconds"] = means["seconds"].clip(lower=1e-4)
    frontier = means[means.gap_percent < means.gap_percent.cummin().shift(fill_value=1e300)]
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(7, 4.6), layout="constrained")
        axes = figure.subplots()
        axes.step(frontier.seconds, frontier.gap_percent, where="post", color="0.7", zorder=0)
        sns.scatterplot(means, x="seconds", y="gap_percent", color="#1f4e79", ax=axes)
        axes.set(xscale="log", xlabel="mean time (s)", ylabel="mean gap (%)")
        axes.set_yscale("asinh", linear_width=3)  # room for small gaps, which may be 0
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(mpl.ticker.NullLocator())
        axes.yaxis.set_major_locator(mpl.ticker.FixedLocator([0, 1, 2, 3, 5, 10, 20, 50, 100]))
        axes.margins(0.08)
        sns.despine(ax=axes)
        _label_points(figure, means)
    return figure


def _label_points(figure: Figure, means: pd.DataFrame) -> None:
    """Name each point at the first place beside it that no other name has taken."""
    axes = figure.axes[0]
    taken: list[Any] = []
    figure.draw_without_rendering()
    for name, (seconds, gap) in means.iterrows():
        label = axes.annotate(str(name), (seconds, gap), (0, 0), textcoords="offset points", size=7)
        label.set_in_layout(False)
        for step in (3, -9, 11, -17, 19, 27, 35):
            label.set_position((3, step))
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent())


def _with_gaps(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.dropna(subset="gap_percent")
    if rows.empty:
        raise InputError("the table has no gap to plot: no optimum or solution is known")
    return rows


def figure_bytes(figure: Figure, suffix: str) -> bytes:
    """A figure as `svg`, `pdf` or `png`, with no date in it, so that reruns give the same file."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
    with mpl.rc_context({"svg.hashsalt": "hullmark", "text.parse_math": False}):
        figure.savefig(buffer, format=suffix, dpi=150, metadata=undated)
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike) -> Path:
    """Write a figure in the format of the path's suffix."""
    return write_atomically(path, figure_bytes(figure, Path(path).suffix[1:]))
