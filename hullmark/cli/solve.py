"""`hullmark solve`."""

from typing import Annotated

import typer

from hullmark.cli import common


def solve(
    files: common.Files,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            "-f",
            metavar="A,B",
            help="Formulations, algorithms, heuristics or all. Default: the fastest exact one.",
        ),
    ] = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    data: common.Data = None,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    seed: common.Seed = 0,
    repeats: Annotated[
        int, typer.Option(metavar="K", help="Run each method with K seeds, from --seed on.")
    ] = 1,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Find an integer solution, and check it; or compare methods by their times."""
    from hullmark.compare.cells import ERROR, NOT_APPLICABLE
    from hullmark.compare.solve import results_table, run_solves, solve_jobs
    from hullmark.compare.solving import NOT_A_SOLUTION
    from hullmark.formulations.lookup import split_names
    from hullmark.solvers.options import Options

    keywords = common.settings_from(
        settings, vehicles=vehicles, capacity=capacity, costs=costs, data=data
    )
    options = Options(solver, time_limit, seed)
    planned = solve_jobs(files, methods, problem, options, keywords, repeats)
    with common.progress_bar("solve") as progress:
        results = run_solves(planned, jobs, scheduler, progress, out)
    table = results_table(results)

    named = {str(name).casefold() for name in split_names(methods)} if methods else set()
    failures = [ERROR] if named & {"all", "heuristics"} else [ERROR, NOT_APPLICABLE]
    if not table["status"].isin(failures).all():
        common.emit(table, form)
        if out is not None:
            from hullmark.compare.report import keep_solutions

            common.tell(f"report: {keep_solutions(out, table, planned, results)}")
    common.exit_on_failures(table, failures)
    common.exit_on_failures(table, [NOT_A_SOLUTION], code=1)
