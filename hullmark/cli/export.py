"""`hullmark export`."""

from pathlib import Path
from typing import Annotated

import typer

from hullmark.cli import common


def export(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The instance.")],
    name: Annotated[
        str, typer.Option("--formulation", "-f", metavar="NAME", help="A name, or file.py:NAME.")
    ],
    to: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .mps or .lp.")],
    relax: Annotated[bool, typer.Option("--relax", help="Write the LP relaxation.")] = False,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    data: common.Data = None,
) -> None:
    """Write the whole model as MPS or LP, with readable names."""
    from hullmark.compare.methods import read_instances
    from hullmark.formulations.lookup import formulation, kind_named
    from hullmark.problems.loading import read

    keywords = common.settings_from(
        settings, vehicles=vehicles, capacity=capacity, costs=costs, data=data
    )
    data, kind = keywords.pop("data", None), kind_named(name, problem)
    instance = read(file, kind, **keywords)
    declared = formulation(name, kind or instance)
    (instance,) = read_instances(instance, kind, formulations=[declared], data=data)
    if declared.caveat:
        common.tell(f"warning: {declared.name}: {declared.caveat}")
    (declared.relax() if relax else declared).instantiate(instance).write(to)
