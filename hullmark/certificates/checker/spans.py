"""Sizes as the column `n` of a table writes them.

One size goes without its name: `5`, `4-6`, `4,6-7`, `>=4`. Several are named: `m=2, n=3`,
`m=2-3, n=3-4`, `m=2, n=3-4; m=3, n=3`, `m>=1, n>=2`.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import prod

_RUN = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def span(numbers: Iterable[int]) -> str:
    """`4-6`, or `4,6-7`."""
    places = enumerate(sorted(set(numbers)))
    runs = [[number for _, number in run] for _, run in groupby(places, lambda e: e[1] - e[0])]
    return ",".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs)


def sizes_text(names: Sequence[str], sizes: Iterable[Sequence[int]]) -> str:
    """These sizes, each with a number for every name."""
    listed = sorted(set(map(tuple, sizes)))
    if len(names) < 2:
        return span(number for size in listed for number in size)
    is_grid = len(listed) == prod(len(set(column)) for column in zip(*listed, strict=True))
    grids = [listed] if is_grid else [list(run) for _, run in groupby(listed, lambda s: s[:-1])]
    return "; ".join(
        ", ".join(f"{name}={span(size[k] for size in grid)}" for k, name in enumerate(names))
        for grid in grids
    )


def least_text(names: Sequence[str], least: Sequence[int]) -> str:
    """All sizes from these on."""
    pairs = zip(names, least, strict=True)
    return ", ".join(f"{name * (len(names) > 1)}>={number}" for name, number in pairs)


def read_sizes(text: str) -> list[dict[str, list[range]]]:
    """The grids that `sizes_text` wrote: by name, or by "", the runs of numbers."""
    grids = []
    for grid in text.split("; "):
        parts = (part.rpartition("=") for part in grid.split(", "))
        runs = {name: _RUN.findall(numbers) for name, _, numbers in parts}
        grids.append({k: [range(int(i), int(j or i) + 1) for i, j in v] for k, v in runs.items()})
    return grids


def names_in(text: str) -> list[str]:
    """The sizes that a text names."""
    return sorted(set(re.findall(r"([A-Za-z_]\w*)>?=", text)))
