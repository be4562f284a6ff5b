"""Gurobi, through the optional gurobipy."""

import numpy as np
from scipy import sparse

from hullmark.algebra.handover import gurobi_columns, gurobi_errors
from hullmark.errors import SolverError
from hullmark.solvers.backends.base import Backend, Program, Solved
from hullmark.solvers.options import Status

# Gurobi's "Optimization Status Codes". Those left out come from limits that are never set here.
_STATUSES = {2: Status.OPTIMAL, 3: Status.INFEASIBLE, 9: Status.TIME_LIMIT}
_INFEASIBLE_OR_UNBOUNDED, _RAY, _INTERRUPTED, _OUT_OF_MEMORY = 4, 5, 11, 17
_INFINITY = 1e100
_FAILURES = {12: "numerical difficulties", 13: "it could not meet its tolerances"}


class Gurobi(Backend):
    def __init__(self, program: Program, seed: int = 0) -> None:
        super().__init__(program)
        self._model, self._columns = gurobi_columns(
            program.name,
            (program.cost, program.constant),
            (program.lower, program.upper),
            program.integer,
            program.squares,
        )
        for name, value in {"Threads": 1, "MIPGap": 0, "Seed": seed, "DualReductions": 0}.items():
            self._model.setParam(name, value)

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        if lower.size:
            senses = np.where(lower == upper, "=", np.where(np.isinf(lower), "<", ">"))
            rhs = np.where(np.isinf(lower), upper, lower)
            self._model.addMConstr(sparse.csr_matrix(matrix), self._columns, senses, rhs)

    def delete_rows(self, positions: np.ndarray) -> None:
        self._model.update()
        rows = self._model.getConstrs()
        self._model.remove([rows[position] for position in positions.tolist()])

    def set_cost(self, cost: np.ndarray) -> None:
        self._columns.Obj = cost

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._columns[columns].LB, self._columns[columns].UB = lower, upper

    def set_entries(self, rows: np.ndarray, column: int, values: np.ndarray) -> None:
        self._model.update()
        constraints, variable = self._model.getConstrs(), self._columns[column].item()
        for row, value in zip(rows.tolist(), values.tolist(), strict=True):
            self._model.chgCoeff(constraints[row], variable, value)

    def skip_presolve(self) -> None:
        self._model.setParam("Presolve", 0)

    def solve(self, seconds: float = np.inf) -> Solved:
        model = self._model
        model.setParam("TimeLimit", seconds)
        with gurobi_errors(model):
            model.optimize()
        if model.Status == _INTERRUPTED:
            raise KeyboardInterrupt
        if model.Status == _OUT_OF_MEMORY:
            raise MemoryError
        if model.Status in (_INFEASIBLE_OR_UNBOUNDED, _RAY):
            return self._unbounded_or_infeasible(self._columns.Obj, max(seconds - model.Runtime, 0))
        if model.Status not in _STATUSES:
            cause = _FAILURES.get(model.Status, f"status {model.Status}")
            raise SolverError(f"Gurobi failed on {self.program.name}: {cause}")
        status = _STATUSES[model.Status]
        if model.IsMIP and status in (Status.OPTIMAL, Status.TIME_LIMIT):
            nodes, bound = int(model.NodeCount), model.ObjBound
            bound = bound if abs(bound) < _INFINITY else -np.inf
            if not model.SolCount:
                return Solved(status, bound=bound, nodes=nodes)
            return Solved(status, model.ObjVal, bound, self._columns.X, nodes=nodes)
        if status is not Status.OPTIMAL:
            return Solved(status)
        duals = np.array(model.getAttr("Pi", model.getConstrs()))
        return Solved(status, model.ObjVal, model.ObjVal, self._columns.X, duals)
