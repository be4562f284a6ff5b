"""The interface that every solver offers: columns at the start, rows as they come."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hullmark.algebra.model import Model
from hullmark.solvers.options import Status


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ z + constant`, plus `|Q @ z + q|^2` if `squares` is `(Q, q)`."""

    name: str
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray | None = None
    constant: float = 0.0
    squares: tuple[sparse.csr_array, np.ndarray] | None = None

    @classmethod
    def of(cls, model: Model, relax: bool) -> "Program":
        """A model's columns and objective."""
        cost, constant = model.objective
        integer = None if relax or not model.integer.any() else model.integer
        name = model.formulation.name
        return cls(name, cost, model.lower, model.upper, integer, constant, model.squares)


@dataclass(frozen=True)
class Solved:
    """The end of one solve. `bound` is a lower bound on the optimum, or -inf.

    `value` is the objective at `point`, which is feasible if present. `duals` follow the rule
    "reduced cost = cost - duals @ matrix", so they are not negative on `>=` rows. `nodes` counts
    those of branch and bound, where the solver tells.
    """

    status: Status
    value: float = np.inf
    bound: float = -np.inf
    point: np.ndarray | None = None
    duals: np.ndarray | None = None
    nodes: int | None = None


class Backend(ABC):
    """One program inside one solver, on one thread and with no gap allowed."""

    def __init__(self, program: Program, seed: int = 0) -> None:
        self.program = program

    @abstractmethod
    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        """Append rows. Each is an equation, or has one infinite limit."""

    @abstractmethod
    def delete_rows(self, positions: np.ndarray) -> None:
        """Remove rows; the others keep their order."""

    @abstractmethod
    def set_cost(self, cost: np.ndarray) -> None:
        """Replace the linear objective."""

    @abstractmethod
    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Replace the bounds of some columns."""

    @abstractmethod
    def set_entries(self, rows: np.ndarray, column: int, values: np.ndarray) -> None:
        """Replace the coefficients of one column in some rows."""

    @abstractmethod
    def solve(self, seconds: float = np.inf) -> Solved:
        """Solve, from the last basis where the solver keeps one. A failure raises SolverError."""

    def _unbounded_or_infeasible(self, cost: np.ndarray, seconds: float) -> Solved:
        """A ray of descent says nothing about feasibility; a solve with no costs does."""
        if not cost.any():
            return Solved(Status.INFEASIBLE)
        self.set_cost(np.zeros_like(cost))
        try:
            solved = self.solve(seconds)
        finally:
            self.set_cost(cost)
        return Solved(solved.status if solved.point is None else Status.UNBOUNDED)

    def suggest(self, point: np.ndarray) -> None:  # noqa: B027
        """Offer an integer solution to start from; a solver may ignore it."""

    def limit_nodes(self, count: int) -> None:  # noqa: B027
        """End branch and bound after so many nodes, as if out of time; a solver may ignore it."""

    def skip_presolve(self) -> None:  # noqa: B027
        """Solve the rows as they are given; a solver may ignore it."""

    def forget_basis(self) -> None:  # noqa: B027
        """Start the next solve afresh."""
