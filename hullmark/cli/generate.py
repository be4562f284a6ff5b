"""`hullmark generate`."""

from pathlib import Path
from typing import Annotated

import typer

from hullmark.cli import common

_BYTES_PER_NUMBER = 5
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
    import numpy as np

    from hullmark.errors import TooLargeError
    from hullmark.files import safe_file_name, write_atomically
    from hullmark.problems.loading import generate
    from hullmark.problems.reading.text import MAX_BYTES
    from hullmark.problems.registry import problem_kind

    kind = problem_kind(problem)
    keywords = common.settings_from(settings, vehicles=vehicles, capacity=capacity, costs=costs)
    sizes = common.sizes_from(n, size)
    instance = generate(_DEFAULT_SIZE if sizes is None else sizes, kind, seed, **keywords)
    numbers = max(map(np.size, instance.data.values()), default=0)
    if numbers * _BYTES_PER_NUMBER > MAX_BYTES:
        raise TooLargeError(
            f"a file of {numbers:,} numbers would pass the {MAX_BYTES // 2**20} MB that hullmark "
            "reads: choose a smaller size, or call hullmark.generate in Python"
        )
    text = kind.write(instance)
    if to is None and out is None:
        typer.echo(text, nl=False)
        return
    path = (out or Path()) / (to or f"{safe_file_name(instance.name)}{kind.suffix}")
    common.tell(f"wrote {write_atomically(path, text)}")
