"""The checker's elimination and its rational functions, against SciPy and plain evaluation."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.certificates.checker.elimination import eliminate
from hullmark.certificates.checker.ratios import Ratio, at_least_zero, read_ratio
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Rejected

KEYS = (0, 1, 2, 3, "x", "y", "one")


def can_be_completed(inequalities, equations, point):
    def split(rows):
        matrix = np.array([[row.get(key, 0) for key in KEYS] for row in rows]).reshape(-1, 7)
        return matrix[:, :4], -matrix[:, 4:] @ point

    return linprog(
        np.zeros(4), *split(inequalities), *split(equations), bounds=(None, None)
    ).success


@pytest.mark.parametrize("seed", range(24))
def test_elimination_keeps_exactly_the_points_that_can_be_completed(seed):
    rng = random.Random(seed)

    def row():
        drawn = {key: rng.choice([-2, -1, 0, 0, 0, 1, 3]) for key in KEYS[:-1]}
        return {key: v for key, v in (drawn | {"one": -rng.randint(0, 4)}).items() if v}

    inequalities, equations = [row() for _ in range(11)], [row() for _ in range(seed % 3)]
    projected = eliminate(inequalities, equations, Audit())
    assert all(isinstance(key, str) for terms in projected for key in terms)
    for point in product((-3, -1, 0, 2), (-2, 0, 1, 5), [1]):
        values = dict(zip(KEYS[4:], point, strict=True))
        holds = all(sum(c * values[key] for key, c in terms.items()) <= 0 for terms in projected)
        assert holds == can_be_completed(inequalities, equations, point)


def test_difference_constraints_give_each_circuit_once():
    arcs = [(i, j) for i in range(5) for j in range(5) if i != j]
    circuits = eliminate([{i: 1, j: -1, (i, j): 1} for i, j in arcs], [], Audit())
    assert len(circuits) == len(set(map(frozenset, circuits))) == 10 + 20 + 30 + 24


def test_elimination_stops_at_its_limit():
    rows = [{i: 1, j: -1, (i, j): 1} for i in range(12) for j in range(12) if i != j]
    with pytest.raises(BeyondLimit):
        eliminate(rows, [], Audit(10**5))


def value(ratio, n):
    top, bottom = (sum(c * n**k for k, c in enumerate(p)) for p in (ratio.top, ratio.bottom))
    return Fraction(top) / bottom


def test_signs_and_arithmetic_agree_with_evaluation():
    rng = random.Random(0)
    for _ in range(300):
        p, q = (Ratio.of(tuple(rng.randint(-9, 9) for _ in range(3))) for _ in range(2))
        assert at_least_zero(p.top, 2) == all(value(p, n) >= 0 for n in range(2, 30))
        r = Ratio.of(q.top, (1, 2, 1))
        assert value(p * r + -r, 7) == (value(p, 7) - 1) * value(q, 7) / 64


def test_a_pole_cannot_hide_by_cancelling():
    assert read_ratio([[-9, 1], [-9, 1]], 10) == Ratio((1,))
    with pytest.raises(Rejected, match="may be 0"):
        read_ratio([[-9, 1], [-9, 1]], 4)
