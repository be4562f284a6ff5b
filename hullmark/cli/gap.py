"""`hullmark gap`."""

from typing import Annotated, Any

import typer

from hullmark.cli import common
from hullmark.errors import InputError


def gap(
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help="Formulations, or file.py:NAME.")
    ],
    n: Annotated[int | None, typer.Option("-n", "--n", metavar="N", help="The size.")] = None,
    size: common.Size = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take this one's bound for the optimum.")
    ] = None,
    optimum: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its integer points are the solutions.")
    ] = None,
    admissible: Annotated[
        str, typer.Option(metavar="declared|metric|non-negative", help="The costs that count.")
    ] = "declared",
    search: Annotated[
        bool, typer.Option("--search", help="Only search, for a ratio that is reached at least.")
    ] = False,
    starts: Annotated[
        int, typer.Option(metavar="K", help="Vertices from which the search climbs.")
    ] = 200,
    instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="Take the size and the data from here.")
    ] = None,
    data: common.Data = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    settings: common.Settings = None,
    time_limit: common.TimeLimit = 120,
    seed: common.Seed = 0,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Find the worst ratio of the optimum to a bound, over all admissible costs."""
    import pandas as pd

    from hullmark.compare.gap import gap
    from hullmark.formulations import lookup

    keywords = common.settings_from(settings, vehicles=vehicles, capacity=capacity)
    options: dict[str, Any] = {"against": against, "optimum": optimum, "admissible": admissible}
    options |= {"instance": instance, "data": data, "exact": not search, "starts": starts}
    options |= {"time_limit": time_limit, "seed": seed}
    for key in {*options, "formulation", "progress"} & set(keywords):
        raise InputError(f"{key} is not given with --set; see --help")
    sizes, results = common.sizes_from(n, size), []
    chosen = lookup.formulations(names, problem)
    for formulation in chosen:
        with common.progress_bar(f"gap {formulation.name}") as progress:
            results.append(gap(formulation, sizes, progress=progress, **options, **keywords))
        if out is not None:
            from hullmark.compare.report.gaps import keep_gaps

            report = keep_gaps(out, results, chosen)
    table = pd.concat([found.table for found in results], ignore_index=True)
    summaries = "\n\n".join(found.summary for found in results)
    if out is None:
        table["certificate"] = ""
    if form is common.Form.TABLE:
        typer.echo(summaries + "\n")
    else:
        common.tell(summaries)
    common.emit(table if form in (common.Form.CSV, common.Form.JSON) else table.iloc[:, :6], form)
    if out is not None:
        common.tell(f"report: {report}")
