"""Each answer of the exact solver is checked from its own proof, and against SciPy."""

import random
from fractions import Fraction

import pytest
from scipy.optimize import linprog

from hullmark.certificates.exact.linear import reconstruct, solve_equations
from hullmark.certificates.exact.simplex import Tableau
from hullmark.certificates.exact.solve import ExactProgram, Row, find_point, solve_exactly
from hullmark.solvers.options import Deadline, Status


def random_program(rng, width=5, height=6):
    def number():
        return Fraction(rng.randint(-4, 4), rng.choice([1, 1, 3, 10**7 + 19]))

    def vector():
        return {k: v for k in range(width) if rng.random() < 0.7 and (v := number())}

    rows = [Row(vector(), number() + 1, rng.random() < 0.2) for _ in range(height)]
    lower = {k: -rng.randint(0, 2) for k in range(width) if rng.random() < 0.7}
    upper = {k: rng.randint(0, 3) for k in range(width) if rng.random() < 0.4}
    return ExactProgram(rows, vector(), lower, upper)


def dot(terms, point):
    return sum(value * point.get(k, 0) for k, value in terms.items())


def assert_proved(program, solved):
    rows, lower, upper = program.rows, program.lower, program.upper
    if solved.status is not Status.INFEASIBLE:
        point = solved.point
        assert all(
            dot(r.terms, point) == r.rhs if r.equation else dot(r.terms, point) <= r.rhs
            for r in rows
        )
        assert all(point.get(k, 0) >= limit for k, limit in lower.items())
        assert all(point.get(k, 0) <= limit for k, limit in upper.items())
    if solved.status is Status.UNBOUNDED:
        ray = solved.ray
        assert dot(program.cost, ray) < 0
        assert all(dot(r.terms, ray) == 0 if r.equation else dot(r.terms, ray) <= 0 for r in rows)
        assert all(k not in (upper if value > 0 else lower) for k, value in ray.items())
        return
    reduced = dict(program.cost) if solved.status is Status.OPTIMAL else {}
    for position, weight in solved.multipliers.items():
        assert weight >= 0 or rows[position].equation
        for k, value in rows[position].terms.items():
            reduced[k] = reduced.get(k, 0) + weight * value
    assert {k: value for k, value in reduced.items() if value} == solved.reduced
    bound = sum(value * (lower if value > 0 else upper)[k] for k, value in solved.reduced.items())
    bound -= sum(weight * rows[k].rhs for k, weight in solved.multipliers.items())
    if solved.status is Status.OPTIMAL:
        assert bound == solved.value == dot(program.cost, solved.point)
    else:
        assert solved.status is Status.INFEASIBLE and bound > 0


def test_random_programs_with_and_without_highs():
    rng, statuses = random.Random(0), set()
    for _ in range(100):
        program = random_program(rng)
        solved, pivoted = (
            solve_exactly(program),
            Tableau(program, 5).pivot_to_the_end(Deadline(None)),
        )
        assert_proved(program, solved)
        assert_proved(program, pivoted)
        assert (solved.status, solved.value) == (pivoted.status, pivoted.value)
        statuses.add(solved.status)
    assert statuses == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}


def test_a_dense_program_agrees_with_scipy():
    rng, size = random.Random(1), 60
    matrix = [[rng.randint(1, 999) for _ in range(size)] for _ in range(size)]
    rows = [
        Row(dict(enumerate(line)), sum(line) + k % 2, k % 6 > 0) for k, line in enumerate(matrix)
    ]
    cost = {k: rng.randint(1, 99) for k in range(size)}
    program = ExactProgram(rows, cost, dict.fromkeys(range(size), 0))
    solved = solve_exactly(program)
    assert_proved(program, solved)
    parts = [
        part
        for equation in (False, True)
        for chosen in [[row for row in rows if row.equation == equation]]
        for part in ([list(row.terms.values()) for row in chosen], [row.rhs for row in chosen])
    ]
    assert float(solved.value) == pytest.approx(linprog(list(cost.values()), *parts).fun)


@pytest.mark.parametrize("digits", [12, 40, 400])
def test_a_hair_decides(digits):
    hair = Fraction(1, 10**digits)
    for gap, status in ((hair, Status.INFEASIBLE), (0, Status.OPTIMAL), (-hair, Status.OPTIMAL)):
        rows = [
            Row({"a": 3, "b": 7}, 1),
            Row({"a": -1}, Fraction(-1, 6) - gap),
            Row({"b": -14}, -1),
        ]
        for program in (ExactProgram(rows), ExactProgram(rows, {"a": -1})):
            solved = solve_exactly(program)
            assert solved.status is status
            assert_proved(program, solved)
    tie = ExactProgram([Row({"a": 1, "b": 1}, 1)], {"a": -1, "b": -1 - hair}, {"a": 0, "b": 0})
    assert solve_exactly(tie).point == {"b": 1}


def test_numbers_beyond_floating_point():
    program = ExactProgram([Row({"a": 10**400, "b": 1}, 10**401)], {"a": -1}, {"b": 0})
    assert solve_exactly(program).value == -10


def test_programs_with_nothing_in_them():
    assert find_point(ExactProgram([])).status is Status.OPTIMAL
    assert find_point(ExactProgram([Row({}, -1)])).multipliers == {0: 1}
    assert solve_exactly(ExactProgram([], {"a": 1}, {"a": Fraction(1, 3)})).value == Fraction(1, 3)


def test_equations_with_no_solution_and_with_many():
    assert solve_equations([({0: 1, 1: 1}, 1), ({0: 2, 1: 2}, 3)]) is None
    assert solve_equations([({0: 1, 1: 1}, 1)], {0: 0.25, 1: 0.75}) == {0: 0.25, 1: 0.75}
    assert reconstruct(enumerate([0.3333333333334, 1e-13, 2 / 7])) == {
        0: Fraction(1, 3),
        2: Fraction(2, 7),
    }
