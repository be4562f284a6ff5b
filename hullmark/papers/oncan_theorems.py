"""Öncan (2004): the lemmas and theorems on the distance rows, in sections 2.2.2 and 5.4.

With the tour fixed at 1, 2, ..., n, the lemmas and Theorem 2.1 each say that the distances d add up
to exactly 1 around some circuits that keep the tour's order. Two certified LPs show that for a
circuit: its least length is 1, and that of its reverse is one less than its number of arcs.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import combinations

import numpy as np

import hullmark
from hullmark import Formulation, Rows, each
from hullmark.formulations.atsp import ATSP, i, n, x
from hullmark.formulations.atsp.distances import OPPOSITE, TRIANGLE
from hullmark.formulations.uclp import KUK, stations
from hullmark.papers.items import DataFolder, Item
from hullmark.papers.oncan_atsp import largest
from hullmark.problems.uclp import generate_uclp, uclp_from_table

SIZE = 6
FIXED_TOUR = KUK.extend(Rows("tour", x[i, i + 1] == 1, over=each(i, among=stations).where(i < n)))


def items(data: DataFolder) -> Iterator[Item]:
    tour, at_size = tuple(range(SIZE)), f"certified at n = {SIZE}"
    for title, circuits, note in (
        ("Lemma 2.1: d adds up over an arc", [(0, j, j + 1) for j in tour[1:-1]], at_size),
        ("Lemma 2.2: d adds up along a path", [tour[:q] for q in range(3, SIZE + 1)], at_size),
        ("Theorem 2.1: a circuit has the length 1", [tour], f"{at_size}, for one that x takes"),
        ("Lemma 2.3: a fixed tour implies equation 2.32", list(combinations(tour, 3)), at_size),
    ):
        yield Item(title, True, partial(_one_lap_each, circuits), note=note)
    yield Item(
        "Theorem 2.2: equations 2.37 and 2.38 are optimal for P and its dual",
        True,
        lambda: all(_duals_fit(generate_uclp(8, seed, "balanced").flows) for seed in range(20)),
        note="tried on 20 seeded instances; the scan blurs some indices of equation 2.38",
    )
    for title, formulation, problem in (
        ("Corollaries 2.1 and 2.2: KUK's integer points are the layouts", "KUK", "uclp"),
        ("Theorem 5.1: NEW6's integer points are the tours", "NEW6", "atsp"),
        ("Theorem 5.2: NEW7's integer points are the tours", "NEW7", "atsp"),
    ):
        yield Item(title, True, partial(_valid, formulation, problem), note="tried up to n = 5")
    distances = Formulation("DIST", ATSP, rows=[OPPOSITE, TRIANGLE])
    for title, arcs in (
        ("Lemma 5.1: the most arcs that enter a city", {(2, 1): 1, (3, 1): 1}),
        ("Lemma 5.2: the most arcs that leave a city", {(1, 2): 1, (1, 3): 1}),
    ):
        note = "certified for two arcs at n = 4; every larger n has the same rows"
        yield Item(title, 1, partial(largest, distances, 4, arcs), note=note)


def _one_lap_each(circuits: Iterable[tuple[int, ...]]) -> bool:
    return all((_least(c), _least(c[::-1])) == (1, len(c) - 1) for c in circuits)


@cache
def _least(circuit: Sequence[int]) -> Fraction:
    flows = np.zeros((SIZE, SIZE), dtype=int)
    flows[list(circuit), np.roll(circuit, -1)] = 1
    return Fraction(hullmark.bounds(uclp_from_table(flows), FIXED_TOUR, exact=True)["exact"][0])


def _duals_fit(f: np.ndarray) -> bool:
    """Whether u and v meet rows 2.34 and 2.35, at the cost of the layout. v[j, k] is v_1jk."""
    v = np.triu(f - f.T)
    v[0] = 0
    u = np.triu(f.T)
    u[0] -= v.sum(axis=0)
    forward, backward = u + v, u.copy()
    forward[0] += v.sum(axis=1)
    backward[0] += v.sum(axis=0)
    feasible = (forward <= np.triu(f)).all() and (backward <= np.triu(f.T)).all()
    return bool(feasible and u.sum() + v.sum() == np.tril(f).sum())


def _valid(formulation: str, problem: str) -> bool:
    return bool(hullmark.validate(formulation, problem=problem, max_n=5)["valid"].all())
