"""The options that mean the same in every command, and what commands do with their tables."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hullmark.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class Form(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    MARKDOWN = "markdown"
    LATEX = "latex"


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Files, shipped examples or fetched names.")
]
Name = Annotated[str, typer.Argument(metavar="NAME", help="A formulation, or file.py:NAME.")]
Formulations = Annotated[
    list[str] | None,
    _option("--formulations", "-f", metavar="A,B", help="Names, file.py[:NAME], or all (default)."),
]
Format = Annotated[Form, _option("--format", help="How the table is printed.")]
Out = Annotated[
    Path | None,
    _option("--out", metavar="DIR", help="Keep tables, pictures, certificates and a report here."),
]
Problem = Annotated[
    str | None,
    _option(
        "--problem",
        metavar="NAME",
        help="Your file.py, or a shipped or installed problem, where no other argument says.",
    ),
]
Size = Annotated[
    str | None, _option("--size", metavar="m=2,n=3", help="The sizes by name, in place of -n.")
]
Data = Annotated[
    Path | None,
    _option("--data", metavar="FILE", help="Further parameters that a formulation declares."),
]
Vehicles = Annotated[
    int | None, _option("--vehicles", metavar="K", help="Vehicles (0 for a free fleet) or postmen.")
]
Capacity = Annotated[int | None, _option("--capacity", metavar="Q", help="The capacity.")]
Costs = Annotated[
    str | None, _option("--costs", metavar="KIND", help="For tdtsp: cumulative or delivery.")
]
Settings = Annotated[
    list[str] | None,
    _option("--set", metavar="KEY=VALUE", help="A setting of the problem or a method; see list."),
]
On = Annotated[
    list[str] | None,
    _option(
        "--on", metavar="x,y", help="The variables to compare models in; by default all shared."
    ),
]
Solver = Annotated[
    str, _option("--solver", metavar="NAME", help="highs, gurobi, cvxpy, or a solver of CVXPY.")
]
Jobs = Annotated[int, _option("--jobs", "-j", metavar="N", help="Processes to run at once.")]
TimeLimit = Annotated[
    float | None, _option("--time-limit", metavar="SECONDS", help="For each cell or search.")
]
Seed = Annotated[int, _option("--seed", metavar="N", help="Of every random choice.")]
Scheduler = Annotated[
    str | None, _option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def settings_from(pairs: list[str] | None, **named: Any) -> dict[str, Any]:
    """`--set KEY=VALUE` and the options that are short for it, as keywords."""
    settings = {key: value for key, value in named.items() if value is not None}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not (key and equals):
            raise InputError(f"--set takes KEY=VALUE, not {pair!r}")
        key = key.strip().replace("-", "_")
        if key in ("problem", "seed", "n", "source", "instances"):
            raise InputError(f"{key} is not given with --set; see --help")
        settings[key] = value.strip()
    return settings


def sizes_from(one: int | None, by_name: str | None) -> int | str | None:
    """`-n N` or `--size m=2,n=3`, whichever is given."""
    if one is not None and by_name is not None:
        raise InputError("give the size once: as one number, or with --size")
    return one if by_name is None else by_name


def emit(table: "pd.DataFrame", form: Form) -> None:
    """Print a table on standard output."""
    from hullmark.compare.tables import render

    typer.echo(render(table, form), nl=False)


def tell(message: str) -> None:
    """Print a remark on standard error."""
    typer.echo(message, err=True)


def exit_on_failures(table: "pd.DataFrame", statuses: list[str], code: int = 2) -> None:
    """Print the note of each row with one of these statuses, once, and exit if there is any."""
    failed = table[table["status"].isin(statuses)]
    for note, rows in failed.groupby("note", sort=False):
        instance, name = rows.iloc[0, 0], rows.iloc[0, 1]
        tell(f"error: {note}" if name in note else f"error: {name} on {instance}: {note}")
    if len(failed):
        raise typer.Exit(code)


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int, str], None]]:
    """A `progress(done, total, detail)`: a bar on a terminal, else a line every few seconds."""
    if not sys.stderr.isatty():
        yield _progress_lines(what)
        return
    from rich import progress as rich
    from rich.console import Console

    text = rich.TextColumn("{task.description}", markup=False)
    columns = rich.BarColumn(), rich.MofNCompleteColumn(), rich.TimeElapsedColumn(), text
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total, detail: bar.update(
            task, completed=done, total=total, description=f"{what} {detail}"
        )


def _progress_lines(what: str) -> Callable[[int, int, str], None]:
    last = time.monotonic()

    def progress(done: int, total: int, detail: str) -> None:
        nonlocal last
        if time.monotonic() - last >= 5 and done < total:
            last = time.monotonic()
            tell(f"{what}: {done}/{total} {detail}")

    return progress


def keep(out: Path | None, stem: str, title: str, table: "pd.DataFrame", **parts: Any) -> None:
    """With `--out`, store a table and add it to the report; `parts` as in `report.keep_table`."""
    if out is not None:
        from hullmark.compare.report import keep_table

        tell(f"report: {keep_table(out, stem, title, table, **parts)}")
