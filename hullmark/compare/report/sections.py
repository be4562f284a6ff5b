"""The files and the report section of each command."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.algorithms.base import Method
from hullmark.certificates.certificate import SUFFIX
from hullmark.certificates.checker.study.records import OWN_PREFIX
from hullmark.certificates.study import replacing_part
from hullmark.compare.cells import Job
from hullmark.compare.plots import figure_bytes, plot_gap_against_time, plot_gaps
from hullmark.compare.report.page import add_section
from hullmark.compare.solving import Result
from hullmark.compare.speed import (
    REMARK,
    performance_profile,
    plot_performance_profile,
    solve_summary,
)
from hullmark.compare.tables import pivot_for_print, render
from hullmark.files import safe_file_name, write_atomically
from hullmark.projections.checking import Checked

_MOST_PICTURES = 24
_ALARMING = "cuts off |empty relaxation|not a bound|the LP gives "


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
    more_tables: Mapping[str, pd.DataFrame] | None = None,
    warnings: Mapping[str, str] | None = None,
) -> Path:
    """Write `stem.csv`, `stem.tex` and the figures (by caption), and return the report's path.

    Any command's section is made so. Write its certificates into `folder/certificates` first.
    `warnings` stand above the table, each under a name.
    """
    declared = [entry for entry in formulations if isinstance(entry, Formulation)]
    pictures = {caption: figure_bytes(f, "svg") for caption, f in (figures or {}).items()}
    for_a_paper = next(iter((summaries or {}).values()), table)
    with replacing_part(folder, stem, declared) as scratch:
        write_atomically(scratch / f"{stem}.csv", render(table, "csv"))
        write_atomically(scratch / f"{stem}.tex", render(for_a_paper, "latex"))
        for name, further in (more_tables or {}).items():
            write_atomically(scratch / f"{stem}-{name}.csv", render(further, "csv"))
        for caption, figure in (figures or {}).items():
            name = safe_file_name(f"{stem}-{caption}".lower().replace(" ", "-"))
            write_atomically(scratch / f"{name}.svg", pictures[caption])
            write_atomically(scratch / f"{name}.pdf", figure_bytes(figure, "pdf"))
    return add_section(
        folder,
        stem,
        title,
        "table.html",
        table=table,
        remark=remark,
        warnings=warnings or {},
        summaries=summaries or {},
        pictures=pictures,
        details=details,
        formulations=declared,
    )


def keep_bounds(folder: Path, table: pd.DataFrame, chosen: Iterable[Any]) -> Path:
    """A bound table: long, pivoted as in a paper, and plotted."""
    table, chosen = _with_certified_labels(folder, table), list(chosen)
    title, difference = "Lower bounds", "optimum - bound"
    if any(isinstance(each, Formulation) and each.problem.sign < 0 for each in chosen):
        title, difference = "Upper bounds", "bound - optimum"
    summaries, figures = {"Bounds": _paper_table(table, "bound")}, {}
    if table["proved"].eq("optimum").any():
        optima = table.assign(exact=table["exact"].where(table["proved"] == "optimum", ""))
        summaries["Proved optima of the relaxations"] = _paper_table(optima, "exact")
    if table["gap_percent"].notna().any():
        summaries = {"Gaps in per cent": _paper_table(table, "gap_percent"), **summaries}
        figures = {"Gaps": plot_gaps(table), "Gap against time": plot_gap_against_time(table)}
    remark = (
        "A bound is a floating-point result unless it is listed as proved. The gap is "
        f"100 ({difference}) / |optimum|, or is taken to the best known solution where no optimum "
        "is given. A star marks a cell that ran out of time; it holds the best valid bound."
    )
    warnings = _bound_warnings(table)
    return keep_table(
        folder, "bounds", title, table, figures, (), chosen, summaries, remark, warnings=warnings
    )


def _bound_warnings(table: pd.DataFrame) -> dict[str, str]:
    """For each formulation, the first note that says that its value is no bound."""
    alarming = table[table["note"].fillna("").str.contains(_ALARMING)]
    rows = alarming.drop_duplicates("formulation")[["formulation", "instance", "note"]]
    return {f"{name} on {instance}": note for name, instance, note in rows.itertuples(index=False)}


def _with_certified_labels(folder: Path, table: pd.DataFrame) -> pd.DataFrame:
    """Other data under a known instance's name go by `user-NAME`, as in their certificates."""
    renamed = {}
    certified = table[table["certificate"] != ""].drop_duplicates("instance")
    for name, file in zip(certified["instance"], certified["certificate"], strict=True):
        with suppress(OSError, ValueError, LookupError):
            label = json.loads((folder / file).read_bytes())["instance"]
            if label.startswith(OWN_PREFIX) and not name.startswith(OWN_PREFIX):
                renamed[name] = OWN_PREFIX + name
    return table.assign(instance=[renamed.get(name, name) for name in table["instance"]])


def _paper_table(table: pd.DataFrame, values: str) -> pd.DataFrame:
    if table["instance"].equals(table["formulation"]):  # Each model is its own formulation.
        table = table.assign(formulation=values)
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
    best = {id(job.instance): (job, r) for job, r in sorted(found, key=_worst_first)}
    for job, result in list(best.values())[:_MOST_PICTURES]:
        caption = f"{job.instance.name} by {result.method}"
        if (figure := result.draw()) is not None:
            figures[caption] = figure
        if isinstance(job.approach, Method) and job.approach.pictures is not None:
            further = job.approach.pictures(job.instance, job.options)
            figures |= {f"{caption}, {name}": figure for name, figure in further.items()}
    chosen = {job.approach.name: job.approach for job in jobs}.values()
    summary, profile = solve_summary(table), performance_profile(table)
    compared = len(table) > 1 and bool(summary["solved"].any())
    if compared:
        figures = {"Performance profile": plot_performance_profile(table), **figures}
    summaries, remark = ({"Times and nodes": summary}, REMARK) if compared else ({}, "")
    more = {"summary": summary, "profile": profile}
    return keep_table(
        folder, "solve", "Solutions", table, figures, (), chosen, summaries, remark, more
    )


def _worst_first(pair: tuple[Job, Result]) -> Any:
    return -pair[0].instance.sign * (pair[1].cost or 0)
