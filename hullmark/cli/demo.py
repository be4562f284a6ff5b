"""`hullmark demo`."""

from pathlib import Path
from typing import Annotated

import typer

from hullmark.cli import common

_TABULATED = "AP,MTZ,DL,SD,GG,DFJ,GP1,GP4,GP7,NEW1,NEW4,NEW5,PQ"
_COMPARED = "AP,MTZ,DL,SD,GG,DFJ,GP1,GP4,NEW4"


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the report and the certificates go.")
    ] = Path("hullmark-demo"),
    form: common.Format = common.Form.TABLE,
) -> None:
    """Tabulate bounds, check fractional points and draw a strength diagram, on embedded data."""
    import hullmark
    from hullmark.compare.tables import pivot_for_print
    from hullmark.formulations.lookup import formulations

    # CSV and JSON hold one table, so in those forms the rest goes to standard error.
    for_people = form not in (common.Form.CSV, common.Form.JSON)
    say = typer.echo if form is common.Form.TABLE else common.tell

    chosen = formulations(_TABULATED)
    instances = ["seven", "lee9", hullmark.generate(10, seed=4, kind="perturbed")]
    with common.progress_bar("bounds") as progress:
        table = hullmark.bounds(instances, chosen, exact=True, out=out, progress=progress)
    say("Gap between the LP bound and the optimum, in per cent\n")
    common.emit(pivot_for_print(table, "gap_percent", marks=True) if for_people else table, form)

    # Imported only now, so that the table does not wait for the plotting libraries.
    from hullmark.compare.report import keep_bounds, keep_checks
    from hullmark.compare.report.order import keep_order
    from hullmark.papers.oncan_atsp import POINTS

    keep_bounds(out, table, chosen)

    say("\nThe fractional points of Öncan (2004)\n")
    checks = [
        hullmark.check(point, [inside.split(",")[0], outside.split(",")[0]], out=out)
        for point, (inside, outside) in POINTS.items()
    ]
    for checked in checks:
        for name, found in checked.items():
            verdict = "inside" if found.member else f"outside: violates {found.inequality}"
            say(f"{checked.point:14} {name:5} {verdict}")
    keep_checks(out, checks)

    with common.progress_bar("compare") as progress:
        order = hullmark.compare_formulations(_COMPARED, max_n=6, out=out, progress=progress)
    say("\nEach formulation, and those that it is at least as strong as\n")
    for name in _COMPARED.split(","):
        below = order.table.query("a == @name and within == 'yes'")
        for grade, rows in below.groupby(["evidence", "n"]):
            say(f"{name:5} {', '.join(rows['b'])} ({grade[0]}, n {grade[1]})")
    report = keep_order(out, order)

    verified = hullmark.verify(out)
    say(f"\n{verified['valid'].sum()} of {len(verified)} certificates verified. Open {report}")
    if not verified["valid"].all():
        raise typer.Exit(1)
