"""Which method solves faster: shifted geometric means, and performance profiles.

A run is one instance with one seed. The shifted geometric mean of values `v` is
`prod(v + s)^(1/n) - s`, where the shift `s` keeps easy runs from deciding it (Achterberg 2007). A
method's profile gives, for each ratio, the share of runs that it solved within that ratio of the
fastest method's time (Dolan and Moré 2002). A run that is not solved never enters as a time.
"""

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from hullmark.solvers.options import Status

SECONDS_SHIFT, NODES_SHIFT = 1.0, 100.0

REMARK = (
    "A run is one instance with one seed. The means are geometric, shifted by "
    f"{SECONDS_SHIFT:g} s and {NODES_SHIFT:g} nodes, and cover the runs that every method solved "
    "(compared); a method that solved none is left out. A time-out is counted, and is never taken "
    "as a time, so read the means together with the numbers solved. The performance profile "
    "(Dolan and Moré 2002) covers all runs."
)

_SHORTEST = 1e-3
"""Seconds. Ratios of shorter times would show the clock, not the methods."""

_SOLVED = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


def solve_summary(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each method of a `solve_table`.

    `runs`, `solved`, `time_outs` and `fastest` are counts. `mean_seconds`, `mean_cpu_seconds` and
    `mean_nodes` are shifted geometric means over the `compared` runs: those that every method
    solved, leaving out methods that solved none.

    Args:
        table: From `solve_table`.

    Raises:
        KeyError: If it lacks a column of such a table.

    >>> import hullmark
    >>> solve_summary(hullmark.solve_table("seven", "MTZ,DFJ"))[["method", "solved", "compared"]]
      method  solved  compared
    0    MTZ       1         1
    1    DFJ       1         1
    """
    seconds = _where_solved(table, "seconds")
    solving = seconds.notna().any()
    common = seconds.loc[:, solving].notna().all(axis=1) & solving.any()
    statuses = table.groupby("method", sort=False)["status"]
    summary = pd.DataFrame(
        {
            "runs": statuses.size(),
            "solved": seconds.count(),
            "time_outs": statuses.agg(lambda status: (status == Status.TIME_LIMIT).sum()),
            "fastest": (_ratios(table) == 1).sum(),
            "compared": solving * common.sum(),
        }
    )
    shifts = {"seconds": SECONDS_SHIFT, "cpu_seconds": SECONDS_SHIFT, "nodes": NODES_SHIFT}
    for column, shift in shifts.items():
        logarithms = np.log(_where_solved(table, column)[common] + shift)
        summary[f"mean_{column}"] = (np.exp(logarithms.mean(skipna=False)) - shift).round(3) + 0.0
    return summary.rename_axis("method").reset_index()


def performance_profile(table: pd.DataFrame) -> pd.DataFrame:
    """The steps of each method's profile, from a `solve_table`: `method`, `ratio` and `share`.

    Runs that no method solved count too, so a profile ends at the share that its method solved.

    Args:
        table: From `solve_table`.

    Raises:
        KeyError: If it lacks a column of such a table.

    >>> import hullmark
    >>> performance_profile(hullmark.solve_table("seven", "MTZ"))
      method  ratio  share
    0    MTZ    1.0    1.0
    """
    ratios = _ratios(table)
    steps = [
        (method, ratio, (column <= ratio).mean())
        for method, column in ratios.items()
        for ratio in sorted({1.0, *column.dropna()})
    ]
    return pd.DataFrame(steps, columns=["method", "ratio", "share"])


def plot_performance_profile(table: pd.DataFrame) -> Figure:
    """The picture of `performance_profile`: higher is better.

    Args:
        table: From `solve_table`.

    Raises:
        KeyError: If it lacks a column of such a table.

    >>> plot_performance_profile(solve_table("seven", "MTZ,DL")).savefig("profile.svg")
    """
    profile = performance_profile(table)
    end = max(2.0, 1.5 * profile["ratio"].max())
    with mpl.rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(7, 4.2), layout="constrained")
        axes = figure.subplots()
        methods, lines = profile.groupby("method", sort=False), []
        colours = sns.color_palette("colorblind", len(methods))
        for place, (_, steps) in enumerate(methods):
            ratios, shares = [*steps["ratio"], end], [*steps["share"], steps["share"].iloc[-1]]
            style = ("-", "--", "-.", ":")[place % 4]
            lines += axes.step(ratios, shares, style, where="post", color=colours[place])
        axes.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02))
        axes.set(
            xlabel="time, as a multiple of the fastest method's", ylabel="share of runs solved"
        )
        axes.xaxis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5) if end < 1e3 else (1,)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_locator(mpl.ticker.NullLocator())
        figure.legend(lines, profile["method"].unique(), loc="outside right upper", frameon=False)
        sns.despine(ax=axes)
    return figure


def _where_solved(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Runs down and methods across, with NaN where the run was not solved."""
    if (table["instance"] == table["method"]).all():  # Each model is its own instance.
        table = table.assign(instance="")
    values = table[column].astype(float).where(table["status"].isin(_SOLVED))
    wide = table.assign(value=values).pivot(index=["instance", "seed"], columns="method")["value"]
    return wide.reindex(columns=table["method"].unique())


def _ratios(table: pd.DataFrame) -> pd.DataFrame:
    seconds = _where_solved(table, "seconds").clip(lower=_SHORTEST)
    return seconds.div(seconds.min(axis=1), axis=0)
