"""Whether a formulation's integer points are exactly the problem's solutions, at small sizes.

The integer programs are solved in floating point: this is a test, and proves nothing.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hullmark.algebra import Formulation
from hullmark.compare.methods import check_options, read_instances
from hullmark.compare.solving import own_point
from hullmark.compare.workers import Progress
from hullmark.errors import InputError, NotApplicableError, NotASolutionError, SolverError
from hullmark.formulations import lookup
from hullmark.problems.base import Instance, IntegerPoint
from hullmark.problems.registry import problem_kind
from hullmark.solvers.ip import IntegerSearch
from hullmark.solvers.options import Deadline, Options, Status

_MOST_SOLUTIONS = 50_000


def validate(
    formulation: str | Formulation,
    *,
    problem: str | None = None,
    max_n: int | None = None,
    instances: Any = None,
    solver: str = "highs",
    time_limit: float | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """A row for each size, naming a solution that is cut off or a non-solution that is admitted.

    It tries the problem's own small instances up to `max_n`, or else the given ones.
    """
    options = Options(solver, time_limit)
    check_options(options)
    declared = replace(lookup.formulation(formulation, problem), relaxed=False)
    kind = problem_kind(declared.problem.name)
    if instances is not None:
        trials = [(one.n, [one]) for one in read_instances(instances, kind.name, **settings)]
    else:
        sizes = kind.small_sizes if max_n is None else range(kind.small_sizes.start, max_n + 1)
        if not sizes:
            raise InputError(f"--max-n must be at least {kind.small_sizes.start} for {kind.name}")
        trials = [(n, _applicable(declared, kind.small(n))) for n in sizes]
    deadline, rows = Deadline(time_limit), []
    for done, (n, tried) in enumerate(trials):
        if progress is not None:
            progress(done, len(trials), f"n = {n}")
        faults = (_Trial(declared, instance, options, deadline).fault() for instance in tried)
        fault = next(filter(None, faults), "")
        if tried:
            rows.append({"n": n, "valid": not fault, "counterexample": fault})
    if not rows:
        raise NotApplicableError(f"{declared.name} applies to none of the small instances")
    return pd.DataFrame(rows)


def _applicable(
    formulation: Formulation, instances: Iterable[Instance[Any]]
) -> list[Instance[Any]]:
    return [one for one in instances if not any(map(one.lacks, formulation.requires))]


class _Trial:
    """One formulation on one instance."""

    def __init__(
        self,
        formulation: Formulation,
        instance: Instance[Any],
        options: Options,
        deadline: Deadline,
    ) -> None:
        self.instance, self.deadline = instance, deadline
        self.model = formulation.instantiate(instance)
        self.search = IntegerSearch(self.model, options, feasibility=True)
        self.own = np.arange(self.model.own_columns)
        self.lower, self.upper = self.model.lower[self.own], self.model.upper[self.own]

    def fault(self) -> str:
        """What is wrong, or nothing."""
        reads = set().union(*(rows.parameters for rows in self.model.formulation.rows))
        where = "" if reads <= {"n"} else f" (instance {self.instance.name})"
        solutions = self._solutions()
        vectors = [self._vector(self.instance.encode(solution)) for solution in solutions]
        for solution, vector in zip(solutions, vectors, strict=True):
            if not self._admits(vector):
                return f"cuts off {self.instance.describe(solution)}{where}"
        for impostor in self.instance.impostors():
            if self._admits(self._vector(impostor)) and (fault := self._fault_of(impostor)):
                return f"admits a point that is no solution: {fault}{where}"
        if self.lower.min() >= 0 and self.upper.max() <= 1 and (fault := self._other(vectors)):
            return f"admits a point that is no solution: {fault}{where}"
        return ""

    def _solutions(self) -> list[Any]:
        solutions = []
        for solution in self.instance.solutions():
            solutions.append(solution)
            if len(solutions) > _MOST_SOLUTIONS:
                raise InputError(
                    f"at n = {self.instance.n} there are more than {_MOST_SOLUTIONS:,} solutions, "
                    "too many to try one by one"
                )
        return solutions

    def _vector(self, point: IntegerPoint) -> np.ndarray:
        vector = np.zeros(self.own.size)
        for column, value in point.items():
            vector[self.model.columns.position(*column)] = value
        return vector

    def _admits(self, vector: np.ndarray) -> bool:
        if np.any(vector < self.lower) or np.any(vector > self.upper):
            return False
        if vector.size == self.model.columns.count:  # no auxiliary variable, so nothing to solve
            families = self.model.formulation.rows
            return not any(self.model.violated(rows, vector)[1].size for rows in families)
        self.search.backend.set_bounds(self.own, vector, vector)
        return self._integer_point() is not None

    def _other(self, known: list[np.ndarray]) -> str:
        """Exclude the known binary points, and see what is left."""
        self.search.backend.set_bounds(self.own, self.lower, self.upper)
        self._exclude(np.array(known).reshape(-1, self.own.size))
        while (point := self._integer_point()) is not None:
            if fault := self._fault_of(own_point(self.model, point)):
                return fault
            self._exclude(np.rint(point[None, self.own]))  # a solution, encoded another way
        return ""

    def _exclude(self, vectors: np.ndarray) -> None:
        matrix = sparse.csr_array(2 * vectors - 1)
        matrix.resize(len(vectors), self.model.columns.count)
        self.search.backend.add_rows(matrix, np.full(len(vectors), -np.inf), vectors.sum(1) - 1)

    def _integer_point(self) -> np.ndarray | None:
        result = self.search.run(self.deadline)
        if result.point is None and result.status is not Status.INFEASIBLE:
            name, n = self.model.formulation.name, self.instance.n
            raise SolverError(f"validating {name} at n = {n} ended with the status {result.status}")
        return result.point

    def _fault_of(self, point: IntegerPoint) -> str:
        try:
            self.instance.cost(self.instance.decode(point))
        except NotASolutionError as fault:
            return str(fault)
        return ""
