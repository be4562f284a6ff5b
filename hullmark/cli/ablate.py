"""`hullmark ablate`."""

from typing import Annotated

import typer

from hullmark.cli import common


def ablate(
    name: common.Name,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE...]", help="Instances on which to measure the loss of bound."
        ),
    ] = None,
    max_n: Annotated[int | None, typer.Option(metavar="N", help="The largest size to try.")] = None,
    size: common.Size = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    data: common.Data = None,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Drop each row family in turn, and show which ones the bound needs."""
    from hullmark.compare.ablation import ablate

    keywords = common.settings_from(
        settings, vehicles=vehicles, capacity=capacity, costs=costs, data=data
    )
    with common.progress_bar("ablate") as progress:
        found = ablate(
            name,
            files,
            problem=problem,
            max_n=common.sizes_from(max_n, size),
            solver=solver,
            time_limit=time_limit,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            progress=progress,
            **keywords,
        )
    table = found.table if out is not None else found.table.assign(certificate="")
    if form in (common.Form.CSV, common.Form.JSON):
        common.emit(table, form)
    else:
        common.emit(table.drop(columns=["certificate", "formulation"]), form)
    (typer.echo if form is common.Form.TABLE else common.tell)(found.summary)
    if out is not None:
        common.tell(f"report: {out / 'report.html'}")
