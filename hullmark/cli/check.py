"""`hullmark check`."""

from typing import Annotated

import typer

from hullmark.cli import common


def check(
    point: Annotated[
        str, typer.Argument(metavar="POINT", help="CSV (i,j,value), JSON, or a shipped example.")
    ],
    formulations: common.Formulations = None,
    n: Annotated[
        int | None, typer.Option("-n", metavar="N", help="The size, if not the largest subscript.")
    ] = None,
    size: common.Size = None,
    instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="The instance, where the rows read its data.")
    ] = None,
    data: common.Data = None,
    proof: Annotated[
        bool, typer.Option("--proof", help="Print each proof in full, as text or as LaTeX.")
    ] = False,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    time_limit: common.TimeLimit = None,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Decide whether a point lies in each formulation's projection, and prove it."""
    from hullmark.certificates.placing import MissingData
    from hullmark.errors import InputError, NotApplicableError
    from hullmark.formulations.lookup import split_names
    from hullmark.projections.checking import check

    if proof and form not in (common.Form.TABLE, common.Form.LATEX):
        raise InputError(
            "--proof prints text or LaTeX; use --out to keep the proofs beside a table"
        )
    names = split_names(formulations or "all")
    keywords = common.settings_from(settings, vehicles=vehicles, capacity=capacity, costs=costs)
    if taken := keywords.keys() & {
        "point",
        "formulations",
        "instance",
        "data",
        "time_limit",
        "out",
        "progress",
    }:
        raise InputError(f"{min(taken)} is not given with --set; see --help")
    with common.progress_bar("check") as progress:
        result = check(
            point,
            names,
            problem=problem,
            n=common.sizes_from(n, size),
            data=data,
            instance=instance,
            time_limit=time_limit,
            out=out,
            progress=progress,
            **keywords,
        )
    table = result.table
    if proof:
        in_latex = form is common.Form.LATEX
        typer.echo(
            "\n\n".join(found.latex if in_latex else found.proof for found in result.values())
        )
    elif form in (common.Form.CSV, common.Form.JSON):
        common.emit(table, form)
    else:
        common.emit(table[["formulation", "member", "reason"]], form)
    if out is not None:
        from hullmark.compare.report import keep_checks

        common.tell(f"report: {keep_checks(out, [result])}")
    asked_for_all = any(
        str(name).casefold() == "all" or str(name).endswith(".py") for name in names
    )
    failures = [
        error
        for error in result.undecided.values()
        if not (asked_for_all and isinstance(error, NotApplicableError | MissingData))
    ]
    for error in failures:
        common.tell(f"error: {error}")
    if failures:
        raise typer.Exit(2)
