"""`hullmark compare`."""

from typing import Annotated

import typer

from hullmark.cli import common


def compare(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[A B ...]",
            help="Formulations or file.py:NAME. One alone meets the catalogue; none means all.",
        ),
    ] = None,
    max_n: Annotated[
        int, typer.Option("--max-n", metavar="N", help="The largest size to search and certify.")
    ] = 7,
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
    from hullmark.formulations.lookup import formulations

    if proof and form not in (common.Form.TABLE, common.Form.LATEX):
        raise InputError("--proof prints text or LaTeX; use --out to keep proofs beside a table")
    chosen = formulations(names or "all", problem)
    with common.progress_bar("compare") as progress:
        order = compare_formulations(
            chosen,
            max_n=max_n,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
            seed=seed,
            fresh=fresh,
            progress=progress,
        )
    table = order.table if out is not None else order.table.assign(certificate="")
    if form not in (common.Form.CSV, common.Form.JSON):
        table = table.drop(columns="certificate")
        if len(chosen) == 1:
            table = table[(table["a"] == chosen[0].name) | (table["b"] == chosen[0].name)]
    if proof:
        relations = [order[pair] for pair in zip(table["a"], table["b"], strict=True)]
        in_latex = form is common.Form.LATEX
        typer.echo("\n\n".join(found.latex if in_latex else found.proof for found in relations))
    else:
        common.emit(table, form)
    if out is not None:
        common.tell(f"diagram: {out / 'diagram.svg'}")
