"""The exact optimum of a rational linear program, or an exact proof that there is none.

    rows = [Row({"a": 1, "b": 2}, 4), Row({"a": 1, "b": -1}, Fraction(1, 3), equation=True)]
    solution = solve_exactly(ExactProgram(rows, cost={"a": -1}, lower={"a": 0, "b": 0}))
    solution.status, solution.value, solution.point, solution.multipliers

HiGHS solves in floating point. Then, until one passes the exact test: nearby fractions, the exact
solution of its basis, iterative refinement, and exact pivots.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.floating import Guesser
from hullmark.certificates.exact.linear import reconstruct
from hullmark.certificates.exact.program import ExactProgram, ExactSolution, Vector
from hullmark.certificates.exact.simplex import SingularBasis, Tableau
from hullmark.solvers.options import Deadline, Status

__all__ = ["ExactProgram", "ExactSolution", "Row", "find_point", "solve_exactly"]

_REFINEMENTS = 12


def solve_exactly(program: ExactProgram, deadline: Deadline | None = None) -> ExactSolution:
    """Minimise. With no cost this is `find_point`."""
    if not any(program.cost.values()):
        return find_point(program, deadline)
    return _solve(program, deadline or Deadline(None), feasible=False)


def find_point(program: ExactProgram, deadline: Deadline | None = None) -> ExactSolution:
    """A feasible point (OPTIMAL), or a Farkas ray; the cost is ignored.

    It minimises the largest violation. A basic solution of that program's dual is an extreme ray,
    so no row or bound in the ray can be spared.
    """
    violation = object()
    rows, origins = [], []
    for position, row in enumerate(program.rows):
        for sign in (1, -1) if row.equation else (1,):
            terms = row.terms if sign > 0 else {k: -value for k, value in row.terms.items()}
            rows.append(Row({**terms, violation: -1}, sign * row.rhs))
            origins.append((position, sign))
    elastic = ExactProgram(rows, {violation: 1}, {**program.lower, violation: 0}, program.upper)
    solved = _solve(elastic, deadline or Deadline(None), feasible=True)
    if solved.status is not Status.OPTIMAL:
        return solved
    if not solved.value:
        return ExactSolution(Status.OPTIMAL, Fraction(0), solved.point)
    ray: Vector = {}
    for k, weight in solved.multipliers.items():
        position, sign = origins[k]
        ray[position] = ray.get(position, 0) + sign * weight
    return ExactSolution(Status.INFEASIBLE, multipliers=ray, reduced=solved.reduced)


def _solve(program: ExactProgram, deadline: Deadline, feasible: bool) -> ExactSolution:
    """Number the columns, solve, and give them their names back."""
    for column, limit in program.lower.items():
        if limit > program.upper.get(column, limit):
            raise ValueError(f"the bounds of {column} cross: state one of them as a row")
    columns = program.columns()
    place = {column: k for k, column in enumerate(columns)}

    def numbered(vector: Vector) -> Vector:
        return {place[column]: value for column, value in vector.items()}

    def named(vector: Vector) -> Vector:
        return {columns[k]: value for k, value in vector.items() if value}

    rows = [
        Row({place[c]: value for c, value in row.terms.items() if value}, row.rhs, row.equation)
        for row in program.rows
    ]
    vectors = (numbered(dict(v)) for v in (program.cost, program.lower, program.upper))
    found = _solve_numbered(ExactProgram(rows, *vectors), len(columns), deadline, feasible)
    return replace(
        found, point=named(found.point), reduced=named(found.reduced), ray=named(found.ray)
    )


def _solve_numbered(
    program: ExactProgram, width: int, deadline: Deadline, feasible: bool
) -> ExactSolution:
    tableau = Tableau(program, width)
    guesser = Guesser(tableau, deadline)
    optimal = guesser.run()
    if optimal and (found := _from_nearby_fractions(program, *guesser.solution())):
        return found
    try:
        if optimal and (found := _from_bases(tableau, guesser)):
            return found
        if not feasible and (found := find_point(program, deadline)).status is not Status.OPTIMAL:
            return found
        guesser.hand_over_basis()
        return tableau.pivot_to_the_end(deadline)
    except SingularBasis:
        return Tableau(program, width).pivot_to_the_end(deadline)


def _from_nearby_fractions(
    program: ExactProgram, values: list[float], duals: list[float]
) -> ExactSolution | None:
    point = reconstruct(enumerate(values))
    multipliers = None if point is None else reconstruct(enumerate(duals))
    if point is None or multipliers is None:
        return None
    value = program.value(point)
    if program.proved_bound(multipliers) != value or not program.is_feasible(point):
        return None
    reduced = program.reduced_costs(multipliers)
    return ExactSolution(Status.OPTIMAL, value, point, multipliers, reduced)


def _from_bases(tableau: Tableau, guesser: Guesser) -> ExactSolution | None:
    for _ in range(_REFINEMENTS):
        guesser.hand_over_basis()
        values, slopes = tableau.values(tableau.resting), tableau.slopes(tableau.program.cost)
        primal_error = _largest(tableau.infeasibilities(values).values())
        dual_error = _largest(slopes[k] for k in tableau.improving(slopes))
        if not primal_error and not dual_error:
            return tableau.solution(Status.OPTIMAL, values, slopes)
        guesser.magnify(values, primal_error, slopes, dual_error)
        if not guesser.run():
            break
    return None


def _largest(errors: Iterable[Number]) -> Number:
    return max((max(error, -error) for error in errors), default=0)
