"""Exact separation of the rows that tie a postman's service to the depot."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hullmark.algebra.tuples import Key
from hullmark.errors import SolverError
from hullmark.problems.graphs import best_side, members, support_network
from hullmark.problems.postmen.network import DEPOT

Values = Mapping[str, np.ndarray]

_VIOLATED = 1e-6


def served_arcs(values: Values, data: Mapping[str, Any]) -> Iterator[Key]:
    """The rows `x(out(S)) >= l[i, j, k]`, by a minimum cut for each arc."""
    for k in range(1, data["K"] + 1):
        for side, arc in _cuts_below_service(values["x"][:, :, k], values["l"][:, :, k]):
            yield (members(side), *arc, k)


def served_sets(values: Values, data: Mapping[str, Any]) -> Iterator[Key]:
    """The rows `x(out(S)) >= the mean of l over the arcs that touch S`.

    A mean is at most a maximum, so one is violated only if a row of `served_arcs` is. The sets of
    those are tried first, and if none will do, a small integer program decides.
    """
    tails, heads = np.argwhere(data["A"]).T + 1
    undecided, found = [], False
    for k in range(1, data["K"] + 1):
        x, served = values["x"][:, :, k], values["l"][:, :, k]
        on_arcs = x[tails, heads], served[tails, heads]
        sides = [side for side, _ in _cuts_below_service(x, served)]
        undecided += [(k, on_arcs)] if sides else []
        for side in sides:
            touching, leaving = side[tails] | side[heads], side[tails] & ~side[heads]
            if on_arcs[1] @ touching - touching.sum() * (on_arcs[0] @ leaving) > _VIOLATED:
                found = True
                yield (members(side), k)
    for k, on_arcs in () if found else undecided:
        if subset := _most_violated_set(tails, heads, *on_arcs):
            yield (subset, k)


def _cuts_below_service(
    x: np.ndarray, served: np.ndarray
) -> Iterator[tuple[np.ndarray, tuple[int, int]]]:
    """Each arc with a set around it that less leaves than the arc is served."""
    network = support_network(x)
    for tail, head in np.argwhere(served > _VIOLATED / len(x) ** 2).tolist():
        if DEPOT not in (tail, head):
            profit, side = np.zeros(len(x)), np.zeros(len(x), dtype=bool)
            profit[[tail, head]], profit[DEPOT] = np.inf, -np.inf
            enough = 1e-8 - served[tail, head]
            if best_side(network, profit, enough, side) > enough:
                yield side, (tail, head)


def _most_violated_set(
    tails: np.ndarray, heads: np.ndarray, x: np.ndarray, served: np.ndarray
) -> tuple[int, ...]:
    """Maximise the sum of `served - cut` over the touching arcs; a violated cut is below 1.

    Columns: nodes in the set, then for each arc touching, leaving, and touching times the cut.
    """
    m, size = tails.size, tails.max() + 1
    tail, head = (sparse.eye_array(size, format="csr")[ends] for ends in (tails, heads))
    one, cut = sparse.eye_array(m), sparse.csr_array(np.tile(x, (m, 1)))
    rows = [
        [tail, -one, None, None],
        [head, -one, None, None],
        [-tail - head, one, None, None],
        [tail - head, None, -one, None],
        [None, one, cut, -one],
    ]
    limits = np.concatenate([np.zeros(4 * m), np.ones(m)])
    upper = np.concatenate([np.arange(size) > DEPOT, np.ones(3 * m)])
    # Scaled, so that the solver's absolute gap is far below a violation that counts.
    cost = 1e3 * np.concatenate([np.zeros(size), -served, np.zeros(m), np.ones(m)])
    solved = milp(
        cost,
        constraints=LinearConstraint(sparse.block_array(rows), ub=limits),
        integrality=np.arange(cost.size) < size,
        bounds=Bounds(0, upper),
    )
    if not solved.success:
        raise SolverError(f"HiGHS failed to separate the rows of DL2: {solved.message}")
    return members(solved.x[:size] > 0.5)
