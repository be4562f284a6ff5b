"""`hullmark generate`."""

from pathlib import Path
from typing import Annotated

import typer

from hullmark.cli import common

_DEFAULT_SIZE = 10


def generate(
    n: Annotated[int | None, typer.Option("-n", help="The size; by default 10.")] = None,
    size: common.Size = None,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here, under the instance's name.")
    ] = None,
    problem: common.Problem = None,
    vehicles: common.Vehicles = None,
    capacity: common.Capacity = None,
    costs: common.Costs = None,
    settings: common.Settings = None,
    seed: common.Seed = 0,
) -> None:
    """Make a seeded random instance."""
    from hullmark.files import safe_file_name, write_atomically
    from hullmark.problems.loading import generate
    from hullmark.problems.registry import problem_kind

    kind = problem_kind(problem)
    keywords = common.settings_from(settings, vehicles=vehicles, capacity=capacity, costs=costs)
    sizes = common.sizes_from(n, size)
    instance = generate(_DEFAULT_SIZE if sizes is None else sizes, kind, seed, **keywords)
    text = kind.write(instance)
    if to is None and out is None:
        typer.echo(text, nl=False)
        return
    path = (out or Path()) / (to or f"{safe_file_name(instance.name)}{kind.suffix}")
    common.tell(f"wrote {write_atomically(path, text)}")
