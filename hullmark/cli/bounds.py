"""`hullmark bounds`."""

from typing import Annotated

import typer

from hullmark.cli import common


def bounds(
    files: common.Files,
    formulations: common.Formulations = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prove each bound, and give it as a fraction.")
    ] = False,
    method: Annotated[
        str, typer.Option(metavar="auto|full", help="With full, hand the whole LP to the solver.")
    ] = "auto",
    pivot: Annotated[
        bool, typer.Option("--pivot", help="Instances down, formulations across.")
    ] = False,
    values: Annotated[
        str, typer.Option(metavar="COLUMN", help="What the pivoted table shows.")
    ] = "gap_percent",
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
    """Tabulate LP bounds, with their gaps to the optimum."""
    from hullmark.compare.bounds import Run, bound_table
    from hullmark.compare.cells import ERROR, NOT_APPLICABLE
    from hullmark.compare.methods import plan
    from hullmark.compare.tables import pivot_for_print
    from hullmark.formulations.lookup import split_names
    from hullmark.solvers.options import Options

    names = split_names(formulations or "all")
    keywords = common.settings_from(
        settings, vehicles=vehicles, capacity=capacity, costs=costs, data=data
    )
    options = Options(solver, time_limit, seed, method, exact)
    instances, chosen, options = plan(files, names, problem, ("bound",), options, keywords)
    with common.progress_bar("bounds") as progress:
        table = bound_table(instances, chosen, options, Run(jobs, scheduler, out, progress))

    failures = [ERROR] if "all" in map(str.casefold, map(str, names)) else [ERROR, NOT_APPLICABLE]
    if not table["status"].isin(failures).all():
        for_people = form not in (common.Form.CSV, common.Form.JSON)
        common.emit(pivot_for_print(table, values, for_people) if pivot else table, form)
        if out is not None:
            from hullmark.compare.report import keep_bounds

            common.tell(f"report: {keep_bounds(out, table, chosen)}")
    common.exit_on_failures(table, failures)
