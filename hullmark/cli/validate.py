"""`hullmark validate`."""

from typing import Annotated

import typer

from hullmark.cli import common


def validate(
    name: common.Name,
    max_n: Annotated[int | None, typer.Option(metavar="N", help="The largest size to try.")] = None,
    size: common.Size = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The formulation whose integer points are the right ones."
        ),
    ] = None,
    on: common.On = None,
    instances: Annotated[
        list[str] | None,
        typer.Option("--instance", metavar="FILE", help="Try this small instance instead."),
    ] = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    data: common.Data = None,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Test whether the integer points are the solutions, or those of another formulation."""
    from hullmark.compare.validate import validate

    keywords = common.settings_from(
        settings, vehicles=vehicles, capacity=capacity, costs=costs, data=data
    )
    with common.progress_bar("validate") as progress:
        table = validate(
            name,
            problem=problem,
            against=against,
            on=on,
            max_n=common.sizes_from(max_n, size),
            instances=instances,
            solver=solver,
            time_limit=time_limit,
            progress=progress,
            **keywords,
        )
    if matching := table.attrs.get("matching", ""):
        common.tell(matching)
    common.emit(table, form)
    common.keep(out, "validate", f"Validation of {name}", table, remark=matching)
    if not table["valid"].all():
        raise typer.Exit(1)
