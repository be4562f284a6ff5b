"""`hullmark validate`."""

from typing import Annotated

import typer

from hullmark.cli import common


def validate(
    name: common.Name,
    max_n: Annotated[int | None, typer.Option(metavar="N", help="The largest size to try.")] = None,
    instances: Annotated[
        list[str] | None,
        typer.Option("--instance", metavar="FILE", help="Try this small instance instead."),
    ] = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Test whether the integer points are exactly the solutions, at small sizes."""
    from hullmark.compare.validate import validate

    keywords = common.settings_from(settings, vehicles=vehicles, capacity=capacity, costs=costs)
    with common.progress_bar("validate") as progress:
        table = validate(
            name,
            problem=problem,
            max_n=max_n,
            instances=instances,
            solver=solver,
            time_limit=time_limit,
            progress=progress,
            **keywords,
        )
    common.emit(table, form)
    common.keep(out, "validate", f"Validation of {name}", table)
    if not table["valid"].all():
        raise typer.Exit(1)
