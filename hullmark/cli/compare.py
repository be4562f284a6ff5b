"""`hullmark compare`."""

from typing import Annotated

import typer

from hullmark.cli import common


def compare(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[A B ...]",
            help="Names, file.py[:NAME], LP or MPS files. One name meets the catalogue; none, all.",
        ),
    ] = None,
    max_n: Annotated[
        int | None,
        typer.Option(
            "--max-n", metavar="N", help="The largest size to search; 7, or 4 for each of two."
        ),
    ] = None,
    size: common.Size = None,
    instances: Annotated[
        list[str] | None,
        typer.Option("--instance", metavar="FILE", help="Also try this small instance's data."),
    ] = None,
    data: common.Data = None,
    on: common.On = None,
    proof: Annotated[
        bool, typer.Option("--proof", help="Print each proof in full, as text or as LaTeX.")
    ] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Compute from nothing, without the shipped findings.")
    ] = False,
    problem: common.Problem = None,
    time_limit: common.TimeLimit = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Find and prove which formulations are at least as strong as which."""
    from hullmark.compare.order import compare_formulations
    from hullmark.errors import InputError
    from hullmark.formulations.lookup import formulations, split_names

    if proof and form not in (common.Form.TABLE, common.Form.LATEX):
        raise InputError("--proof prints text or LaTeX; use --out to keep proofs beside a table")
    given = split_names(names or "all")
    with common.progress_bar("compare") as progress:
        order = compare_formulations(
            given,
            on=on,
            problem=problem,
            max_n=common.sizes_from(max_n, size),
            instances=instances,
            data=data,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
            seed=seed,
            fresh=fresh,
            progress=progress,
            settled=lambda sentence: common.tell(f"found: {sentence}"),
            matched=common.tell,
        )
    table = order.table if out is not None else order.table.assign(certificate="")
    if form not in (common.Form.CSV, common.Form.JSON):
        table = table.drop(columns="certificate")
        if len(given) == 1 and len(formulations(given, problem)) == 1:
            alone = order.formulations[0].name
            table = table[(table["a"] == alone) | (table["b"] == alone)]
    if proof:
        relations = [order[pair] for pair in zip(table["a"], table["b"], strict=True)]
        in_latex = form is common.Form.LATEX
        typer.echo("\n\n".join(found.latex if in_latex else found.proof for found in relations))
    else:
        common.emit(table, form)
    if out is not None:
        from hullmark.compare.report.order import keep_order

        common.tell(f"report: {keep_order(out, order)}")
