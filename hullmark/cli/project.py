"""`hullmark project`."""

from typing import Annotated, Any

import typer

from hullmark.cli import common
from hullmark.errors import InputError


def project(
    name: common.Name,
    n: Annotated[int | None, typer.Option("-n", "--n", metavar="N", help="The size.")] = None,
    size: common.Size = None,
    on: common.On = None,
    point: Annotated[
        str | None, typer.Option(metavar="FILE", help="Give only a cut that separates this point.")
    ] = None,
    not_implied_by: Annotated[
        str | None, typer.Option(metavar="NAME", help="List only what this one does not imply.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="oracle|fourier-motzkin", help="How the facets are found.")
    ] = "oracle",
    instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="Take the size and the data from here.")
    ] = None,
    data: common.Data = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    time_limit: common.TimeLimit = 300,
    seed: common.Seed = 0,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """List the facets of a formulation's projection, one for each symmetry class."""
    from hullmark.projections import cut, facets

    shared: dict[str, Any] = {"problem": problem, "instance": instance, "data": data}
    sizes = common.sizes_from(n, size)
    shared |= {"time_limit": time_limit, "seed": seed}
    keywords = common.settings_from(settings, vehicles=vehicles, capacity=capacity, costs=costs)
    reserved = {*shared, "formulation", "point", "method", "not_implied_by", "progress", "on"}
    for key in reserved & set(keywords):
        raise InputError(f"{key} is not given with --set; see --help")
    found: facets.Projection | cut.Cut
    if point is None:
        with common.progress_bar("project") as progress:
            shared |= {"method": method, "not_implied_by": not_implied_by, "progress": progress}
            shared["on"] = on
            found = facets.project(name, sizes, **shared, **keywords)
    elif not_implied_by is not None or method != "oracle" or on:
        raise InputError("--point goes with neither --not-implied-by nor --method nor --on")
    else:
        found = cut.separating_cut(name, point, sizes, **shared, **keywords)

    table = found.table.assign(certificate="")
    if out is not None:
        found.save_certificates(out / "certificates")
        table["certificate"] = [f"certificates/{file}" for file in found.table["certificate"]]
    if form is not common.Form.TABLE:
        common.tell(found.summary)
        common.emit(table, form)
    else:
        typer.echo(found.summary + "\n" * bool(len(table)))
        if len(table):
            common.emit(table.drop(columns="complete", errors="ignore"), form)
    title = f"The projection of {found.formulation} at {found.place}"
    common.keep(out, f"project-{found.stem}", title, table, remark=found.summary)
