"""`hullmark reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from hullmark.cli import common


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...",
            help="oncan-2004, godinho-2014, lee-1990, butler-1997 or limon-2015. Default: all.",
        ),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds the folders tsplib, cvrplib, cmst and lolib."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Also compute the long tables.")] = False,
    form: common.Format = common.Form.TABLE,
    out: common.Out = None,
) -> None:
    """Recompute a paper, and print published beside computed."""
    from hullmark.papers.reproduction import reproduce, summary

    with common.progress_bar("reproduce") as progress:
        table = reproduce(papers, data=data, full=full, progress=progress)
    common.emit(table, form)
    common.tell(summary(table))
    common.keep(out, "reproduce", "Published against computed", table)
    if (table["verdict"] == "differs").any():
        raise typer.Exit(1)
