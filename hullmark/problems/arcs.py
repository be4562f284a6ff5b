"""Reading the arcs off an integer point, for the problems whose own variables are x[i, j]."""

from hullmark.algebra.columns import column_label
from hullmark.errors import NotASolutionError
from hullmark.problems.base import IntegerPoint


def chosen_arcs(point: IntegerPoint, n: int, ends: str) -> list[tuple[int, int]]:
    """The arcs with x = 1, in order. `ends` is what a message calls the n nodes."""
    arcs = []
    for (family, index), value in point.items():
        if family != "x" or value == 0:
            continue
        variable = column_label(family, index)
        if len(index) != 2 or index[0] == index[1] or not all(1 <= k <= n for k in index):
            raise NotASolutionError(f"{variable} is not an arc between {n} {ends}")
        if value != 1:
            raise NotASolutionError(f"{variable} is {value}, not 0 or 1")
        arcs.append((int(index[0]), int(index[1])))
    return sorted(arcs)
