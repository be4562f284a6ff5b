"""The files and the report section of each command."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.algorithms.base import Method
from hullmark.certificates.certificate import SUFFIX
from hullmark.compare.cells import Job
from hullmark.compare.plots import figure_bytes, plot_gap_against_time, plot_gaps
from hullmark.compare.report.page import add_section
from hullmark.compare.solving import Result
from hullmark.compare.tables import pivot_for_print, render
from hullmark.files import safe_file_name, write_atomically
from hullmark.projections.checking import Checked

_MOST_PICTURES = 24


@dataclass(frozen=True)
class Detail:
    """A part that opens on a click: text, an SVG picture, LaTeX to copy, a file in the folder."""

    title: str
    text: str = ""
    svg: bytes = b""
    latex: str = ""
    file: str = ""


def keep_table(
    folder: Path,
    stem: str,
    title: str,
    table: pd.DataFrame,
    figures: Mapping[str, Any] | None = None,
    details: Sequence[Detail] = (),
    formulations: Iterable[Any] = (),
    summaries: Mapping[str, pd.DataFrame] | None = None,
    remark: str = "",
) -> Path:
    """Write `stem.csv`, `stem.tex` and the figures (by caption), and return the report's path."""
    write_atomically(folder / f"{stem}.csv", render(table, "csv"))
    write_atomically(
        folder / f"{stem}.tex", render(next(iter((summaries or {}).values()), table), "latex")
    )
    pictures = {}
    for caption, figure in (figures or {}).items():
        name = safe_file_name(f"{stem}-{caption}".lower().replace(" ", "-"))
        pictures[caption] = figure_bytes(figure, "svg")
        write_atomically(folder / f"{name}.svg", pictures[caption])
        write_atomically(folder / f"{name}.pdf", figure_bytes(figure, "pdf"))
    return add_section(
        folder,
        stem,
        title,
        "table.html",
        table=table,
        remark=remark,
        summaries=summaries or {},
        pictures=pictures,
        details=details,
        formulations=[entry for entry in formulations if isinstance(entry, Formulation)],
    )


def keep_bounds(folder: Path, table: pd.DataFrame, chosen: Iterable[Any]) -> Path:
    """A bound table: long, pivoted as in a paper, and plotted."""
    summaries, figures = {"Bounds": _paper_table(table, "bound")}, {}
    if table["proved"].eq("optimum").any():
        optima = table.assign(exact=table["exact"].where(table["proved"] == "optimum", ""))
        summaries["Proved optima of the relaxations"] = _paper_table(optima, "exact")
    if table["gap_percent"].notna().any():
        summaries = {"Gaps in per cent": _paper_table(table, "gap_percent"), **summaries}
        figures = {"Gaps": plot_gaps(table), "Gap against time": plot_gap_against_time(table)}
    remark = (
        "A bound is a floating-point result unless it is listed as proved. The gap is "
        "100 (optimum - bound) / optimum, or is taken to the best known solution where no optimum "
        "is given. A star marks a cell that ran out of time; it holds the best valid bound."
    )
    return keep_table(
        folder, "bounds", "Lower bounds", table, figures, (), chosen, summaries, remark
    )


def _paper_table(table: pd.DataFrame, values: str) -> pd.DataFrame:
    wide = pivot_for_print(table, values, marks=True)
    if wide.shape[1] - 1 <= max(len(wide), 10):
        return wide
    tall = wide.iloc[:, 1:].set_axis(wide.iloc[:, 0]).T
    return tall.rename_axis(index="formulation", columns=None).reset_index(allow_duplicates=True)


def keep_checks(folder: Path, checks: Sequence[Checked]) -> Path:
    """Points against formulations, whose files are in the folder already, with their proofs."""
    tables, details = [], []
    for checked in checks:
        files = {name: f"certificates/{checked.stem(name)}{SUFFIX}" for name in checked}
        table = checked.table.assign(certificate=lambda t, files=files: t["formulation"].map(files))
        table.insert(0, "point", checked.point)
        tables.append(table.drop(columns="inequality"))
        for name, found in checked.items():
            title = f"{checked.point} is {'inside' if found.member else 'outside'} {name}"
            svg = found.graph.to_bytes("svg") if found.graph else b""
            details.append(Detail(title, found.proof, svg, found.latex, files[name]))
    stem = f"check-{safe_file_name(checks[0].point)}" if len(checks) == 1 else "check"
    title = f"The point {checks[0].point}" if len(checks) == 1 else "Fractional points"
    return keep_table(folder, stem, title, pd.concat(tables, ignore_index=True), details=details)


def keep_solutions(
    folder: Path, table: pd.DataFrame, jobs: Sequence[Job], results: Sequence[Result]
) -> Path:
    """A table of solutions, with a picture of the best one for each instance."""
    figures: dict[str, Any] = {}
    found = [pair for pair in zip(jobs, results, strict=True) if pair[1].cost is not None]
    best = {id(job.instance): (job, r) for job, r in sorted(found, key=lambda p: -(p[1].cost or 0))}
    for job, result in list(best.values())[:_MOST_PICTURES]:
        caption = f"{job.instance.name} by {result.method}"
        if (figure := result.draw()) is not None:
            figures[caption] = figure
        if isinstance(job.approach, Method) and job.approach.pictures is not None:
            further = job.approach.pictures(job.instance, job.options)
            figures |= {f"{caption}, {name}": figure for name, figure in further.items()}
    chosen = {job.approach.name: job.approach for job in jobs}.values()
    return keep_table(folder, "solve", "Solutions", table, figures, formulations=chosen)
