"""What Lee (1990) did not compute on his example: the best penalties, and the LPs they equal."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

import hullmark
from hullmark.papers.items import Item
from hullmark.problems.cvrp import CvrpInstance

TOUR: Any = hullmark.read("lee9", "atsp")
ROUTES: Any = hullmark.read("lee-n9-k3", "cvrp")
WEIGHTS = (2, 3, 1, 1, 2, 1, 3, 2)


def bound(instance: Any, name: str, **settings: Any) -> Fraction:
    """The certified value of a formulation's LP or of a state-space bound."""
    problem = instance.problem
    return Fraction(
        hullmark.bounds(instance, name, problem=problem, exact=True, **settings).exact[0]
    )


def _new(title: str, instance: Any, values: dict[str, str], **settings: Any) -> Iterator[Item]:
    for name, value in values.items():
        compute = partial(bound, instance, name, **settings)
        yield Item(f"{title}, {name}", None, compute, 0, pinned=Fraction(value))


def _routing(nodes: Sequence[int], demands: Sequence[int], capacity: int, vehicles: int) -> Any:
    """Some vertices of the worked example, numbered from 1."""
    kept = np.array(nodes) - 1
    costs = TOUR.data["c"][np.ix_(kept, kept)]
    return CvrpInstance("lee", costs, np.array([0, *demands])[kept], capacity, vehicles)


def best_penalties() -> Iterator[Item]:
    """Every bound on the two examples, and short penalties that attain three of them."""
    everyone = range(1, 10)
    starred = dict.fromkeys(("B1*-L", "B1*-NL", "B2*-L", "B2*-NL"), "152")
    yield from _new("lee9", TOUR, {"AP": "146", "DFJ": "152"})
    yield from _new("lee9, n-paths", TOUR, starred)
    yield from _new("lee9, q-paths", TOUR, starred, weights=WEIGHTS)
    yield from _new("lee9, unit weights", _routing(everyone, [1] * 8, 8, 1), {"SCF": "1060/7"})
    yield from _new("lee9, weights q", _routing(everyone, WEIGHTS, 15, 1), {"SCF": "5311/35"})
    values = {"LB2*-L": "191", "LB2-M*-L": "595/3", "LB1*-L": "199"}
    values |= {"LB2*-NL": "391/2", "LB2-M*-NL": "199", "LB1*-NL": "199"}
    values |= {"LAY-L": "595/3", "LAY-NL": "199", "LAY1-L": "199", "LAY1-NL": "199"}
    values |= {"VRP-FJ": "187", "VRP-MTZ3": "1697/9", "SCF": "2936/15", "VRP-SP": "199"}
    yield from _new("lee-n9-k3", ROUTES, values)
    for instance, name, numerators, denominator, value in (
        (TOUR, "B1-L", (-11, -3, 5, 0, 4, -2, 11, 0), 2, "152"),
        (ROUTES, "LB1-NL", (28, 17, 0, 15, 10, 19, 4, 25), -2, "199"),
        (ROUTES, "LB2-NL", (173, 94, 17, 85, 57, 85, 102, 169), -8, "391/2"),
    ):
        penalties = [Fraction(numerator, denominator) for numerator in numerators]
        title = f"{instance.name}, penalties {numerators} / {denominator}"
        yield from _new(title, instance, {name: value}, penalties=penalties)


def incomparable_pairs() -> Iterator[Item]:
    """Instances on which now one bound is the larger, and now the other."""
    values = {"LB2*-L": "1087/6", "LB2-M*-L": "1756/9", "LB1*-L": "589/3", "VRP-SP": "199"}
    yield from _new("lee-n9-k3 with Q = 7", _routing(range(1, 10), WEIGHTS, 7, 3), values)
    five = _routing([1, 2, 3, 7, 8], WEIGHTS, 6, 2)
    yield from _new("vertices 1, 2, 3, 7, 8", five, {"VRP-SP": "129", "LB1*-NL": "132"})
    for nodes, by_count, by_weight in (
        ([1, 2, 3, 4, 5], {"B1*-L": "115"}, "113"),
        ([1, 2, 3, 4, 8], {"B1*-L": "225/2", "B2*-L": "118", "DFJ": "118"}, "346/3"),
    ):
        part, title = _routing(nodes, WEIGHTS, 15, 1), f"vertices {str(nodes)[1:-1]}"
        tour = hullmark.read(part.costs)
        yield from _new(f"{title}, n-paths", tour, by_count)
        yield from _new(f"{title}, q-paths", tour, {"B1*-L": by_weight}, weights=part.demands[1:])
    side, third = np.arange(7) >= 4, np.arange(6) // 3
    prism = np.where(third[:, None] == third, 1, 2 - 2 * np.tile(np.eye(3, dtype=int), (2, 2)))
    directed = [[0, 0, 1, 0], [1, 0, 0, 0], [1, 0, 0, 1], [0, 1, 0, 0]]
    for title, costs, values in (
        ("two clusters of 4 and 3", 1 * (side[:, None] != side), {"B1*-NL": "1", "DFJ": "2"}),
        ("the prism", prism, {"B1*-L": "2", "DFJ": "3", "B1*-NL": "4"}),
        ("four cities, directed", directed, {"DFJ": "1/2", "B1*-L": "1"}),
    ):
        yield from _new(title, hullmark.read(costs), values)
