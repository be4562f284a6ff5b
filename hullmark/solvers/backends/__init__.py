"""The solvers by name."""

from hullmark.solvers.backends.base import Backend, Program, Solved
from hullmark.solvers.options import Options

__all__ = ["Backend", "Program", "Solved", "check_solver", "open_backend"]


def open_backend(program: Program, options: Options) -> Backend:
    """Load a program into `highs`, `gurobi`, `cvxpy`, or one of CVXPY's solvers by its name."""
    name = options.solver.casefold()
    if name == "highs" and program.squares is None:
        from hullmark.solvers.backends.highs import Highs

        return Highs(program, options.seed)
    if name == "gurobi":
        from hullmark.solvers.backends.gurobi import Gurobi

        return Gurobi(program, options.seed)
    from hullmark.solvers.backends.cvxpy import Cvxpy

    # HiGHS's own quadratic solver stalls on small models that Clarabel solves at once.
    return Cvxpy(program, "clarabel" if name == "highs" else name, options.seed)


def check_solver(name: str) -> None:
    """Raise now if no solve with this solver could start."""
    if name.casefold() == "gurobi":
        from hullmark.algebra.handover import gurobi_environment

        gurobi_environment()
    elif name.casefold() != "highs":
        from hullmark.solvers.backends.cvxpy import cvxpy_solver

        cvxpy_solver(name)
