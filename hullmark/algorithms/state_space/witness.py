"""Rational penalties for a bound that was found in floating point. Nothing here is trusted."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from hullmark.algorithms.state_space.ascent import Raised
from hullmark.algorithms.state_space.master import Vertex, coefficients
from hullmark.algorithms.state_space.network import Routing, Walk
from hullmark.problems.reading import exact_number

# Penalties keep this many digits below those of a typical cost.
_DIGITS = 9
_LARGEST_SHORT_DENOMINATOR = 2000


def witness(instance: Routing, raised: Raised) -> dict[str, Any]:
    """What the checker needs to recompute the bound in one exact pass."""
    network, proof = raised.network, dict(raised.best.proof)
    grid = Fraction(10) ** (int(f"{network.scale:e}".partition("e")[2]) - _DIGITS)
    if raised.vertex is None:
        penalties = [_rounded(penalty, grid) for penalty in raised.penalties]
    else:
        penalties = _exact_vertex(instance, raised.vertex, grid)[: network.n]
    if charged := proof.pop("charged", None):
        # Refunding each customer's share leaves no q-route a negative cost. The checker's rule
        # for shares then arrives at LB2 without searching for through-routes.
        weights, before = network.weights.tolist(), list(penalties)
        for customer, walk in enumerate(charged, 1):
            cost = _cost(instance, walk) + 2 * sum(before[node] for node in (0, *walk))
            penalties[customer] -= cost * weights[customer] / sum(weights[i] for i in walk) / 2
    if instance.problem == "atsp":
        proof["weights"] = network.weights[1:].tolist()
    return walks_fields(instance, {**proof, "loops": network.loops, "penalties": penalties})


def walks_fields(instance: Routing, proof: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a certificate of the kind `walks`, for a rule and its penalties."""
    data, vehicles = instance.data, None
    costs: list[list[Any]] = [list(map(_written, row)) for row in data["c"].tolist()]
    loops = ((k, k) for k in range(1, instance.n + 1))
    for i, j in [*(arc for _, arc in instance.forbidden), *loops]:
        costs[i - 1][j - 1] = None
    if instance.problem == "atsp":
        weights, capacity, vehicles = proof["weights"], sum(proof["weights"]), 1
    else:
        weights, capacity = data["q"][1:].tolist(), data["Q"]
        vehicles = data["M"] if data["m"] == data["M"] else None
    return {
        "kind": "walks",
        "problem": instance.problem,
        "rule": proof["rule"],
        "nodes": list(proof.get("nodes", ())),
        "loops": proof["loops"],
        "penalties": list(map(_written, proof["penalties"])),
        "weights": list(map(_written, weights)),
        "capacity": _written(capacity),
        "vehicles": vehicles,
        "costs": costs,
    }


def _written(value: Any) -> int | str:
    number = exact_number(value)
    return number if isinstance(number, int) else str(number)


def _rounded(value: float, grid: Fraction) -> Fraction:
    """A short fraction if the value seems to be one, and otherwise the nearest on the grid."""
    short = Fraction(value).limit_denominator(_LARGEST_SHORT_DENOMINATOR)
    return short if abs(short - Fraction(value)) < grid / 1000 else round(value / grid) * grid


def _cost(instance: Routing, walk: Walk) -> Fraction:
    arcs = pairwise((0, *walk, 0)) if walk else ()
    return Fraction(sum(exact_number(instance.costs[arc]) for arc in arcs))


def _exact_vertex(instance: Routing, vertex: Vertex, grid: Fraction) -> list[Fraction]:
    """The point moved, by no more than rounding, until its tight cuts hold exactly."""
    from flint import fmpq, fmpq_mat

    def pivots(reduced: Any, rank: int) -> list[int]:
        return [next(k for k, entry in enumerate(row) if entry) for row in reduced.tolist()[:rank]]

    point = [_rounded(value, grid) for value in vertex.point.tolist()]
    rows = [coefficients(cut, instance.n) for cut in vertex.tight]
    # From the right, so that the depot's penalty moves last; it stays where it is 0.
    columns = sorted({column for row in rows for column in row if column or point[0]}, reverse=True)
    table = [[row.get(column, 0) for column in columns] for row in rows]
    system = []
    for at in pivots(*fmpq_mat(table).transpose().rref()):
        used = sum(factor * point[column] for column, factor in rows[at].items())
        slack = _cost(instance, vertex.tight[at].walk) - used
        system.append([*table[at], fmpq(slack.numerator, slack.denominator)])
    reduced, rank = fmpq_mat(system).rref()
    for row, at in enumerate(pivots(reduced, rank)):
        move = reduced[row, len(columns)]
        point[columns[at]] += Fraction(int(move.p), int(move.q))
    return point
